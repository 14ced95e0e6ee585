/** The states that a case prescribes, and whether its lattice can hold them. */
import { rounded, show } from "../../base/check.ts";
import { CaseError } from "../../base/errors.ts";
import type { Vector } from "../../base/vector.ts";
import { type Lattice, LATTICES } from "../../lattice/lattice.ts";
import { checkVelocity } from "../../lattice/limits.ts";
import type { Units } from "../../lattice/units.ts";
import { checkInitialKeys } from "../../solver/initialize.ts";
import type { Setup } from "../../solver/setup.ts";
import { type Polynomial, settled } from "./equilibrium.ts";
import type { GasModel } from "./gas_level.ts";

/** A gas's density, two velocity components and temperature, as numbers in lattice units. */
export type PrimitiveState = readonly number[];

/** The checked state that a case's `initial` gives at a position. */
export function initialState(
  { initial, fluid }: Setup,
  units: Units,
  position: Vector,
): PrimitiveState {
  const given = initial?.(position) ?? (initial ? undefined! : {});
  const field = (): string => `initial(${show(position)})`;
  checkInitialKeys(given, position, ["velocity", "density", "pressure"]);
  const { velocity = [0, 0], pressure, density } = given;
  const energy = units.temperature * units.speed ** 2;
  checkVelocity(() => `${field()}.velocity`, velocity, 2, fluid);
  for (const [key, value] of [["pressure", pressure], ["density", density]] as const) {
    const isPositive = typeof value === "number" && value > 0 && value < Infinity;
    if (value === undefined || isPositive) continue;
    const fault = `${field()}.${key} = ${show(value)} is not positive`;
    throw new CaseError(`${fault}.\nA gas's pressure is absolute, and its density above 0.`);
  }

  const mass = density ?? (pressure === undefined ? fluid.density : pressure / energy);
  return [
    mass / units.density,
    velocity[0] / units.speed,
    velocity[1] / units.speed,
    (pressure === undefined ? energy : pressure / mass) / units.speed ** 2,
  ];
}

/** Describes a state in SI units, for a message. */
export function describeState(
  { fluid: { gas } }: Setup,
  units: Units,
  [density, u, v, temperature]: PrimitiveState,
): string {
  const mach = Math.hypot(u, v) / Math.sqrt(gas!.gamma * temperature);
  const velocity = show([u, v].map((x) => rounded(x * units.speed)));
  const machText = mach >= 0 ? ` (Mach ${rounded(mach, 3)})` : "";
  const kelvin = rounded(temperature * units.speed ** 2 / gas!.gasConstant);
  return `a density of ${rounded(density * units.density)} kg/m³, ` +
    `a velocity of ${velocity} m/s${machText} and a temperature of ${kelvin} K`;
}

/** The shift that suits a speed u: the whole number n with n − ½ < u ≤ n + ½. */
export function nearestShift(speed: number): number {
  return Math.ceil(speed - 0.5) + 0;
}

/**
 * The ways in which a state can strain a lattice: fast, hot, cold, or too cold for a speed between
 * two whole ones. Each gives a number that grows with the strain.
 */
const EXTREMITIES: readonly ((state: PrimitiveState) => number)[] = [
  ([, u]) => Math.abs(u),
  ([, , v]) => Math.abs(v),
  ([, u, v]) => Math.hypot(u, v),
  ([, , , temperature]) => temperature,
  ([, , , temperature]) => -temperature,
  ...[1, 2].map((k) => (state: PrimitiveState): number =>
    (Math.abs(state[k]) % 1) * (1 - Math.abs(state[k]) % 1) - state[3]
  ),
];

/** A sentence that names the settings under which the lattice would hold the given states. */
export function remedyFor(
  { lattice, fluid, collision, refine }: Setup,
  constraints: readonly Polynomial[],
  states: readonly PrimitiveState[],
): string {
  const present = fluid.latticeTemperature!;
  const isShifted = (collision.settings as GasModel).shifts !== false;
  const holds = (lattice: Lattice, temperature: number, shifts: boolean): boolean =>
    states.every(([, u, v, own]) =>
      settled(lattice, constraints, {
        velocity: [u, v].map((x) => x * Math.sqrt(temperature / present)).map((x) =>
          shifts ? x - nearestShift(x) : x
        ),
        temperature: own * temperature / present,
      })
    );

  const remedies: string[] = [];
  if (!isShifted && refine.length === 0 && holds(lattice, present, true)) {
    remedies.push("compressible({ shifts: true })");
  }
  for (const other of new Set([lattice, LATTICES.D2Q21, LATTICES.D2Q37])) {
    const found = [0.7, 0.5, 0.4, 1, 0.3, 1.5].find((temperature) =>
      (other !== lattice || temperature !== present) && holds(other, temperature, isShifted)
    );
    const prefix = other === lattice ? "" : `lattice: "${other.name}" with `;
    if (found) remedies.push(`${prefix}compressible({ latticeTemperature: ${found} })`);
  }
  if (remedies.length > 0) return `Use ${remedies.join(", or ")}.`;

  const temperatures = states.map((state) => state[3] / present * fluid.gas!.temperature)
    .filter((value) => value > 0);
  const middle = Math.sqrt(Math.min(...temperatures) * Math.max(...temperatures));
  return Math.abs(Math.log(middle / fluid.gas!.temperature)) > 0.2
    ? `Use idealGas({ temperature: ${rounded(middle, 3)} }). Its pressure is absolute.`
    : "Use fewer constraints, or a gentler start: no lattice holds it.";
}

/** The most extreme state so far in one respect. */
interface Extreme {
  readonly extremity: number;
  readonly state: PrimitiveState;
  /** The state with its velocity relative to the shift. */
  readonly relative: PrimitiveState;
  readonly field: () => string;
}

/** Keeps the most extreme of many states, so that only those need to be checked. */
export class Extremes {
  readonly #found: Extreme[] = [];

  /** Takes in a state with its shift. `field` names where the case prescribes it, for a message. */
  add(state: PrimitiveState, [x, y]: Vector, field: () => string): void {
    const relative = x === 0 && y === 0 ? state : [state[0], state[1] - x, state[2] - y, state[3]];
    EXTREMITIES.forEach((extremityOf, k) => {
      const extremity = extremityOf(relative);
      if (!(this.#found[k]?.extremity >= extremity)) {
        this.#found[k] = { extremity, state, relative, field };
      }
    });
  }

  /** Refuses the case if the lattice has no equilibrium for one of the extreme states. */
  check(setup: Setup, units: Units, constraints: readonly Polynomial[]): void {
    const distinct = [...new Map(this.#found.map((each) => [`${each.relative}`, each])).values()];
    const beyond = distinct.find(({ relative: [, u, v, temperature] }) =>
      !settled(setup.lattice, constraints, { velocity: [u, v], temperature })
    );
    if (!beyond) return;
    throw new CaseError(
      `${beyond.field()} has ${
        describeState(setup, units, beyond.state)
      }, which ${setup.lattice.name} cannot hold at a lattice temperature of ${units.temperature}.\n` +
        remedyFor(setup, constraints, distinct.map(({ state }) => state)),
    );
  }
}
