/** What can be read from a cell, in SI units. */
import { show, suggest } from "../base/check.ts";
import { CaseError } from "../base/errors.ts";
import { add, div, dot, type Expr, mul, square, sub, uniform } from "../kernel/expression.ts";
import { type Cell, squaredNorm, tensor } from "../lattice/cell.ts";
import type { LevelState } from "../solver/level_state.ts";
import type { Solver } from "../solver/solver.ts";
import type { Units } from "../lattice/units.ts";

/**
 * A field of the flow, or the name of a `scalar`. Pressure is gauge pressure. Momentum, kinetic energy,
 * enstrophy (ω²/2) and dissipation are per volume. Vorticity has one component in 2D. `"eddyViscosity"`
 * needs a subgrid model; the means and `"reynoldsStress"` (xx, yy, xy, or xx, yy, zz, xy, yz, xz) need
 * `runningMeans`; `"temperature"` needs `heat`, `moistAir` or a gas, and the kinds of water and of potential
 * temperature `moistAir`. `"fill"` is the share of a cell that a liquid takes up. Those from `"mach"` on need a gas, whose pressure is absolute.
 */
export type Quantity = BuiltInQuantity | (string & Record<never, never>);

type BuiltInQuantity =
  | "velocity"
  | "pressure"
  | "density"
  | "momentum"
  | "kineticEnergy"
  | "vorticity"
  | "enstrophy"
  | "qCriterion"
  | "dissipation"
  | "eddyViscosity"
  | "meanVelocity"
  | "meanPressure"
  | "reynoldsStress"
  | "temperature"
  | "potentialTemperature"
  | "liquidPotentialTemperature"
  | "vapor"
  | "liquidWater"
  | "totalWater"
  | "liquidWaterContent"
  | "fill"
  | "mach"
  | "totalEnergy"
  | "densityGradient"
  | "shockSensor"
  | "newtonSteps"
  | "shift";

interface Definition {
  /** The SI unit, as files and pictures name it. */
  readonly unit: string;
  readonly scale: (units: Units) => number;
  /** The number of components in 2D and in 3D. Default: one. */
  readonly components?: readonly [number, number];
  /** The components in lattice units; or the operator to suggest, if a model gives them. */
  readonly value: ((cell: Cell, viscosity: Expr) => readonly Expr[]) | string;
}

function vorticityOf({ velocityGradient: g }: Cell): Expr[] {
  return (g.length === 2 ? [[1, 0]] : [[2, 1], [0, 2], [1, 0]]).map(([i, j]) =>
    sub(g[i][j], g[j][i])
  );
}

/** 2ρνS:S of the shear, with S from the cell's own stress, which is sharper than differences. */
function dissipationOf(
  { lattice, inertia, temperature, nonEquilibriumStress: stress }: Cell,
  viscosity: Expr,
): Expr[] {
  const mean = mul(1 / lattice.dimensions, add(...lattice.axes.map((i) => stress[i][i])));
  const shear = tensor(lattice, (i, j) => i === j ? sub(stress[i][i], mean) : stress[i][j]);
  return [
    div(
      mul(viscosity, squaredNorm(shear)),
      mul(inertia, square(add(mul(2, viscosity), temperature))),
    ),
  ];
}

const VECTOR = [2, 3] as const;
const GAS = "a case whose fluid is idealGas()";
const LIQUID = "a case with a liquid";
const SPEED = { unit: "m/s", scale: (units: Units): number => units.speed, components: VECTOR };
const PRESSURE = { unit: "Pa", scale: (units: Units): number => units.pressure };
const PER_TIME_SQUARED = {
  unit: "1/s^2",
  scale: (units: Units): number => (units.speed / units.length) ** 2,
};

const carried = (unit: string, by: string = "moistAir()"): Definition => ({
  unit,
  scale: () => 1,
  value: by,
});

