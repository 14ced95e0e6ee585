/**
 * Codecs, which decode a cell into numbers that mean the same on both levels, and encode those as
 * populations again.
 */
import { add, div, dot, type Expr, mul, plus, sub } from "../../kernel/expression.ts";
import { type Cell, symmetricOf, symmetricPairs, type Tensor, tensor } from "../../lattice/cell.ts";
import { CS2, type Lattice, opposite } from "../../lattice/lattice.ts";
import { exponentsOf, moment } from "../../lattice/moments.ts";
import { stressPopulations, withStress } from "../../lattice/regularized.ts";
import type { Codec } from "../../solver/coupling.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { directionNames, vectorNames } from "../../solver/value_names.ts";

/** A codec that passes the populations on as they are. */
export function plainCodec({ velocities }: Lattice): Codec {
  return {
    width: velocities.length,
    unfiltered: 0,
    decode: (cell) => cell.populations,
    encode: (values) => values,
  };
}

/**
 * A codec that does not rescale the non-equilibrium part. It only corrects the half step of the
 * force that populations lack before a collision: fᵢ + ½ (1 − r) wᵢ cᵢ·F / c_s², where r is the new
 * time step over the old.
 */
export function unscaledCodec(lattice: Lattice): Codec {
  const { velocities, weights, dimensions } = lattice;
  return {
    width: velocities.length + dimensions,
    names: [...directionNames(lattice), ...vectorNames("force", dimensions)],
    unfiltered: 0,
    decode: (cell) => [...cell.populations, ...cell.force],
    encode(values, from, to) {
      const force = values.slice(velocities.length);
      const share = 0.5 * (1 - stepRatio(from, to));
      return velocities.map((c, i) => add(values[i], mul(share * weights[i] / CS2, dot(force, c))));
    },
  };
}

/** The density's deviation, the velocity and the force: the first numbers of a flow's codecs. */
export function flowOf({ densityDeviation, velocity, force }: Cell): Expr[] {
  return [densityDeviation, ...velocity, ...force];
}

/**
 * Returns the populations on level `to` for a flow from level `from`, listed as by `flowOf`, and a
 * stress that is zero by default. The force per step is rescaled with the time step.
 */
export function populationsWith(
  [densityDeviation, ...rest]: readonly Expr[],
  from: LevelState,
  to: LevelState,
  stress?: Tensor,
): Expr[] {
  const { lattice } = to.setup;
  const { dimensions } = lattice;
  const velocity = rest.slice(0, dimensions);
  const force = rest.slice(dimensions, 2 * dimensions);
  const inertia = to.isCompressible ? add(1, densityDeviation) : 1;
  return to.populationsOf({
    lattice,
    densityDeviation,
    velocity,
    momentum: velocity.map((u) => mul(inertia, u)),
    impulse: force.map((component) => mul(-0.5 * stepRatio(from, to), component)),
    stress: stress ?? tensor(lattice, () => 0),
  });
}

/** The time step of level `to` over that of level `from`. */
export function stepRatio(from: LevelState, to: LevelState): number {
  return 2 ** (from.level.index - to.level.index);
}

/** Multiplies a stress's deviatoric part by `shear`, and its isotropic part by `bulk`. */
export function scaledStress(lattice: Lattice, stress: Tensor, shear: Expr, bulk: Expr): Tensor {
  const mean = mul(1 / lattice.dimensions, add(...lattice.axes.map((i) => stress[i][i])));
  return tensor(
    lattice,
    (i, j) =>
      add(mul(shear, stress[i][j]), i === j && bulk !== shear ? mul(sub(bulk, shear), mean) : 0),
  );
}

/**
 * Multiplies the shear, bulk, odd and even parts of non-equilibrium populations each by a function
 * of its own relaxation time. `time` is that of the shear.
 */
function scaleByRelaxationTimes(
  state: LevelState,
  time: Expr,
  nonEquilibrium: readonly Expr[],
  factorOf: (time: Expr) => Expr,
): Expr[] {
  const { lattice, collision } = state.setup;
  const own = collision.method.otherTimes?.(time, state.units, lattice.dimensions) ?? {};
  const shear = factorOf(time);
  const [bulk, odd, even] = [own.bulk, own.odd, own.even].map((other) =>
    other === undefined ? shear : factorOf(other)
  );

  const stress = tensor(lattice, (i, j) => moment(lattice, nonEquilibrium, exponentsOf(i, j)));
  const scaled = nonEquilibrium.map((f, i) => {
    const mirror = i === lattice.rest ? f : nonEquilibrium[opposite(i)];
    return add(mul(even, f), odd === even ? 0 : mul(mul(0.5, sub(odd, even)), sub(f, mirror)));
  });
  if (shear === even && bulk === even) return scaled;

  const correction = scaledStress(lattice, stress, sub(shear, even), sub(bulk, even));
  return plus(scaled, stressPopulations(lattice, correction));
}

/**
 * A codec that keeps f_neq / (τ Δt), which a collision removes per unit of time, the same on all
 * levels (Dupuis and Chopard 2003). With r the new time step over the old,
 *
 *     f_neq′ = r τ′/τ · f_neq,
 *
 * moment by moment, where f_neq leaves out the force's share (Liou and Wang 2018). With
 * `carriesEddies`, τ includes the eddy viscosity, which follows Kolmogorov's scaling:
 * ν_t′ = r^⅓ ν_t in lattice units (Touil et al. 2014).
 */
export function flowCodec(
  lattice: Lattice,
  carriesEddies: boolean = false,
): Codec {
  const { dimensions, velocities } = lattice;
  const flowWidth = 1 + 2 * dimensions;
  const unfiltered = flowWidth + Number(carriesEddies);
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
      const nonEquilibrium = plus(cell.populations, state.populationsOf(withStress(cell, -1)), -1);
      return [
        ...flowOf(cell),
        ...carriesEddies ? [sub(time, state.molecularTime)] : [],
        ...scaleByRelaxationTimes(state, time, nonEquilibrium, (own) => div(1, own)),
      ];
    },
    encode(values, from, to) {
      const ratio = stepRatio(from, to);
      const time = add(
        to.molecularTime,
        carriesEddies ? mul(Math.cbrt(ratio), values[flowWidth]) : 0,
      );
      return plus(
        populationsWith(values, from, to),
        scaleByRelaxationTimes(to, time, values.slice(unfiltered), (own) => mul(ratio, own)),
      );
    },
  };
}

/**
 * A codec that rescales the non-equilibrium stress alone, Π′ = r τ′/τ · Π, where r is the new time
 * step over the old and τ includes the eddy viscosity. It has half the numbers of `flowCodec`, and
 * all that a regularised collision keeps.
 */
export function stressCodec(lattice: Lattice): Codec {
  const pairs = symmetricPairs(lattice);
  const flowWidth = 1 + 2 * lattice.dimensions;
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
    width: flowWidth + 1 + pairs.length,
    unfiltered: flowWidth + 1,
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
      const time = add(to.molecularTime, mul(Math.cbrt(ratio), values[flowWidth]));
      const rates = symmetricOf(lattice, values.slice(flowWidth + 1));
      const stress = scaled(to, time, rates, (own) => mul(ratio, own));
      return populationsWith(values, from, to, stress);
    },
  };
}
