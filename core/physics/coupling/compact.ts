/** Quadratic interpolation from the corners of one cell, whose strain rates give the curvature (Kutscher et al. 2018). */
import { check, oneOf, optional, options } from "../../base/check.ts";
import { perAxis, type Triple } from "../../base/triple.ts";
import { CellSet } from "../../grid/cell_set.ts";
import { listed } from "../../grid/cells.ts";
import type { Level } from "../../grid/level.ts";
import { add, div, type Expr, mul, square, sub } from "../../kernel/expression.ts";
import { symmetricOf, symmetricPairs } from "../../lattice/cell.ts";
import { CS2, type Lattice } from "../../lattice/lattice.ts";
import { type Codec, Coupling } from "../../solver/coupling.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { cellExchange, TWO_CELLS } from "./cell_overlap.ts";
import { flowOf, populationsWith, scaledStress, stepRatio } from "./codec.ts";
import type { Source } from "./restriction.ts";

/** The flow, and then ∂uᵢ/∂xⱼ + ∂uⱼ/∂xᵢ. Every higher moment is set as the flow and the stress imply. */
function strainCodec(lattice: Lattice): Codec {
  const pairs = symmetricPairs(lattice);
  const flow = 1 + 2 * lattice.dimensions;
  const stiffnesses = (state: LevelState, inertia: Expr): Expr[] => {
    const { molecularTime, units, setup: { collision } } = state;
    return [
      molecularTime,
      collision.method.otherTimes?.(molecularTime, units, lattice.dimensions).bulk ?? molecularTime,
    ].map((time) => mul(-CS2, time, inertia));
  };
  return {
    width: flow + pairs.length,
    unfiltered: 0,
    decode(cell, state) {
      const [shear, bulk] = stiffnesses(state, cell.inertia).map((stiffness) => div(1, stiffness));
      const strain = scaledStress(lattice, cell.nonEquilibriumStress, shear, bulk);
      return [...flowOf(cell), ...pairs.map(([i, j]) => strain[i][j])];
    },
    encode(values, from, to) {
      const [shear, bulk] = stiffnesses(to, to.isCompressible ? add(1, values[0]) : 1).map((
        stiffness,
      ) => mul(stepRatio(from, to), stiffness));
      return populationsWith(
        values,
        from,
        to,
        scaledStress(lattice, symmetricOf(lattice, values.slice(flow)), shear, bulk),
      );
    },
  };
}

/**
 * Those numbers at a position from the middle of some corners, which lie at ±½. Bit a of a corner's number is its
 * side along axis a. This is their eqs. 79 to 103 for any dimension.
 */
export function interpolateCompactly(
  lattice: Lattice,
  corners: readonly (readonly Expr[])[],
  position: readonly Expr[],
  isQuadratic: boolean,
): Expr[] {
  const { axes, dimensions } = lattice;
  const pairs = symmetricPairs(lattice);
  const flow = 1 + 2 * dimensions;
  // Entry m of a polynomial multiplies the coordinates whose bits m has.
  const polynomials = corners[0].map((_, k) =>
    axes.reduce(
      (terms, axis) =>
        terms.map((_, m) =>
          m >> axis & 1
            ? sub(terms[m], terms[m ^ 1 << axis])
            : mul(0.5, add(terms[m], terms[m | 1 << axis]))
        ),
      corners.map((corner) => corner[k]),
    )
  );
  const powers = corners.map((_, m) =>
    mul(...axes.map((axis) => m >> axis & 1 ? position[axis] : 1))
  );
  const valueOf = (terms: readonly Expr[]): Expr =>
    add(...terms.map((term, m) => mul(term, powers[m])));
  const velocity = polynomials.slice(1, 1 + dimensions);
  const strainAt = (i: number, j: number): readonly Expr[] =>
    polynomials[flow + pairs.findIndex(([a, b]) => a === Math.min(i, j) && b === Math.max(i, j))];
  // Entry [i][j] multiplies xⱼ² in uᵢ.
  const curvature = axes.map((i) =>
    axes.map((j) =>
      !isQuadratic
        ? 0
        : i === j
        ? mul(0.25, strainAt(i, i)[1 << i])
        : mul(0.5, sub(strainAt(i, j)[1 << j], velocity[j][1 << i | 1 << j]))
    )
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
    ...polynomials.slice(1 + dimensions, flow).map(valueOf),
    ...pairs.map(([i, j]) => add(strainAt(i, j)[0], change(i, j), change(j, i))),
  ];
}

/** Finds the nearest whole cell of fluid sites to a place, which is given in the level's own coordinates. */
function sourcesOn(level: Level): (place: Triple) => Source | undefined {
  const { frame } = level;
  const reach = perAxis((axis) => Number(axis < frame.dimensions));
  const known = new Map<number, number[]>();
  const shifts = listed(
    CellSet.box({ min: perAxis((axis) => -reach[axis]), max: perAxis((axis) => reach[axis] + 1) }),
  );
  const corners = listed(CellSet.box({ min: [0, 0, 0], max: perAxis((axis) => reach[axis] + 1) }));
  return (place) => {
    const low = perAxis((axis) => Math.floor(place[axis]));
    const positionFrom = (shift: Triple): number[] =>
      frame.origin.map((_, axis) => place[axis] - low[axis] - shift[axis] - 0.5);
    const cellsAt = (shift: Triple): Triple[] =>
      corners.map((corner) => frame.step(frame.step(low, shift), corner));
    const isWhole = (shift: Triple): boolean =>
      cellsAt(shift).every((cell) => level.isActive(cell));
    const here: Triple = [0, 0, 0];
    const shift = isWhole(here)
      ? here
      : shifts.filter(isWhole).sort((a, b) =>
        Math.hypot(...positionFrom(a)) - Math.hypot(...positionFrom(b))
      )[0];
    const numbers = positionFrom(shift ?? here);
    const key = numbers.reduce((sum, x) => 32 * sum + 4 * x, 0);
    if (!known.has(key)) known.set(key, numbers);
    if (shift) return { cells: cellsAt(shift), numbers: known.get(key)! };
    // In a narrow gap, one site stands for all.
    const any = cellsAt(here).find((cell) => level.isActive(cell));
    return any && { cells: corners.map(() => any), numbers: known.get(key)! };
  };
}

/**
 * Cells that overlap by two and a half coarse ones, with quadratic interpolation from a single cell's corners, and none in
 * time (Kutscher et al. 2018). It is made for `cumulant`, and works with the other collisions too.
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
    overlapping: { ...TWO_CELLS, over: 3 },
    carries: ["eddyViscosity", "force"],
    join: (pair) => {
      const { lattice } = pair.fine.setup;
      const [outer, inner] = [pair.coarse, pair.fine].map(({ level }) => sourcesOn(level));
      const placed = (cell: Triple, at: (x: number) => number): Triple =>
        perAxis((axis) => axis < lattice.dimensions ? at(cell[axis]) : 0);
      return cellExchange(pair, {
        codec: strainCodec(lattice),
        below: (cell) => inner(placed(cell, (x) => 2 * x + 0.5)),
        above: (cell) => outer(placed(cell, (x) => x / 2 - 0.25)),
        combine: (corners, position) =>
          interpolateCompactly(lattice, corners, position, interpolation === "quadratic"),
        isLinear: false,
      });
    },
  });
}
