/** Which populations streaming brings to a vertex that two levels share. */
import type { Triple } from "../../base/triple.ts";
import { facesAt } from "../../grid/faces.ts";
import type { LevelState } from "../../solver/level_state.ts";

/** By direction: whether streaming has brought a population to an interface's vertex on each level. */
export interface KnownDirections {
  readonly fine: readonly boolean[];
  readonly coarse: readonly boolean[];
}

/**
 * Finds the known directions at a vertex of the fine level. A level knows what has come along a
 * link that touches one of its own cells. On a face too much is unknown, so there the coarse level
 * knows all directions: it has a row of sites under the fine one, and its face's rule.
 */
export function knownDirectionsAt(
  { level, setup: { lattice } }: LevelState,
  vertex: Triple,
): KnownDirections {
  const isOnFace = facesAt(level.frame, vertex).length > 0;
  const cells = level.cellsAround(vertex);

  const known = (onFine: boolean): boolean[] =>
    lattice.velocities.map((c) => {
      if (isOnFace) return !onFine;
      const upstream = cells.filter(({ side }) => side.every((sign, axis) => sign * c[axis] <= 0));
      return upstream.some(({ cell }) => level.tile.zone.has(...cell) === onFine);
    });
  return { fine: known(true), coarse: known(false) };
}
