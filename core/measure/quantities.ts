/** What can be read from a cell, in SI units. */
import { show, suggest } from "../check.ts";
import { CaseError } from "../errors.ts";
import { add, dot, type Expr, mul, sub, uniform } from "../kernel/expression.ts";
import type { Cell } from "../lattice/cell.ts";
import { CS2 } from "../lattice/lattice.ts";
import type { LevelState } from "../solver/level_state.ts";
import type { Stage } from "../solver/stage.ts";
import type { Units } from "../units.ts";

/**
 * A field of the flow. Pressure is gauge pressure. Momentum and kinetic energy are per volume.
 * Vorticity has one component in 2D. `"eddyViscosity"` needs a subgrid model.
 */
export type Quantity =
  | "velocity"
  | "pressure"
  | "density"
  | "momentum"
  | "kineticEnergy"
  | "vorticity"
  | "qCriterion"
  | "eddyViscosity";

interface Definition {
  /** The SI unit, as files and pictures name it. */
  readonly unit: string;
  readonly scale: (units: Units) => number;
  /** The components in lattice units. */
  readonly value: (cell: Cell, state: LevelState, stages: readonly Stage[]) => readonly Expr[];
}

const DEFINITIONS: Readonly<Record<Quantity, Definition>> = {
  velocity: { unit: "m/s", scale: (units) => units.speed, value: (cell) => cell.velocity },
  pressure: {
    unit: "Pa",
    scale: (units) => units.pressure,
    value: (cell) => [cell.densityDeviation],
  },
  density: { unit: "kg/m^3", scale: (units) => units.density, value: (cell) => [cell.density] },
  momentum: {
    unit: "kg/(m^2 s)",
    scale: (units) => units.density * units.speed,
    value: (cell) => cell.momentum,
  },
  kineticEnergy: {
    unit: "J/m^3",
    scale: (units) => units.density * units.speed ** 2,
    value: (cell) => [mul(0.5, dot(cell.momentum, cell.velocity))],
  },
  vorticity: {
    unit: "1/s",
    scale: (units) => 1 / units.time,
    value: ({ velocityGradient: g }) =>
      (g.length === 2 ? [[1, 0]] : [[2, 1], [0, 2], [1, 0]]).map(([i, j]) => sub(g[i][j], g[j][i])),
  },
  qCriterion: {
    unit: "1/s^2",
    scale: (units) => 1 / units.time ** 2,
    value: ({ velocityGradient: g }) => [
      mul(-0.5, add(...g.flatMap((row, i) => row.map((entry, j) => mul(entry, g[j][i]))))),
    ],
  },
  eddyViscosity: {
    unit: "m^2/s",
    scale: (units) => units.viscosity,
    value: (
      cell,
      state,
      stages,
    ) => [mul(CS2, sub(state.relaxationTime(cell, stages), state.molecularTime))],
  },
};

/** The name of every quantity. */
export const QUANTITIES = Object.keys(DEFINITIONS) as readonly Quantity[];

/** Refuses a name that is no quantity, or one that no attached model provides. */
export function checkQuantity(name: Quantity, stages: readonly Stage[]): void {
  if (!QUANTITIES.includes(name)) {
    throw new CaseError(`The quantity ${show(name)} is not known.\n${suggest(name, QUANTITIES)}`);
  }
  if (name === "eddyViscosity" && !stages.some((stage) => stage.relaxationTime)) {
    throw new CaseError(
      `The quantity "${name}" needs a subgrid model.\nAdd one, such as smagorinsky().`,
    );
  }
}

/** The SI unit of a quantity. */
export function unitOf(name: Quantity): string {
  return DEFINITIONS[name].unit;
}

/** The number of a quantity's components. */
export function componentsOf(name: Quantity, dimensions: number): number {
  if (name === "vorticity") return dimensions === 2 ? 1 : 3;
  return name === "velocity" || name === "momentum" ? dimensions : 1;
}

/** The components of a quantity in a cell, in SI units. */
export function evaluate(
  name: Quantity,
  cell: Cell,
  state: LevelState,
  stages: readonly Stage[],
): Expr[] {
  const { scale, value } = DEFINITIONS[name];
  const factor = uniform(scale(state.units));
  return value(cell, state, stages).map((component) => mul(factor, component));
}
