/** Detects that a flow has blown up, finds where, and suggests remedies. */
import { rounded, show } from "../base/check.ts";
import { DivergenceError } from "../base/errors.ts";
import { magnitude, type Vector } from "../base/vector.ts";
import { neighbor, store } from "../kernel/memory.ts";
import type { Units } from "../lattice/units.ts";
import { freeSurfaceOf } from "../physics/free_surface/free_surface.ts";
import { HERE } from "../solver/populations.ts";
import { Scope } from "../solver/scope.ts";
import type { Solver } from "../solver/solver.ts";
import { Measurement } from "./measurement.ts";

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

/** The changes to a case that may keep it stable, where it blew up in cells of some spacing. */
function remediesFor({ setup, attached }: Solver, spacing: number): string[] {
  const { name, method } = setup.collision;
  const remedies: string[] = [];
  if (name === "hybridRegularized") remedies.push("lower its sigma");
  else if (method.equilibriumOrder > 2) remedies.push("use hybridRegularized()");
  else remedies.push("use recursiveRegularized()");

  const hasEddyViscosity = method.hasEddyViscosity ||
    attached.some(({ component }) => component.quantities?.includes("eddyViscosity"));
  if (!hasEddyViscosity) remedies.push("add smagorinsky()");

  if (freeSurfaceOf(setup)) remedies.push("add adaptTimeStep()");
  else remedies.push(`refine there to a spacing of ${rounded(spacing / 2)} m or less`);
  return [...remedies, "ramp inlets and sliding walls"];
}

/** The error for a flow that was found blown up at a time. An attached model may supply its own. */
export async function divergenceError(solver: Solver, time: number): Promise<DivergenceError> {
  for (const { component } of solver.attached) {
    if (component.explainDamage) return component.explainDamage(solver, time);
  }

  const { fluid, referenceSpeed } = solver.setup;
  const { position, spacing } = await locate(solver);
  let place = `${show(position.map((x) => rounded(x)))} m`;
  if (referenceSpeed !== undefined) {
    const reynolds = rounded(referenceSpeed * spacing / fluid.viscosity, 3);
    place += `, where the Reynolds number of a cell is ${reynolds}`;
  }

  return new DivergenceError(
    `The flow blew up by t = ${rounded(time, 6)} s, around ${place}.\n` +
      `To hold it: ${remediesFor(solver, spacing).join("; ")}; ` +
      `or, if it ran faster than ${rounded(0.3 * fluid.soundSpeed, 3)} m/s, raise reference.speed.`,
    time,
    position,
  );
}
