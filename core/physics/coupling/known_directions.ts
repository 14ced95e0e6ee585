import type { Triple } from "../../base/triple.ts";
import { facesAt } from "../../grid/faces.ts";
import type { LevelState } from "../../solver/level_state.ts";

/** By direction: whether streaming has brought a population to an interface's vertex on each level. */
export interface Known {
  readonly fine: readonly boolean[];
  readonly coarse: readonly boolean[];
}

/**
 * A level knows what has come along a link that touches one of its own cells. On a face too much is unknown, so
 * there the coarse level knows all: it has a row of sites under the fine one, and its face's rule.
 */
export function knownAt({ level, setup: { lattice } }: LevelState, vertex: Triple): Known {
  const isOnFace = facesAt(level.frame, vertex).length > 0;
  const cells = level.cellsAround(vertex);
  const isFine = cells.map(({ cell }) => level.tile.zone.has(...cell));
  const known = (onFine: boolean): boolean[] =>
    lattice.velocities.map((c) =>
      isOnFace
        ? !onFine
        : cells.some(({ side }, k) =>
          isFine[k] === onFine && side.every((sign, axis) => sign * c[axis] <= 0)
        )
    );
  return { fine: known(true), coarse: known(false) };
}
