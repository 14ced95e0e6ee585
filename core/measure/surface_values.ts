/** Quantities and the wall stress on facets. */
import { scalarProduct } from "../geometry/vector.ts";
import { div, mul, sub, uniform } from "../kernel/expression.ts";
import { symmetricOf, symmetricPairs } from "../lattice/cell.ts";
import type { Solver } from "../solver/solver.ts";
import { readPoints, readTaps } from "./points.ts";
import type { Quantity } from "./quantities.ts";
import type { Facet } from "./surface.ts";

/** A quantity of the flow, or the shear stress on the wall: a vector in pascals. */
export type SurfaceQuantity = Quantity | "wallStress";

/** The shear part of the viscous stress, an eddy viscosity's included. */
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
function modelledStress(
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
  return Promise.all(reads).then((entries) => {
    const byCell = new Map(entries.flat());
    return facets.map(({ level, cell }) => byCell.get(`${level} ${cell}`));
  });
}

/** The components on each facet of a wall. The work is queued before this returns. */
export function readSurface(
  solver: Solver,
  name: string,
  facets: readonly Facet[],
  quantity: SurfaceQuantity,
): Promise<number[][]> {
  if (quantity !== "wallStress") {
    return readPoints(
      solver,
      quantity,
      facets.map(({ taps }) => taps),
    );
  }
  return Promise.all([modelledStress(solver, name, facets), resolvedStress(solver, facets)])
    .then(([modelled, resolved]) => resolved.map((stress, k) => modelled[k] ?? stress));
}