const DEFINITIONS: Readonly<Record<BuiltInQuantity, Definition>> = {
  velocity: { ...SPEED, value: (cell) => cell.velocity },
  pressure: { ...PRESSURE, value: (cell) => [cell.pressure] },
  density: { unit: "kg/m^3", scale: (units) => units.density, value: (cell) => [cell.density] },
  momentum: {
    unit: "kg/(m^2 s)",
    scale: (units) => units.density * units.speed,
    components: VECTOR,
    value: (cell) => cell.momentum,
  },
  kineticEnergy: {
    unit: "J/m^3",
    scale: (units) => units.density * units.speed ** 2,
    value: (cell) => [mul(0.5, dot(cell.momentum, cell.velocity))],
  },
  vorticity: {
    unit: "1/s",
    scale: (units) => units.speed / units.length,
    components: [1, 3],
    value: vorticityOf,
  },
  enstrophy: {
    ...PER_TIME_SQUARED,
    value: (cell) => [mul(0.5, add(...vorticityOf(cell).map(square)))],
  },
  qCriterion: {
    ...PER_TIME_SQUARED,
    value: (
      { velocityGradient: g },
    ) => [mul(-0.5, add(...g.flatMap((row, i) => row.map((entry, j) => mul(entry, g[j][i])))))],
  },
  dissipation: {
    unit: "W/m^3",
    scale: (units) => units.density * units.speed ** 4 / units.viscosity,
    value: dissipationOf,
  },
  eddyViscosity: {
    unit: "m^2/s",
    scale: (units) => units.viscosity,
    value: "a subgrid model, such as smagorinsky()",
  },
  meanVelocity: { ...SPEED, value: "runningMeans()" },
  meanPressure: { ...PRESSURE, value: "runningMeans()" },
  reynoldsStress: {
    unit: "m^2/s^2",
    scale: (units) => units.speed ** 2,
    components: [3, 6],
    value: "runningMeans()",
  },
  temperature: carried("K", "heat(), moistAir() or a gas"),
  fill: carried("1", LIQUID),
  mach: carried("1", GAS),
  totalEnergy: carried("J/m^3", GAS),
  densityGradient: { ...carried("kg/m^4", GAS), components: VECTOR },
  shockSensor: carried("1", GAS),
  newtonSteps: carried("1", GAS),
  shift: { ...carried("1", GAS), components: VECTOR },
  potentialTemperature: carried("K"),
  liquidPotentialTemperature: carried("K"),
  vapor: carried("kg/kg"),
  liquidWater: carried("kg/kg"),
  totalWater: carried("kg/kg"),
  liquidWaterContent: carried("kg/m^3"),
};

/** The name of every quantity that is not a user's own. */
export const QUANTITIES: readonly Quantity[] = Object.keys(DEFINITIONS);

function definitionOf(name: Quantity): Definition {
  return Object.hasOwn(DEFINITIONS, name)
    ? DEFINITIONS[name as BuiltInQuantity]
    : carried("1", "scalar()");
}

/** Refuses a name that is no quantity, or one that no attached model provides. */
export function checkQuantity(name: Quantity, { attached, stored }: Solver): void {
  if (stored) return stored.checkQuantity(name);
  const provided = attached.flatMap(({ component }) => component.quantities ?? []);
  const { value } = definitionOf(name);
  if (provided.includes(name) || typeof value !== "string") return;
  if (!QUANTITIES.includes(name)) {
    throw new CaseError(
      `The quantity ${show(name)} is not known.\n${
        suggest(name, [...new Set([...QUANTITIES, ...provided])])
      }`,
    );
  }
  throw new CaseError(
    `The quantity "${name}" needs ${value}.${
      value === GAS || value === LIQUID
        ? ""
        : "\nAdd that to the chain, so that it is attached by this step."
    }`,
  );
}

/** The SI unit of a quantity. */
export function unitOf(name: Quantity): string {
  return definitionOf(name).unit;
}

/** The number of a quantity's components. */
export function componentsOf(name: Quantity, dimensions: number): number {
  return definitionOf(name).components?.[dimensions - 2] ?? 1;
}

/** The components of a quantity in a cell, in SI units. Those of a model that has left are zero. */
export function evaluate(name: Quantity, cell: Cell, state: LevelState): Expr[] {
  if (state.providerOf(name)?.isStored) return [...state.modelQuantity(name, cell)!];
  const fromModel = (wanted: Quantity): readonly Expr[] =>
    state.modelQuantity(wanted, cell) ??
      new Array(componentsOf(wanted, cell.lattice.dimensions)).fill(0);
  const { scale, value } = definitionOf(name);
  const factor = uniform(scale(state.units));
  const molecular = uniform(state.setup.fluid.viscosity / state.units.viscosity);
  const components = typeof value === "string" || state.providerOf(name) ? fromModel(name) : value(
    cell,
    name === "dissipation" ? add(molecular, ...fromModel("eddyViscosity")) : molecular,
  );
  return components.map((component) => mul(factor, component));
}
