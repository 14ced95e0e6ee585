/** What a case's inlets deliver, as far as a few points of each tell on the host. */
import { finiteResult } from "../../base/check.ts";
import { scalarProduct } from "../../base/vector.ts";
import type { Face } from "../../solver/face.ts";
import { fieldAt } from "../../solver/face_drive.ts";
import { conditionsOf, type Setup } from "../../solver/setup.ts";
import { apertureOf } from "./apertures.ts";

/** An inlet that varies in time is asked for its velocity at so many points in each step. */
const POINTS_PER_STEP = 16;

const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** Whether a condition's flow is a function of the time, apart from its ramp. */
export function variesInTime({ settings: { flowRate, velocity } }: Face): boolean {
  return flowRate === undefined
    ? typeof velocity === "function" && velocity.length >= 2
    : typeof flowRate === "function";
}

/**
 * An inlet's flow into the fluid as a function of the time, without its ramp. A velocity is asked for at no more than so many
 * `points`. What fails counts as zero, and is left for the run to report.
 */
export function inflowOf(
  setup: Omit<Setup, "boundaryRules">,
  name: string,
  face: Face,
  points: number,
): (time: number) => number {
  const { flowRate } = face.settings;
  if (typeof flowRate === "number") return () => flowRate;
  if (flowRate) return (time) => finiteResult(() => flowRate(time)) ?? 0;

  const { pieces } = apertureOf(setup, name);
  const sampled = pieces.length <= points ? pieces : Array.from(
    { length: points },
    (_, k) => pieces[Math.floor((k + 0.5) * GOLDEN_RATIO % 1 * pieces.length)],
  );
  return (time) => {
    const velocityAt = fieldAt(face, time);
    return pieces.length / Math.max(1, sampled.length) * sampled.reduce(
      (sum, { point, normal, area }) => sum + area * scalarProduct(normal, velocityAt(point)),
      0,
    );
  };
}

/** The flow that all inlets together draw out of the fluid, as a function of the time. Undefined if they never do. */
export function suctionOf(setup: Setup): ((time: number) => number) | undefined {
  const inlets = [...conditionsOf(setup)].filter(([, { kind }]) => kind === "inlet");
  const varying = inlets.filter(([, face]) => variesInTime(face))
    .map(([name, face]) => inflowOf(setup, name, face, POINTS_PER_STEP));
  const steady = inlets.filter(([, face]) => !variesInTime(face))
    .reduce((sum, [name, face]) => sum + inflowOf(setup, name, face, Infinity)(0), 0);
  if (varying.length === 0 && steady >= 0) return undefined;
  return (time) => -varying.reduce((sum, flowAt) => sum + flowAt(time), steady);
}
