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

/** The density, both velocities and the temperature, in lattice units. */
export type PlainState = readonly number[];

/** What `initial` gives at a place. */
export function initialState(
  { initial, fluid }: Setup,
  units: Units,
  position: Vector,
): PlainState {
  const given = initial?.(position) ?? (initial ? undefined! : {});
  const field = (): string => `initial(${show(position)})`;
  checkInitialKeys(given, position, ["velocity", "density", "pressure"]);
  const { velocity = [0, 0], pressure, density } = given;
  const energy = units.temperature * units.speed ** 2;
  checkVelocity(() => `${field()}.velocity`, velocity, 2, fluid);
  for (const [key, value] of [["pressure", pressure], ["density", density]] as const) {
    if (value === undefined || (typeof value === "number" && value > 0 && value < Infinity)) {
      continue;
    }
    throw new CaseError(
      `${field()}.${key} = ${
        show(value)
      } is not positive.\nA gas's pressure is absolute, and its density above 0.`,
    );
  }
  const mass = density ?? (pressure === undefined ? fluid.density : pressure / energy);
  return [
    mass / units.density,
    velocity[0] / units.speed,
    velocity[1] / units.speed,
    (pressure === undefined ? energy : pressure / mass) / units.speed ** 2,
  ];
}

/** In SI units, for a message. */
export function describeState(
  { fluid: { gas } }: Setup,
  units: Units,
  [density, u, v, temperature]: PlainState,
): string {
  const mach = Math.hypot(u, v) / Math.sqrt(gas!.gamma * temperature);
  return `a density of ${rounded(density * units.density)} kg/m³, a velocity of ${
    show([u, v].map((x) => rounded(x * units.speed)))
  } m/s${mach >= 0 ? ` (Mach ${rounded(mach, 3)})` : ""} and a temperature of ${
    rounded(temperature * units.speed ** 2 / gas!.gasConstant)
  } K`;
}

/** The shift that suits a speed: n from n − ½ on, exclusive, up to n + ½. */
export function nearestShift(speed: number): number {
  return Math.ceil(speed - 0.5) + 0;
}

/** How hard a state is in each way: fast, hot, cold, or too cold for a speed between two whole ones. */
const HARDNESS: readonly ((state: PlainState) => number)[] = [
  ([, u]) => Math.abs(u),
  ([, , v]) => Math.abs(v),
  ([, u, v]) => Math.hypot(u, v),
  ([, , , temperature]) => temperature,
  ([, , , temperature]) => -temperature,
  ...[1, 2].map((k) => (state: PlainState): number =>
    (Math.abs(state[k]) % 1) * (1 - Math.abs(state[k]) % 1) - state[3]
  ),
];

/** A setting that would hold some states, as a sentence. */
export function remedyFor(
  { lattice, fluid, collision, refine }: Setup,
  constraints: readonly Polynomial[],
  states: readonly PlainState[],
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
  const remedies = [
    ...!isShifted && refine.length === 0 && holds(lattice, present, true)
      ? ["compressible({ shifts: true })"]
      : [],
    ...[...new Set([lattice, LATTICES.D2Q21, LATTICES.D2Q37])].flatMap((other) => {
      const found = [0.7, 0.5, 0.4, 1, 0.3, 1.5].find((temperature) =>
        (other !== lattice || temperature !== present) && holds(other, temperature, isShifted)
      );
      return found
        ? [
          `${
            other === lattice ? "" : `lattice: "${other.name}" with `
          }compressible({ latticeTemperature: ${found} })`,
        ]
        : [];
    }),
  ];
  if (remedies.length > 0) return `Use ${remedies.join(", or ")}.`;
  const temperatures = states.map((state) => state[3] / present * fluid.gas!.temperature).filter((
    value,
  ) => value > 0);
  const middle = Math.sqrt(Math.min(...temperatures) * Math.max(...temperatures));
  return Math.abs(Math.log(middle / fluid.gas!.temperature)) > 0.2
    ? `Use idealGas({ temperature: ${rounded(middle, 3)} }). Its pressure is absolute.`
    : "Use fewer constraints, or a gentler start: no lattice holds it.";
}

/** Keeps the hardest of many states. */
export class Extremes {
  readonly #found: {
    hardness: number;
    state: PlainState;
    relative: PlainState;
    field: () => string;
  }[] = [];

  add(state: PlainState, [x, y]: Vector, field: () => string): void {
    const relative = x === 0 && y === 0 ? state : [state[0], state[1] - x, state[2] - y, state[3]];
    HARDNESS.forEach((hardnessOf, k) => {
      const hardness = hardnessOf(relative);
      if (!(this.#found[k]?.hardness >= hardness)) {
        this.#found[k] = { hardness, state, relative, field };
      }
    });
  }

  /** Refuses them if the lattice has no equilibrium for one. */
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
