/** The mass that a run makes or loses where it should not: at walls, at interfaces, by rounding. */
import { rounded } from "../../base/check.ts";
import { type Warning, warning } from "../../base/warnings.ts";
import { freeSurfaceOf } from "../../physics/free_surface/free_surface.ts";
import type { Solver } from "../../solver/solver.ts";
import { soundCrossingTime } from "../../solver/time_scales.ts";
import type { Measurement } from "../measurement.ts";
import { patchFlow } from "../patch_flow.ts";
import type { FlowSummary } from "./flow_summary.ts";

/** The share of its mass, or of the flow through it, that a domain may make or lose. */
const MOST_IMBALANCE = 0.01;

/** The times that sound crosses the domain before the fronts of a start have spread out. */
const START_CROSSINGS = 10;

/** The share of the mass that a step stores by which on-node faces and overlapping levels may miscount it. */
const STORAGE_ERROR = 0.2;

/** The flow through a domain counts as at least this share of the flow inside it. */
const LEAST_THROUGHPUT = 0.1;

/** Below this Mach number, a fluid counts as being at rest. */
const RESTING_MACH = 1e-5;

/** When a summary was taken. */
export interface Moment {
  readonly step: number;
  readonly time: number;
}

/** The mass that one step has made, and the most that it may make, as shares of the flow through the domain. */
interface StepBalance {
  readonly imbalance: number;
  readonly limit: number;
}

/**
 * The mass that one step has made, as a share of what has passed through the domain in it:
 *
 *     ((M₁ − M₀) / Δt + Σ Q − S) / (½ Σ |Q|),
 *
 * where Q is the flow out through each opening, and S what sponges add. An oscillating flow passes
 * through zero, so the divisor is at least a share of the flow inside the domain.
 */
function stepBalance(
  { setup: { frame, fluid }, levels }: Solver,
  before: FlowSummary,
  after: FlowSummary,
  outflows: readonly number[],
): StepBalance {
  const gain = (after.mass - before.mass) / levels[0].units.time;
  const made = outflows.reduce((sum, flow) => sum + flow, gain - before.source);

  const throughput = outflows.reduce((sum, flow) => sum + Math.abs(flow) / 2, 0);
  const crossSection = after.volume / (frame.spacing * Math.max(...frame.shape));
  const speed = Math.max(LEAST_THROUGHPUT * after.rmsSpeed, RESTING_MACH * fluid.soundSpeed);
  const scale = Math.max(throughput, speed * crossSection, Number.MIN_VALUE);
  return {
    imbalance: made / scale,
    limit: MOST_IMBALANCE + STORAGE_ERROR * Math.abs(gain) / scale,
  };
}

/** The warning for a share of mass that has been made, of the domain's own or of the flow through it. */
function imbalanceWarning(
  { setup, levels }: Solver,
  imbalance: number,
  isClosed: boolean,
): Warning {
  const remedies = [
    ...levels.length > 1 && setup.coupling.name !== "conservative"
      ? ["move the interfaces between levels out of strong gradients, or use conservative()"]
      : [],
    ...setup.frame.onVertices ? ["leave out the faces' on-node rule"] : [],
    "use finer cells where the flow is narrow or fast",
  ];
  const share = `${rounded(100 * Math.abs(imbalance), 2)} %`;
  return warning(
    "massImbalance",
    `Mass is not conserved: the run ${imbalance > 0 ? "makes" : "loses"} ${share} of ` +
      (isClosed ? "the mass that it started with" : "the flow that passes through it"),
    `To keep it, ${remedies.join("; or ")}`,
  );
}

/** Keeps a run's balance of mass from the summaries of its flow. */
export class MassBalance {
  /** The latest figure. An open domain has none until two steps in a row have been added. */
  imbalance: number = 0;
  readonly #solver: Solver;
  readonly #flows: readonly Measurement[];
  /** Whether mass can enter or leave: through a boundary, or in a sponge. */
  #isOpen: boolean;
  #firstMass = 0;
  /** ±1 if the last step that was checked made or lost too much, and else 0. */
  #signOfExcess = 0;
  #last: { step: number; grid: Solver["grid"]; pace: number; summary: FlowSummary } | undefined;

  /** `openings` are the names of the boundaries through which mass may rightly pass. */
  constructor(solver: Solver, openings: readonly string[]) {
    this.#solver = solver;
    this.#flows = openings.map((name) => patchFlow(solver, name));
    this.#isOpen = openings.length > 0;
  }

  /** The flows through the openings that {@linkcode add} needs at a moment. */
  measurementsAt(moment: Moment): readonly Measurement[] {
    return this.#closesStep(moment) ? this.#flows : [];
  }

  /** Adds the summary of a moment, and warns if the balance is off. */
  add(moment: Moment, summary: FlowSummary, outflows: readonly number[]): Warning | undefined {
    const solver = this.#solver;
    const before = this.#closesStep(moment) ? this.#last!.summary : undefined;
    const { pace } = solver.clock;
    // A new time step rescales the lattice's density, which stands for the pressure, and moves no liquid.
    if (pace !== this.#last?.pace) this.#firstMass = summary.mass / (1 + this.imbalance);
    this.#last = { step: moment.step, grid: solver.grid, pace, summary };
    this.#isOpen ||= summary.source !== 0;

    if (!this.#isOpen) {
      this.imbalance = this.#firstMass > 0 ? summary.mass / this.#firstMass - 1 : 0;
      const isOff = Math.abs(this.imbalance) > MOST_IMBALANCE;
      return isOff ? imbalanceWarning(solver, this.imbalance, true) : undefined;
    }
    if (!before) return undefined;

    const { imbalance, limit } = stepBalance(solver, before, summary, outflows);
    const earlierSign = this.#signOfExcess;
    this.imbalance = imbalance;
    this.#signOfExcess = Math.abs(imbalance) > limit ? Math.sign(imbalance) : 0;

    // One step may be an accident, so the check before must have been off in the same sense.
    const isOff = earlierSign * this.#signOfExcess > 0;
    const hasStarted = moment.time > START_CROSSINGS * soundCrossingTime(solver.setup);
    // The flow of a liquid through an outlet is known only to a part of the cells at its surface.
    const isJudged = hasStarted && !freeSurfaceOf(solver.setup);
    return isOff && isJudged ? imbalanceWarning(solver, imbalance, false) : undefined;
  }

  /** Whether the last summary is of the step before, on the same grid with all its levels at work. */
  #closesStep({ step, time }: Moment): boolean {
    const { grid, setup, levels } = this.#solver;
    const hasAllLevels = time - levels[0].units.time >= (setup.coupling.method.startsAt ?? 0);
    return this.#last?.step === step - 1 && this.#last.grid === grid && hasAllLevels;
  }
}
