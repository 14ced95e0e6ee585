/** What can be read from a cell of a gas, beside the plain flow's quantities. */
import { add, div, dot, type Expr, mul, sqrt, uniform } from "../../kernel/expression.ts";
import { valuesAt } from "../../kernel/memory.ts";
import type { Cell } from "../../lattice/cell.ts";
import { derivative } from "../../lattice/differences.ts";
import type { GasLevel } from "./gas_level.ts";

/** The names of the quantities that a gas adds. */
export const GAS_QUANTITIES = [
  "temperature",
  "mach",
  "totalEnergy",
  "densityGradient",
  "shockSensor",
  "newtonSteps",
  "shift",
] as const;

/** Each of a gas's quantities on one level, in SI units. */
export function gasQuantities(
  { state: { units, setup }, sensor, multipliers, streaming }: GasLevel,
): Record<typeof GAS_QUANTITIES[number], (cell: Cell) => readonly Expr[]> {
  const { gamma, gasConstant } = setup.fluid.gas!;
  const densitySlope = ({ neighbor }: Cell, axis: number): Expr =>
    derivative(
      (offset) => ({ ...neighbor(offset), velocity: [neighbor(offset).density] }),
      axis,
      ([density]) => density,
    );
  return {
    temperature: (cell) => [mul(uniform(units.speed ** 2 / gasConstant), cell.temperature)],
    mach: (cell) => [sqrt(div(dot(cell.velocity, cell.velocity), mul(gamma, cell.temperature)))],
    totalEnergy({ pressure, momentum, velocity }) {
      const energy = add(mul(1 / (gamma - 1), pressure), mul(0.5, dot(momentum, velocity)));
      return [mul(uniform(units.pressure), energy)];
    },
    densityGradient: (cell) =>
      setup.lattice.axes.map((axis) =>
        mul(uniform(units.density / units.length), densitySlope(cell, axis))
      ),
    shockSensor: ({ site }) => valuesAt(sensor, site),
    newtonSteps: ({ site }) => valuesAt(multipliers, site).slice(0, 1),
    shift: ({ site }) => streaming.shiftAt(site),
  };
}
