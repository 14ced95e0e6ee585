/** Reads quantities of the flow, and the wall shear stress, on a wall's facets. */
import { scalarProduct } from "../base/vector.ts";
import { div, mul, sub, uniform } from "../kernel/expression.ts";
import { symmetricOf, symmetricPairs } from "../lattice/cell.ts";
import type { Solver } from "../solver/solver.ts";
import { readPoints, readTaps } from "./points.ts";
import type { Quantity } from "./quantities.ts";
import type { Facet } from "./surface.ts";

/** A quantity of the flow, or the shear stress on the wall: a vector in pascals. */
export type SurfaceQuantity = Quantity | "wallStress";

/**
 * The wall shear stress t − (t · n) n of the traction t = σ n. The viscous stress is
 * σ = (1/(2τ) − 1) Π, where Π is the non-equilibrium stress, and the relaxation time τ includes any
 * eddy viscosity.
 */
async function resolvedStress(solver: Solver, facets: readonly Facet[]): Promise<number[][]> {
  const { lattice } = solver.setup;
  const pairs = symmetricPairs(lattice);
  const entries = await readTaps(
    solver,
    facets.map(({ taps }) => taps),
    pairs.length,
    (cell, state) => {
      const { density, speed } = state.units;
      const share = sub(div(0.5, state.relaxationTimeOf(cell)), 1);
      return pairs.map(([i, j]) =>
        mul(uniform(density * speed ** 2), share, cell.nonEquilibriumStress[i][j])
      );
    },
  );

  return facets.map(({ normal }, k) => {
    const traction = symmetricOf(lattice, entries[k]).map((row) =>
      scalarProduct(row as number[], normal)
    );
    return traction.map((x, axis) => x - scalarProduct(traction, normal) * normal[axis]);
  });
}

/** The stress that a wall model has set at the last step, on the facets that have one. */
async function modelledStress(
  solver: Solver,
  name: string,
  facets: readonly Facet[],
): Promise<(number[] | undefined)[]> {
  const reads = solver.levels.flatMap(({ level, units, models }) =>
    models.flatMap(({ modelledWalls = [] }) => modelledWalls)
      .filter(({ patch }) => patch === name)
      .map(async ({ cells, stress }) => {
        const values = await solver.backend.read(stress);
        const scale = units.density * units.speed ** 2;
        return cells.map((cell, k) =>
          [`${level.index} ${cell}`, values.map((column) => scale * column[k])] as const
        );
      })
  );

  const entries = await Promise.all(reads);
  const byCell = new Map(entries.flat());
  return facets.map(({ level, cell }) => byCell.get(`${level} ${cell}`));
}

/** A quantity's components on each facet of a wall. The work is queued before this returns. */
export function readSurface(
  solver: Solver,
  name: string,
  facets: readonly Facet[],
  quantity: SurfaceQuantity,
): Promise<number[][]> {
  const points = facets.map(({ taps }) => taps);
  if (quantity !== "wallStress") return readPoints(solver, quantity, points);

  return Promise.all([modelledStress(solver, name, facets), resolvedStress(solver, facets)])
    .then(([modelled, resolved]) => resolved.map((stress, k) => modelled[k] ?? stress));
}
