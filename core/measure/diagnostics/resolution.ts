/** Judges whether a case's cells and time step suit its viscosity. */
import { rounded, show } from "../../base/check.ts";
import { magnitude } from "../../base/vector.ts";
import { type Warning, warning } from "../../base/warnings.ts";
import { freeSurfaceOf } from "../../physics/free_surface/free_surface.ts";
import { conditionsOf, type Setup } from "../../solver/setup.ts";
import type { Solver } from "../../solver/solver.ts";
import { turnoverTime } from "../../solver/time_scales.ts";
import type { FlowSummary } from "./flow_summary.ts";
import { noSlipWalls, type WallUnits } from "./wall_units.ts";

/** Above this relaxation time, a channel of 20 cells slips along its walls by several percent. */
const LONGEST_RELAXATION = 2;

/** `trt` keeps walls in place at any relaxation time, and is limited only by its slow response. */
const LONGEST_TRT_RELAXATION = 5;

/** The cell Reynolds numbers that collisions bear without a model: most of them, and the plain ones. */
const MOST_REYNOLDS = { usual: 500, plain: 50 } as const;

/** The collisions that do not damp the moments above the stress. */
const PLAIN_COLLISIONS = ["bgk", "trt", "modifiedBgk"];

/** The collisions that damp what the grid does not resolve by themselves. */
const DAMPING_COLLISIONS = ["hybridRegularized", "cumulant"];

/** Motion below this share of a case's typical speed is taken for sound, which needs no model. */
const FAINT_MOTION = 0.05;

/** The logarithmic layer starts here, and a no-slip wall's friction is then far off. */
export const MOST_Y_PLUS = 30;

/** The remedy for whatever a shorter time step cures. */
export function fasterSound({ referenceSpeed, fluid }: Setup, factor: number): string {
  const soundSpeed = factor * fluid.soundSpeed;
  const raise = `fluid.soundSpeed to ${rounded(soundSpeed, 2)} m/s`;
  if (referenceSpeed === undefined) return `Raise ${raise}`;
  return `Lower reference.mach to ${rounded(referenceSpeed / soundSpeed, 2)}, or raise ${raise}`;
}

/** Warns of a time step that is too long for the viscosity. A gas has no choice of its time step. */
export function relaxationWarning({ setup, levels }: Solver): Warning | undefined {
  const longest = Math.max(...levels.map(({ relaxationTimeAtRest }) => relaxationTimeAtRest));
  const limit = setup.collision.name === "trt" ? LONGEST_TRT_RELAXATION : LONGEST_RELAXATION;
  if (setup.fluid.gas || longest <= limit * (1 + 1e-9)) return undefined;
  return warning(
    "relaxationTime",
    `The relaxation time is ${
      rounded(longest, 3)
    }, above ${limit}: the time step is too long for ` +
      "so viscous a flow, which then slips along walls and lags",
    fasterSound(setup, (longest - 0.5) / 0.5),
  );
}

/** Whether a run has a subgrid model, or something that serves as one. */
export function hasTurbulenceModel({ setup: { collision }, attached }: Solver): boolean {
  return collision.method.hasEddyViscosity || DAMPING_COLLISIONS.includes(collision.name) ||
    attached.some(({ component: { name, quantities } }) =>
      quantities?.includes("eddyViscosity") || name === "deconvolutionFilter"
    );
}

/** The largest speed that the boundaries prescribe as a plain vector or by a flow rate. */
export function prescribedSpeedOf(setup: Setup): number {
  const speeds = conditionsOf(setup).values()
    .map(({ settings: { velocity, rated } }) =>
      Array.isArray(velocity) ? magnitude(velocity) : rated?.speed ?? 0
    );
  return speeds.reduce((a, b) => Math.max(a, b), 0);
}

/** Whether the case itself will set a fluid at rest in motion. */
function isDriven(setup: Setup): boolean {
  const conditions = [...conditionsOf(setup).values()];
  const pressures = conditions.filter(({ kind }) => kind === "outlet")
    .map(({ settings }) => settings.pressure ?? 0);
  return conditions.some(({ kind, settings }) => kind === "inlet" || settings.velocity) ||
    new Set(pressures).size > 1 ||
    setup.acceleration.some((component, axis) => component !== 0 && setup.frame.periodic[axis]);
}

/**
 * The difference of speed that a flow has across its shear layers, or is about to have. Without
 * walls a uniform stream makes no shear, however fast it is.
 */
function shearSpeedOf(setup: Setup, { peakSpeed, speedSpread }: FlowSummary): number {
  const { referenceSpeed, fluid } = setup;
  const hasWalls = noSlipWalls(setup).length > 0;
  const expected = hasWalls && isDriven(setup) ? referenceSpeed ?? prescribedSpeedOf(setup) : 0;
  if (expected > 0) return expected;

  const measured = hasWalls ? peakSpeed : Math.min(peakSpeed, 2 * speedSpread);
  return measured > FAINT_MOTION * (referenceSpeed ?? 0.1 * fluid.soundSpeed) ? measured : 0;
}

/** Warns of a flow whose finest cells are far too large for its viscosity, and that has no model. */
export function reynoldsWarning(solver: Solver, summary: FlowSummary): Warning | undefined {
  const { setup, grid } = solver;
  if (setup.fluid.gas || hasTurbulenceModel(solver)) return undefined;

  const reynolds = shearSpeedOf(setup, summary) * grid.at(-1)!.frame.spacing /
    setup.fluid.viscosity;
  const isPlain = PLAIN_COLLISIONS.includes(setup.collision.name);
  const limit = MOST_REYNOLDS[isPlain ? "plain" : "usual"];
  if (reynolds <= limit) return undefined;
  return warning(
    "cellReynolds",
    `The cell Reynolds number is ${rounded(reynolds, 3)}, above the ${limit} that ` +
      `${setup.collision.name}() bears without a turbulence model: the grid does not resolve the flow`,
    isPlain
      ? `Use recursiveRegularized(), ${
        reynolds > MOST_REYNOLDS.usual ? "and" : "or"
      } add smagorinsky()`
      : "Add smagorinsky() to the chain",
  );
}

/** Whether a case is of a kind that wall models serve. */
export function takesWallModel(setup: Setup): boolean {
  return setup.lattice.reach === 1 && !setup.fluid.gas && !freeSurfaceOf(setup);
}

/**
 * Warns of walls without a wall model whose first cells lie far outside the viscous sublayer. A
 * boundary layer starts with no thickness, so the limit starts higher.
 */
export function yPlusWarning(
  setup: Setup,
  unmodelled: readonly WallUnits[],
  time: number,
): Warning | undefined {
  const limit = MOST_Y_PLUS * (1 + 2 * Math.exp(-time / turnoverTime(setup)));
  const coarse = unmodelled.filter(({ mean }) => mean > limit);
  if (coarse.length === 0) return undefined;
  const highest = Math.max(...coarse.map(({ mean }) => mean));
  const names = show(coarse.map(({ wall }) => wall));
  return warning(
    "yPlus",
    `The first cells on ${names} lie at a mean y⁺ of up to ${rounded(highest, 3)}, above ` +
      `${MOST_Y_PLUS}: the boundary layer is not resolved, so the friction there is wrong`,
    `Add wallModel({ on: ${names} }), or refine near those walls`,
  );
}
