/** Noticing that a flow has blown up, and saying where and why. */
import { rounded, show } from "../base/check.ts";
import { DivergenceError } from "../base/errors.ts";
import { magnitude, type Vector } from "../geometry/vector.ts";
import { neighbor, store } from "../kernel/memory.ts";
import { Scope } from "../solver/scope.ts";
import type { LevelState } from "../solver/level_state.ts";
import { HERE } from "../solver/populations.ts";
import type { Solver } from "../solver/solver.ts";
import { Measurement } from "./measurement.ts";

/** The number of cells that have blown up. */
export function damagedCells(solver: Solver): Measurement {
  const measurement = new Measurement(
    solver,
    1,
    (scope) =>
      solver.levels.map((state) => ({
        tasks: [
          scope.sweep(state.level.subdomain ? state.level.counted : state.level, {
            sums: [state.damage()],
          }),
        ],
        scale: 1,
      })),
  );
  return Object.assign(measurement, { purpose: "checking for damage" });
}

/** The damaged cell nearest to the middle of the damage, which spreads evenly from its start. */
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
  const forEachDamaged = (visit: (position: Vector, state: LevelState) => void): void =>
    solver.levels.forEach((state, index) => {
      (state.level.subdomain?.owned ?? state.level.active).forEach((x, y, z) => {
        if (flags[index][0][state.level.site([x, y, z])]) {
          visit(state.level.frame.position(x, y, z), state);
        }
      });
    });
  const { frame } = solver.setup;
  const sum = frame.origin.map(() => 0);
  let volume = 0;
  let nearest = Infinity;
  let found = { position: frame.origin, spacing: frame.spacing };
  forEachDamaged((position, { units }) => {
    volume += units.volume;
    position.forEach((x, axis) => sum[axis] += units.volume * x);
  });
  const { communicator } = solver.grid[0];
  const [whole, ...moments] = communicator.sum("finding the damage", [volume, ...sum]);
  forEachDamaged((position, { units }) => {
    const distance = magnitude(position.map((x, axis) => x - moments[axis] / whole));
    if (distance < nearest) [nearest, found] = [distance, { position, spacing: units.length }];
  });
  return communicator.gather("finding the damage", { nearest, found }).reduce((a, b) =>
    b.nearest < a.nearest ? b : a
  ).found;
}

/** The error for a flow that was found blown up at a time. */
export async function divergenceError(solver: Solver, time: number): Promise<DivergenceError> {
  const { fluid, referenceSpeed, collision } = solver.setup;
  const expert = solver.attached.find(({ component }) => component.explainDamage)?.component;
  if (expert) return expert.explainDamage!(solver, time);
  const { position, spacing } = await locate(solver);
  const remedies = [
    ...collision.name === "hybridRegularized" ? ["lower its sigma"] : [
      collision.method.equilibriumOrder > 2
        ? "use hybridRegularized()"
        : "use recursiveRegularized()",
    ],
    ...solver.attached.some(({ component }) => component.quantities?.includes("eddyViscosity")) ||
        collision.method.hasEddyViscosity
      ? []
      : ["add smagorinsky()"],
    solver.setup.liquid
      ? "add adaptTimeStep()"
      : `refine there to a spacing of ${rounded(spacing / 2)} m or less`,
    "ramp inlets and sliding walls",
  ];
  const reynolds = referenceSpeed === undefined
    ? ""
    : `, where the Reynolds number of a cell is ${
      rounded(referenceSpeed * spacing / fluid.viscosity, 3)
    }`;
  return new DivergenceError(
    `The flow blew up by t = ${rounded(time, 6)} s, around ${
      show(position.map((x) => rounded(x)))
    } m${reynolds}.\n` +
      `To hold it: ${remedies.join("; ")}; or, if it ran faster than ${
        rounded(0.3 * fluid.soundSpeed, 3)
      } m/s, ` +
      "raise reference.speed.",
    time,
    position,
  );
}
