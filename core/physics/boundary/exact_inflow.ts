/**
 * Makes an inlet or a moving body deliver its velocity times its true area. Its links sample the velocity at a few
 * points, and cover a staircase, so their gains G sum to another flow. Each gain is scaled by 1 + κ if it is positive,
 * and by 1 − κ if not, with
 *
 *     κ = (∫ u·n dA − Σ G) / Σ |G|
 *
 * So a surface that only slides makes no mass. κ is found once, which is exact if the velocity keeps its shape in time.
 */
import { magnitude, type Vector } from "../../base/vector.ts";
import type { Aperture } from "../../grid/aperture.ts";
import { exactSums } from "../../grid/exact_sums.ts";
import { patchNamed } from "../../grid/patch.ts";
import { fieldAt } from "../../solver/face_drive.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { conditionOn, conditionsOf, type Setup } from "../../solver/setup.ts";
import { turnoverTime } from "../../solver/time_scales.ts";
import { apertureOf } from "./apertures.ts";
import type { WallMotions } from "./wall_motions.ts";
import type { WallVelocity } from "./wall_velocity.ts";

/** The times, in turnovers, at which a velocity is tried until it is not zero everywhere. */
const TIMES = [0, 0.137, 1.13, 7.9, 61];

/** Flows that differ by less than this share of Σ |G| are the same, as far as the integral can tell. */
const SAME_FLOW = 3e-5;

/** A wall whose flow is below this share of Σ |G| only slides. Its integral is less sure, since its parts along the axes cancel. */
const ONLY_SLIDING = 2e-3;

/** The integral of a velocity that needs more calls than this is given up: that is noise, and has no shape to keep. */
const MOST_CALLS = 5e6;

type Field = (position: Vector) => Vector;

/** What the links of a patch deliver on all levels and ranks. Flows are in m³/s, or m²/s in 2D. */
interface Delivery {
  readonly net: number;
  /** Σ |G|. */
  readonly gross: number;
  /** The highest speed at any link, in m/s. */
  readonly speed: number;
  /** The size of the finest cells that have links. */
  readonly spacing: number;
}

/** A patch's rules, by their levels. */
type Motions = readonly (readonly WallVelocity[])[];

function deliveryOf(levels: readonly LevelState[], motions: Motions, velocityAt: Field): Delivery {
  const parts = levels.map(({ level, exchange, units }, index) => {
    let speed = 0;
    const inLatticeUnits: Field = (position) => {
      const velocity = velocityAt(position);
      speed = Math.max(speed, magnitude(velocity));
      return velocity.map((u) => u / units.speed);
    };
    const terms = motions[index].flatMap((motion) => [...motion.ownedGains(inLatticeUnits)])
      .map(({ link, gain }) => gain * (exchange?.timesApplied?.(link) ?? 1));

    const { communicator } = level;
    const label = "adding up an inlet";
    const [net, gross] = exactSums(communicator, label, 2, terms.map((g) => [g, Math.abs(g)]))
      .map((sum) => sum * units.volume / units.time);
    const speeds = communicator.allGather(label, speed);
    return { net, gross, speed: Math.max(...speeds), spacing: gross > 0 ? units.length : Infinity };
  });
  return parts.reduce((a, b) => ({
    net: a.net + b.net,
    gross: a.gross + b.gross,
    speed: Math.max(a.speed, b.speed),
    spacing: Math.min(a.spacing, b.spacing),
  }));
}

/** ∫ u·n dA, or NaN if the velocity is too rough to be integrated. */
function trueFlowOf(aperture: Aperture, velocityAt: Field, { speed, spacing }: Delivery): number {
  if (!aperture.bounds) return NaN;
  let calls = 0;
  const counted: Field = (position) =>
    calls++ < MOST_CALLS ? velocityAt(position) : position.map(() => NaN);
  return aperture.flowOf(counted, speed, spacing);
}

/** The velocities to try: the patch's own at several times, and then a uniform one, for an inlet that is still shut. */
function* trialsOf(setup: Setup, name: string): Generator<Field, void> {
  const face = conditionOn(setup, name)!;
  if (typeof face.settings.velocity !== "function") return yield fieldAt(face, 0);
  for (const time of TIMES) yield fieldAt(face, time * turnoverTime(setup));
  if (face.kind === "inlet") yield (position) => apertureOf(setup, name).normalAt(position);
}

function makeInflowExact(levels: readonly LevelState[], name: string, motions: Motions): void {
  const [{ setup, boundaries }] = levels;
  const { kind, settings: { rated } } = conditionOn(setup, name)!;
  const { face } = patchNamed(boundaries.links.tracer.patches, name)!;
  for (const trial of trialsOf(setup, name)) {
    // What a velocity along a face gives to one link, it takes from another.
    const velocityAt: Field = face === undefined
      ? trial
      : (position) => trial(position).map((u, axis) => axis === face >> 1 ? u : 0);
    const delivery = deliveryOf(levels, motions, velocityAt);
    const { net, gross } = delivery;
    if (gross === 0) continue;
    // The links of a wall that slides as a whole, or turns, cancel in pairs.
    if (kind === "wall" && Math.abs(net) < 1e-9 * gross) return;

    const flow = rated?.flowRate ?? trueFlowOf(apertureOf(setup, name), velocityAt, delivery);
    const isSliding = !rated &&
      Math.abs(flow) < (kind === "wall" ? ONLY_SLIDING : SAME_FLOW) * gross;
    const excess = ((isSliding ? 0 : flow) - net) / gross;
    const least = rated || isSliding ? 1e-9 : SAME_FLOW;
    if (Math.abs(excess) > least) {
      for (const motion of motions.flat()) motion.scale(velocityAt, Math.fround(excess));
    }
    return;
  }
}

/** Scales the gains of all inlets and moving bodies. `motions` has each level's. All ranks must call it together. */
export function makeInflowsExact(
  levels: readonly LevelState[],
  motions: readonly WallMotions[],
): void {
  const [{ setup, level: { communicator }, boundaries: { links } }] = levels;
  const sharingHere = motions.flatMap((each, index) => each.sharingFlow(levels[index].exchange));
  const sharing = communicator.allGather("adding up an inlet", sharingHere).flat();
  for (const [name, { kind, settings: { velocity, rated } }] of conditionsOf(setup)) {
    const isOnBody = patchNamed(links.tracer.patches, name)!.shape !== undefined;
    const isLeftAlone = !isOnBody &&
      (kind === "wall" || setup.frame.onVertices || (!rated && sharing.includes(name)));
    if (!velocity || isLeftAlone) continue;
    makeInflowExact(levels, name, motions.map((ofLevel) => ofLevel.named(name)));
  }
}
