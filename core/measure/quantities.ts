/** What can be read from a cell, in SI units. */
import { show, suggest } from "../base/check.ts";
import { CaseError } from "../base/errors.ts";
import { add, div, dot, type Expr, mul, square, sub, uniform } from "../kernel/expression.ts";
import { type Cell, squaredNorm, tensor } from "../lattice/cell.ts";
import type { LevelState } from "../solver/level_state.ts";
import type { Solver } from "../solver/solver.ts";
import type { Fluid, Units } from "../lattice/units.ts";

/**
 * A field of the flow, or the name of a `scalar`. Pressure is on the scale of the case's outlets and
 * initial state, and in a gas it is absolute. Momentum, kinetic energy, enstrophy (ω²/2) and dissipation are per volume.
 * Vorticity has one component in 2D. Some quantities need a model:
 *
 * - `"eddyViscosity"` needs a subgrid model.
 * - The means and `"reynoldsStress"` (xx, yy, xy, or xx, yy, zz, xy, yz, xz) need `runningMeans`.
 * - `"temperature"` needs `heat`, `moistAir` or a gas.
 * - The kinds of water and of potential temperature need `moistAir`.
 * - `"fill"`, the share of a cell that a liquid takes up, needs a liquid.
 * - `"mach"`, `"totalEnergy"`, `"densityGradient"`, `"shockSensor"`, `"newtonSteps"` and `"shift"`
 *   need a gas.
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
  /** The factor from lattice units to SI units. */
  readonly scale: (units: Units) => number;
  /** The number of components in 2D and in 3D. Default: one. */
  readonly components?: readonly [number, number];
  /**
   * Computes the components in lattice units. For a model's quantity, it names the model needed.
   */
  readonly value: ((cell: Cell, viscosity: Expr) => readonly Expr[]) | string;
}

/** The vorticity ω = ∇ × u. In 2D, it is only the component along z. */
function vorticityOf({ velocityGradient: g }: Cell): Expr[] {
  const pairs = g.length === 2 ? [[1, 0]] : [[2, 1], [0, 2], [1, 0]];
  return pairs.map(([i, j]) => sub(g[i][j], g[j][i]));
}

/** The Q-criterion, Q = −½ ∂ⱼuᵢ ∂ᵢuⱼ, which is positive where rotation outweighs strain. */
function qCriterionOf({ velocityGradient: g }: Cell): Expr[] {
  const products = g.flatMap((row, i) => row.map((entry, j) => mul(entry, g[j][i])));
  return [mul(-0.5, add(...products))];
}

/**
 * The dissipation by shear, 2ρν S:S. The strain rate comes from the traceless part Π of the cell's
 * non-equilibrium stress, S = −Π / (ρ (2ν + RT)), which is sharper than finite differences.
 */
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
const MOIST_AIR = "moistAir()";
const SPEED = { unit: "m/s", scale: (units: Units): number => units.speed, components: VECTOR };
const PRESSURE = { unit: "Pa", scale: (units: Units): number => units.pressure };
const PER_TIME_SQUARED = {
  unit: "1/s^2",
  scale: (units: Units): number => (units.speed / units.length) ** 2,
};

/** Defines a quantity that a model provides in SI units. `model` names that model in messages. */
function providedBy(model: string, unit: string): Definition {
  return { unit, scale: () => 1, value: model };
}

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
  qCriterion: { ...PER_TIME_SQUARED, value: qCriterionOf },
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
  temperature: providedBy("heat(), moistAir() or a gas", "K"),
  fill: providedBy(LIQUID, "1"),
  mach: providedBy(GAS, "1"),
  totalEnergy: providedBy(GAS, "J/m^3"),
  densityGradient: { ...providedBy(GAS, "kg/m^4"), components: VECTOR },
  shockSensor: providedBy(GAS, "1"),
  newtonSteps: providedBy(GAS, "1"),
  shift: { ...providedBy(GAS, "1"), components: VECTOR },
  potentialTemperature: providedBy(MOIST_AIR, "K"),
  liquidPotentialTemperature: providedBy(MOIST_AIR, "K"),
  vapor: providedBy(MOIST_AIR, "kg/kg"),
  liquidWater: providedBy(MOIST_AIR, "kg/kg"),
  totalWater: providedBy(MOIST_AIR, "kg/kg"),
  liquidWaterContent: providedBy(MOIST_AIR, "kg/m^3"),
};

/** The name of every quantity that is not a user's own. */
export const QUANTITIES: readonly Quantity[] = Object.keys(DEFINITIONS);

function definitionOf(name: Quantity): Definition {
  return Object.hasOwn(DEFINITIONS, name)
    ? DEFINITIONS[name as BuiltInQuantity]
    : providedBy("scalar()", "1");
}

/** Refuses a name that is no quantity, or one that no attached model provides. */
export function checkQuantity(name: Quantity, { attached, stored }: Solver): void {
  if (stored) return stored.checkQuantity(name);
  const provided = attached.flatMap(({ component }) => component.quantities ?? []);
  const { value } = definitionOf(name);
  if (provided.includes(name) || typeof value !== "string") return;

  if (!QUANTITIES.includes(name)) {
    const known = [...new Set([...QUANTITIES, ...provided])];
    throw new CaseError(`The quantity ${show(name)} is not known.\n${suggest(name, known)}`);
  }

  const needsOperator = value !== GAS && value !== LIQUID;
  const remedy = needsOperator
    ? "\nAdd that to the chain, so that it is attached by this step."
    : "";
  throw new CaseError(`The quantity "${name}" needs ${value}.${remedy}`);
}

/** The SI unit of a quantity. */
export function unitOf(name: Quantity): string {
  return definitionOf(name).unit;
}

/** The number of a quantity's components. */
export function componentsOf(name: Quantity, dimensions: number): number {
  return definitionOf(name).components?.[dimensions - 2] ?? 1;
}

/**
 * The constant that the device leaves out of a quantity: the datum for a pressure, and else zero.
 * In f32, a sum with an atmosphere is rounded to 0.008 Pa, so reads add the datum on the host.
 */
export function datumOf(name: Quantity, { pressureDatum = 0 }: Fluid): number {
  return name === "pressure" || name === "meanPressure" ? pressureDatum : 0;
}

/** The components of a quantity in a cell, in SI units and in the device's precision. */
export function evaluate(name: Quantity, cell: Cell, state: LevelState): Expr[] {
  const datum = datumOf(name, state.setup.fluid);
  const values = evaluateAboveDatum(name, cell, state);
  return datum === 0 ? values : values.map((value) => add(value, uniform(datum)));
}

/**
 * The components of a quantity in a cell, in SI units and less its datum. They are zero if their
 * model has been detached.
 */
export function evaluateAboveDatum(name: Quantity, cell: Cell, state: LevelState): Expr[] {
  if (state.providerOf(name)?.isStored) return [...state.modelQuantity(name, cell)!];

  const fromModel = (wanted: Quantity): readonly Expr[] =>
    state.modelQuantity(wanted, cell) ??
      new Array(componentsOf(wanted, cell.lattice.dimensions)).fill(0);
  const { scale, value } = definitionOf(name);
  const factor = uniform(scale(state.units));
  const molecular = uniform(state.setup.fluid.viscosity / state.units.viscosity);
  const inSiUnits = (components: readonly Expr[]): Expr[] =>
    components.map((component) => mul(factor, component));
  if (typeof value === "string" || state.providerOf(name)) return inSiUnits(fromModel(name));

  const eddy = name === "dissipation" ? fromModel("eddyViscosity") : undefined;
  return inSiUnits(value(cell, eddy ? add(molecular, ...eddy) : molecular));
}
