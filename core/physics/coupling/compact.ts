/** Quadratic interpolation from the corners of one cell, whose strain rates give the curvature (Kutscher et al. 2018). */
import { check, oneOf, optional, options } from "../../base/check.ts";
import { getOrAdd } from "../../base/maps.ts";
import { perAxis, type Triple } from "../../base/triple.ts";
import { add, div, type Expr, mul, square, sub } from "../../kernel/expression.ts";
import { symmetricOf, symmetricPairs } from "../../lattice/cell.ts";
import { CS2, type Lattice } from "../../lattice/lattice.ts";
import { type Codec, Coupling } from "../../solver/coupling.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { cellExchange, TWO_CELL_OVERLAP } from "./cell_overlap.ts";
import { flowOf, populationsWith, scaledStress, stepRatio } from "./codec.ts";
import { centerOf, type Source } from "./restriction.ts";
import { offsetsBetween } from "./stencils.ts";

/**
 * A codec of the flow and then the strain rates ∂uᵢ/∂xⱼ + ∂uⱼ/∂xᵢ = −Πᵢⱼ / (ρ c_s² τ). Encoding
 * sets every higher moment as the flow and the stress imply.
 */
function strainCodec(lattice: Lattice): Codec {
  const pairs = symmetricPairs(lattice);
  const flowWidth = 1 + 2 * lattice.dimensions;
  /** Returns the stress per strain rate, for shear and for compression. */
  const moduli = ({ molecularTime, units, setup }: LevelState, inertia: Expr): Expr[] => {
    const times = setup.collision.method.otherTimes?.(molecularTime, units, lattice.dimensions);
    return [molecularTime, times?.bulk ?? molecularTime].map((time) => mul(-CS2, time, inertia));
  };

  return {
    width: flowWidth + pairs.length,
    unfiltered: 0,
    decode(cell, state) {
      const [shear, bulk] = moduli(state, cell.inertia).map((modulus) => div(1, modulus));
      const strain = scaledStress(lattice, cell.nonEquilibriumStress, shear, bulk);
      return [...flowOf(cell), ...pairs.map(([i, j]) => strain[i][j])];
    },
    encode(values, from, to) {
      const inertia = to.isCompressible ? add(1, values[0]) : 1;
      const [shear, bulk] = moduli(to, inertia).map((modulus) => mul(stepRatio(from, to), modulus));
      const strain = symmetricOf(lattice, values.slice(flowWidth));
      return populationsWith(values, from, to, scaledStress(lattice, strain, shear, bulk));
    },
  };
}

/**
 * Fits a multilinear polynomial to the values at the corners ±½ of a cell. Entry m of the result
 * multiplies the coordinates whose bits are set in m.
 */
function multilinearFit(values: readonly Expr[], axes: readonly number[]): readonly Expr[] {
  let terms = values;
  for (const axis of axes) {
    const bit = 1 << axis;
    terms = terms.map((term, m, all) =>
      m & bit ? sub(term, all[m ^ bit]) : mul(0.5, add(term, all[m | bit]))
    );
  }
  return terms;
}

/**
 * Interpolates the flow and the strain rates Sᵢⱼ = ∂uᵢ/∂xⱼ + ∂uⱼ/∂xᵢ from the corners of a cell,
 * which lie at ±½, to a position x. Bit a of a corner's number is its side along axis a. Density
 * and force are multilinear, and
 *
 *     uᵢ = multilinear part + Σⱼ aᵢⱼ (xⱼ² − ¼),
 *     aᵢᵢ = ¼ ∂Sᵢᵢ/∂xᵢ,   aᵢⱼ = ½ (∂Sᵢⱼ/∂xⱼ − ∂²uⱼ/∂xᵢ∂xⱼ).
 */
export function interpolateCompactly(
  lattice: Lattice,
  corners: readonly (readonly Expr[])[],
  position: readonly Expr[],
  isQuadratic: boolean,
): Expr[] {
  const { axes, dimensions } = lattice;
  const pairs = symmetricPairs(lattice);
  const flowWidth = 1 + 2 * dimensions;

  const polynomials = corners[0].map((_, k) =>
    multilinearFit(corners.map((corner) => corner[k]), axes)
  );
  const powers = corners.map((_, m) =>
    mul(...axes.map((axis) => m >> axis & 1 ? position[axis] : 1))
  );
  const valueOf = (terms: readonly Expr[]): Expr =>
    add(...terms.map((term, m) => mul(term, powers[m])));
  const velocity = polynomials.slice(1, 1 + dimensions);
  const strainAt = (i: number, j: number): readonly Expr[] =>
    polynomials[
      flowWidth + pairs.findIndex(([a, b]) => a === Math.min(i, j) && b === Math.max(i, j))
    ];

  // Entry [i][j] multiplies xⱼ² in uᵢ.
  const curvature = axes.map((i) =>
    axes.map((j) => {
      if (!isQuadratic) return 0;
      if (i === j) return mul(0.25, strainAt(i, i)[1 << i]);
      return mul(0.5, sub(strainAt(i, j)[1 << j], velocity[j][1 << i | 1 << j]));
    })
  );
  /** ∂uᵢ/∂xⱼ, less its value in the middle. */
  const change = (i: number, j: number): Expr =>
    add(
      mul(2, curvature[i][j], position[j]),
      ...velocity[i].map((term, m) =>
        m >> j & 1 && m !== 1 << j ? mul(term, powers[m ^ 1 << j]) : 0
      ),
    );

  return [
    valueOf(polynomials[0]),
    ...velocity.map((terms, i) =>
      add(valueOf(terms), ...axes.map((j) => mul(curvature[i][j], sub(square(position[j]), 0.25))))
    ),
    ...polynomials.slice(1 + dimensions, flowWidth).map(valueOf),
    ...pairs.map(([i, j]) => add(strainAt(i, j)[0], change(i, j), change(j, i))),
  ];
}

