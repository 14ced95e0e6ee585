/** A cell as numbers that mean the same on both levels, and back. */
import { add, div, dot, type Expr, mul, plus, sub } from "../../kernel/expression.ts";
import { type Cell, symmetricOf, symmetricPairs, type Tensor, tensor } from "../../lattice/cell.ts";
import { CS2, type Lattice, opposite } from "../../lattice/lattice.ts";
import { exponentsOf, moment } from "../../lattice/moments.ts";
import { stressPopulations, withStress } from "../../lattice/regularized.ts";
import type { Codec } from "../../solver/coupling.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { directionNames, vectorNames } from "../../solver/value_names.ts";

/** The populations as they are. */
export function plainCodec({ velocities }: Lattice): Codec {
  return {
    width: velocities.length,
    unfiltered: 0,
    decode: (cell) => cell.populations,
    encode: (values) => values,
  };
}

/** The same but for the half step of the force that they lack, which is less on a finer level. */
export function unscaledCodec(lattice: Lattice): Codec {
  const { velocities, weights, dimensions } = lattice;
  return {
    width: velocities.length + dimensions,
    names: [...directionNames(lattice), ...vectorNames("force", dimensions)],
    unfiltered: 0,
    decode: (cell) => [...cell.populations, ...cell.force],
    encode: (values, from, to) =>
      velocities.map((c, i) =>
        add(
          values[i],
          mul(
            0.5 * (1 - stepRatio(from, to)) * weights[i] / CS2,
            dot(values.slice(velocities.length), c),
          ),
        )
      ),
  };
}

/** The density's deviation, the velocity and the force: the first numbers of a flow's codecs. */
export function flowOf({ densityDeviation, velocity, force }: Cell): Expr[] {
  return [densityDeviation, ...velocity, ...force];
}

/** Populations with that flow and a stress on another level. A force gives a step half as much on a finer one. */
export function populationsWith(
  [densityDeviation, ...rest]: readonly Expr[],
  from: LevelState,
  to: LevelState,
  stress?: Tensor,
): Expr[] {
  const { lattice } = to.setup;
  const { dimensions } = lattice;
  const velocity = rest.slice(0, dimensions);
  const inertia = to.isCompressible ? add(1, densityDeviation) : 1;
  return to.populationsOf({
    lattice,
    densityDeviation,
    velocity,
    momentum: velocity.map((u) => mul(inertia, u)),
    impulse: rest.slice(dimensions, 2 * dimensions).map((force) =>
      mul(-0.5 * stepRatio(from, to), force)
    ),
    stress: stress ?? tensor(lattice, () => 0),
  });
}

/** One level's time step over another's. */
export function stepRatio(from: LevelState, to: LevelState): number {
  return 2 ** (from.level.index - to.level.index);
}

/** A stress whose trace is multiplied by one factor, and whose rest by another. */
export function scaledStress(lattice: Lattice, stress: Tensor, shear: Expr, bulk: Expr): Tensor {
  const mean = mul(1 / lattice.dimensions, add(...lattice.axes.map((i) => stress[i][i])));
  return tensor(
    lattice,
    (i, j) =>
      add(mul(shear, stress[i][j]), i === j && bulk !== shear ? mul(sub(bulk, shear), mean) : 0),
  );
}

/** Multiplies each part of some non-equilibrium populations by a function of its own relaxation time. */
function byTimes(
  state: LevelState,
  time: Expr,
  excess: readonly Expr[],
  factorOf: (time: Expr) => Expr,
): Expr[] {
  const { lattice, collision } = state.setup;
  const own = collision.method.otherTimes?.(time, state.units, lattice.dimensions) ?? {};
  const shear = factorOf(time);
  const [bulk, odd, even] = [own.bulk, own.odd, own.even].map((other) =>
    other === undefined ? shear : factorOf(other)
  );
  const stress = tensor(lattice, (i, j) => moment(lattice, excess, exponentsOf(i, j)));
  const scaled = excess.map((f, i) => {
    const mirror = i === lattice.rest ? f : excess[opposite(i)];
    return add(mul(even, f), odd === even ? 0 : mul(mul(0.5, sub(odd, even)), sub(f, mirror)));
  });
  if (shear === even && bulk === even) return scaled;
  return plus(
    scaled,
    stressPopulations(lattice, scaledStress(lattice, stress, sub(shear, even), sub(bulk, even))),
  );
}

/**
 * What a collision takes away per unit of time is the same on all levels (Dupuis and Chopard 2003), moment by
 * moment, and less the force's share (Liou and Wang 2018). With `carriesEddies` the relaxation time holds the
 * eddy viscosity, which grows with the spacing as Kolmogorov's scaling says (Touil et al. 2014).
 */
export function flowCodec(
  lattice: Lattice,
  carriesEddies: boolean = false,
): Codec {
  const { dimensions, velocities } = lattice;
  const flow = 1 + 2 * dimensions;
  const unfiltered = flow + Number(carriesEddies);
  return {
    width: unfiltered + velocities.length,
    names: [
      "density deviation",
      ...vectorNames("velocity", dimensions),
      ...vectorNames("force", dimensions),
      ...carriesEddies ? ["eddy time"] : [],
      ...directionNames(lattice).map((name) => `rate ${name}`),
    ],
    unfiltered,
    decode(cell, state) {
      const time = carriesEddies ? state.relaxationTimeOf(cell) : state.molecularTime;
      const excess = plus(cell.populations, state.populationsOf(withStress(cell, -1)), -1);
      return [
        ...flowOf(cell),
        ...carriesEddies ? [sub(time, state.molecularTime)] : [],
        ...byTimes(state, time, excess, (own) => div(1, own)),
      ];
    },
    encode(values, from, to) {
      const ratio = stepRatio(from, to);
      const time = add(to.molecularTime, carriesEddies ? mul(Math.cbrt(ratio), values[flow]) : 0);
      return plus(
        populationsWith(values, from, to),
        byTimes(to, time, values.slice(unfiltered), (own) => mul(ratio, own)),
      );
    },
  };
}

/** The same with the eddies, for the stress alone: half the numbers, and all that a regularised collision keeps. */
export function stressCodec(lattice: Lattice): Codec {
  const pairs = symmetricPairs(lattice);
  const flow = 1 + 2 * lattice.dimensions;
  const scaled = (
    state: LevelState,
    time: Expr,
    stress: Tensor,
    factorOf: (time: Expr) => Expr,
  ): Tensor => {
    const { bulk } =
      state.setup.collision.method.otherTimes?.(time, state.units, lattice.dimensions) ?? {};
    const shear = factorOf(time);
    return scaledStress(lattice, stress, shear, bulk === undefined ? shear : factorOf(bulk));
  };
  return {
    width: flow + 1 + pairs.length,
    unfiltered: flow + 1,
    decode(cell, state) {
      const time = state.relaxationTimeOf(cell);
      const rates = scaled(state, time, cell.nonEquilibriumStress, (own) => div(1, own));
      return [
        ...flowOf(cell),
        sub(time, state.molecularTime),
        ...pairs.map(([i, j]) => rates[i][j]),
      ];
    },
    encode(values, from, to) {
      const ratio = stepRatio(from, to);
      const time = add(to.molecularTime, mul(Math.cbrt(ratio), values[flow]));
      return populationsWith(
        values,
        from,
        to,
        scaled(to, time, symmetricOf(lattice, values.slice(flow + 1)), (own) => mul(ratio, own)),
      );
    },
  };
}
