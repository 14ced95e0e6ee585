/** Explains why a gas has blown up. */
import { rounded, showPlace } from "../../base/check.ts";
import { DivergenceError } from "../../base/errors.ts";
import type { Solver } from "../../solver/solver.ts";
import { GasLevel } from "./gas_level.ts";
import { describeState, type PrimitiveState, remedyFor } from "./range.ts";

/**
 * The error for the first cell in which Newton's method has failed. If it has failed in none, the
 * error has the time `noticed`, at which the solver saw the damage.
 */
export async function gasFailure(
  { setup, levels, backend }: Solver,
  noticed: number,
): Promise<DivergenceError> {
  const gases = levels.map(({ models }) => models.find((model) => model instanceof GasLevel)!);
  const buffers = await Promise.all(gases.map(({ multipliers }) => backend.read(multipliers)));

  let first: { time: number; position: number[]; state: PrimitiveState } | undefined;
  levels.forEach(({ level, units }, index) =>
    level.active.forEach((...cell) => {
      const site = level.site(cell);
      const [marks, ...numbers] = buffers[index];
      const time = Math.max(0, -marks[site] - 2) * units.time;
      if (marks[site] < 0 && !(first && first.time <= time)) {
        const state = numbers.slice(0, 4).map((column) => column[site]);
        first = { time, position: level.frame.position(...cell), state };
      }
    })
  );
  if (!first) {
    return new DivergenceError(
      `The gas blew up by t = ${rounded(noticed, 6)} s.\nUse a gentler start.`,
      noticed,
      setup.frame.origin,
    );
  }

  const { time, position, state } = first;
  const [{ units }] = levels;
  const [{ newton }] = gases;
  const remedy = state[0] > 0 && state[3] > 0
    ? remedyFor(setup, newton.constraints, [state, [1, 0, 0, units.temperature]])
    : "Raise compressible.sensor or the viscosity, or start more gently.";
  return new DivergenceError(
    `The gas left the range of ${setup.lattice.name} at t = ${rounded(time, 6)} s, at ${
      showPlace(position, setup.frame.spacing / 2 ** setup.finest)
    } m: ` +
      `Newton's method finds no equilibrium with ${describeState(setup, units, state)}.\n${remedy}`,
    time,
    position,
  );
}