/**
 * Returns a function that finds the source of a point, which is given in the level's coordinates:
 * the nearest cells whose corners are all fluid, with the point's position in each as coefficients.
 */
function sourceFinder({ level, setup }: LevelState): (point: Triple) => Source | undefined {
  const { frame } = level;
  const sharedPositions = new Map<number, number[]>();
  const shifts = offsetsBetween(-1, 1, frame.dimensions);
  const corners = offsetsBetween(0, 1, frame.dimensions);
  const kept = <T>(tied: T[]): T[] =>
    setup.corrections.has("overlapEdges") ? tied : tied.slice(0, 1);

  return (point) => {
    const low = perAxis((axis) => Math.floor(point[axis]));
    const positionFrom = (shift: Triple): number[] =>
      frame.origin.map((_, axis) => point[axis] - low[axis] - shift[axis] - 0.5);
    const distanceFrom = (shift: Triple): number => Math.hypot(...positionFrom(shift));
    const cellsAt = (shift: Triple): Triple[] =>
      corners.map((corner) => frame.step(frame.step(low, shift), corner));
    const isAllFluid = (shift: Triple): boolean =>
      cellsAt(shift).every((cell) => level.isActive(cell));
    const sourceAt = (shift: Triple): Source => {
      const position = positionFrom(shift);
      // Positions are small multiples of ¼, so each coordinate makes one digit of the key.
      const key = position.reduce((sum, x) => 32 * sum + 4 * x, 0);
      return {
        cells: cellsAt(shift),
        coefficients: getOrAdd(sharedPositions, key, () => position),
      };
    };

    const here: Triple = [0, 0, 0];
    if (isAllFluid(here)) return sourceAt(here);

    const inFluid = shifts.filter(isAllFluid).sort((a, b) => distanceFrom(a) - distanceFrom(b));
    if (inFluid.length > 0) {
      const nearest = inFluid.filter((shift) =>
        distanceFrom(shift) < distanceFrom(inFluid[0]) + 1e-9
      );
      const [first, ...ties] = kept(nearest).map(sourceAt);
      return { ...first, ties };
    }

    // In a narrow gap, each fluid site in turn stands for all corners.
    const standIns = kept(cellsAt(here).filter((cell) => level.isActive(cell)));
    const [first, ...ties] = standIns.map((standIn) => (
      { ...sourceAt(here), cells: corners.map(() => standIn) }
    ));
    const center = centerOf(level, standIns, standIns.map(() => 1 / standIns.length));
    return first && { ...first, ties, center };
  };
}

/**
 * Cells that overlap by two and a half coarse ones, with quadratic interpolation from a single
 * cell's corners, and none in time (Kutscher et al. 2018). With the corners at ±½,
 *
 *     uᵢ(x) = multilinear part + ½ Σⱼ ∂²uᵢ/∂xⱼ² (xⱼ² − ¼),
 *
 * where the second derivatives come from the differences of the corners' strain rates. It is made
 * for `cumulant`, and works with the other collisions too.
 *
 * @example
 * ```ts
 * import { compactInterpolation } from "eddyline";
 * const coupling = compactInterpolation();
 * ```
 */
export function compactInterpolation(
  settings: { readonly interpolation?: "quadratic" | "linear" } = {},
): Coupling {
  const { interpolation } = check(
    "compactInterpolation",
    options({ interpolation: optional(oneOf(["quadratic", "linear"]), "quadratic") }),
    settings,
  );
  return new Coupling("compactInterpolation", { interpolation }, {
    // The two stale rows of fine cells then lie within one source cell.
    overlapping: { ...TWO_CELL_OVERLAP, over: 3 },
    carries: ["eddyViscosity", "force"],
    join: (pair) => {
      const { lattice } = pair.fine.setup;
      const coarseSourceAt = sourceFinder(pair.coarse);
      const fineSourceAt = sourceFinder(pair.fine);
      const pointOf = (cell: Triple, convert: (x: number) => number): Triple =>
        perAxis((axis) => axis < lattice.dimensions ? convert(cell[axis]) : 0);

      return cellExchange(pair, {
        codec: strainCodec(lattice),
        fineSourceOf: (cell) => fineSourceAt(pointOf(cell, (x) => 2 * x + 0.5)),
        coarseSourceOf: (cell) => coarseSourceAt(pointOf(cell, (x) => x / 2 - 0.25)),
        combine: (corners, position) =>
          interpolateCompactly(lattice, corners, position, interpolation === "quadratic"),
        isLinear: false,
      });
    },
  });
}
