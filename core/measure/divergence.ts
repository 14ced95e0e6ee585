/** Detects that a flow has blown up, finds where, and names the likely cause. */
import { rounded, showPlace } from "../base/check.ts";
import { DivergenceError } from "../base/errors.ts";
import { magnitude, type Vector } from "../base/vector.ts";
import type { Warning, WarningKind } from "../base/warnings.ts";
import { neighbor, store } from "../kernel/memory.ts";
import type { Units } from "../lattice/units.ts";
import { freeSurfaceOf } from "../physics/free_surface/free_surface.ts";
import { HERE } from "../solver/populations.ts";
import { Scope } from "../solver/scope.ts";
import type { Solver } from "../solver/solver.ts";
import { FAST_MACH, type FlowSummary } from "./diagnostics/flow_summary.ts";
import { fasterSound, hasTurbulenceModel } from "./diagnostics/resolution.ts";
import { Measurement } from "./measurement.ts";

/** What a run knew of itself before it blew up. */
export interface Evidence {
  readonly warnings: ReadonlyMap<WarningKind, Warning>;
  /** The flow at its last check. */
  readonly summary: FlowSummary | undefined;
}

/** The warnings that explain a blow-up. Each may bring about those after it, so the first is the cause. */
const CAUSES: readonly WarningKind[] = [
  "noOutlet",
  "openSides",
  "relaxationTime",
  "cellReynolds",
  "blowingSurface",
  "mach",
  "compression",
  "massImbalance",
];

/** Below this cell Reynolds number, viscosity damps all that the grid cannot resolve. */
const RESOLVED_REYNOLDS = 10;

/** Counts the damaged cells, which are those whose populations have blown up. */
export function damagedCells(solver: Solver): Measurement {
  const measurement = new Measurement(solver, 1, (scope) =>
    solver.levels.map((state) => {
      const cells = state.level.subdomain ? state.level.ownedSweep : state.level;
      return { tasks: [scope.sweep(cells, { sums: [state.damage()] })], scale: 1 };
    }));
  measurement.purpose = "checking for damage";
  return measurement;
}

/**
 * Finds the damaged cell nearest to the centroid of the damage, which spreads evenly from its
 * start.
 */
async function locate(solver: Solver): Promise<{ position: Vector; spacing: number }> {
  const scope = new Scope(solver.backend);
  const flags = await Promise.all(solver.levels.map((state) => {
    const buffer = scope.allocate("real", 1, state.level.sites);
    scope.sweep(state.level, {
      stores: [store({ buffer, component: 0, site: neighbor(HERE) }, state.damage())],
    }).run();
    return solver.backend.read(buffer);
  }));
  scope.free();

  const forEachDamaged = (visit: (position: Vector, units: Units) => void): void =>
    solver.levels.forEach(({ level, units }, index) => {
      const computed = level.subdomain?.owned ?? level.active;
      computed.forEach((x, y, z) => {
        if (flags[index][0][level.site([x, y, z])]) visit(level.frame.position(x, y, z), units);
      });
    });

  const { frame } = solver.setup;
  const { communicator } = solver.grid[0];
  const ownMoments = frame.origin.map(() => 0);
  let ownVolume = 0;
  forEachDamaged((position, units) => {
    ownVolume += units.volume;
    position.forEach((x, axis) => ownMoments[axis] += units.volume * x);
  });
  const [volume, ...moments] = communicator.sum("finding the damage", [ownVolume, ...ownMoments]);

  let nearest = { distance: Infinity, position: frame.origin, spacing: frame.spacing };
  forEachDamaged((position, units) => {
    const distance = magnitude(position.map((x, axis) => x - moments[axis] / volume));
    if (distance < nearest.distance) nearest = { distance, position, spacing: units.length };
  });
  const candidates = communicator.allGather("finding the damage", nearest);
  return candidates.reduce((a, b) => b.distance < a.distance ? b : a);
}

/** The changes to a case that may keep it stable, where it blew up in cells too large for its gradients. */
function remediesFor(solver: Solver, spacing: number): string[] {
  const { name, method } = solver.setup.collision;
  const remedies = hasTurbulenceModel(solver) ? [] : ["add smagorinsky()"];
  if (name === "hybridRegularized") remedies.push("lower its sigma");
  else if (method.equilibriumOrder > 2) remedies.push("use hybridRegularized()");
  else remedies.unshift("use recursiveRegularized()");

  if (freeSurfaceOf(solver.setup)) remedies.push("add adaptTimeStep()");
  else remedies.push(`refine there to a spacing of ${rounded(spacing / 2)} m or less`);
  return [...remedies, "ramp inlets and sliding walls"];
}

/** The likely cause of a blow-up in cells of some spacing, and its remedy. */
function causeOf(solver: Solver, spacing: number, { warnings, summary }: Evidence): string {
  const known = CAUSES.find((kind) => warnings.has(kind));
  if (known) return warnings.get(known)!.message;

  const { setup } = solver;
  const { fluid, referenceSpeed = summary?.peakSpeed ?? 0 } = setup;
  const reynolds = referenceSpeed * spacing / fluid.viscosity;
  const fastSpeed = `${rounded(FAST_MACH * fluid.soundSpeed, 3)} m/s`;
  const cellReynolds = `The cell Reynolds number there is ${rounded(reynolds, 3)}`;
  const lastMach = summary && summary.peakMach > 0
    ? ` It had reached Mach ${rounded(summary.peakMach, 2)} at its last check.`
    : "";
  if (reynolds < RESOLVED_REYNOLDS) {
    return `The flow is driven too hard for its time step, which bears speeds up to ${fastSpeed} ` +
      `and pressures up to ${rounded(0.1 * fluid.density * fluid.soundSpeed ** 2, 3)} Pa.` +
      `${lastMach} ${cellReynolds}, so the grid is fine enough. ${fasterSound(setup, 4)}.`;
  }
  return `${cellReynolds}, so the grid is too coarse for the flow's gradients.${lastMach}\n` +
    `To hold it: ${remediesFor(solver, spacing).join("; ")}; ` +
    `or, if it ran faster than ${fastSpeed}, raise reference.speed.`;
}

/** The error for a flow that was found blown up at a time. An attached model may supply its own. */
export async function divergenceError(
  solver: Solver,
  time: number,
  evidence: Evidence,
): Promise<DivergenceError> {
  for (const { component } of solver.attached) {
    if (component.explainDamage) return component.explainDamage(solver, time);
  }

  const { position, spacing } = await locate(solver);
  const place = showPlace(position, spacing);
  return new DivergenceError(
    `The flow blew up by t = ${rounded(time, 6)} s, around ${place} m.\n` +
      `Likely cause: ${causeOf(solver, spacing, evidence)}`,
    time,
    position,
  );
}
