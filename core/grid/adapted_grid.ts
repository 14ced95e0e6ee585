/** A case's grid, with more cells on its finest level. */
import type { CellSet } from "./cell_set.ts";
import { buildGrid, type GridDefinition } from "./grid.ts";
import type { Level } from "./level.ts";
import { Refinement } from "./refinement.ts";

/** Where `adapt` has asked for `maxLevel`, in cells of a coarser level. */
export interface Adapted {
  readonly maxLevel: number;
  readonly level: number;
  readonly cells: CellSet;
}

/** The cells of another level that fill a set, or hold it. */
export function onLevel(cells: CellSet, from: number, to: number, dimensions: number): CellSet {
  return from === to ? cells : onLevel(
    from < to ? cells.refine(dimensions) : cells.coarsen(),
    from + Math.sign(to - from),
    to,
    dimensions,
  );
}

/** Bodies always lie on `maxLevel`, so that no regrid changes the fluid's volume. Levels with no cells are left off the end. */
export function gridOf(definition: GridDefinition, adapted?: Adapted): Level[] {
  const { frame, refine, bodies, overlapping, finest, ignoresThinParts } = definition;
  if (!adapted) return buildGrid(frame, refine, bodies, { overlapping, finest, ignoresThinParts });
  const { maxLevel, level, cells } = adapted;
  const shell = 8 * frame.spacing / 2 ** maxLevel;
  const zones = [
    ...refine,
    ...[...bodies.values()].map((body) => new Refinement(body, shell, maxLevel)),
  ];
  const covered = new Map([[maxLevel - 1, onLevel(cells, level, maxLevel - 1, frame.dimensions)]]);
  return buildGrid(frame, zones, bodies, {
    overlapping,
    finest: Math.max(finest, maxLevel),
    alsoCovered: covered,
    ignoresThinParts,
  }).filter((
    { zone },
  ) => zone.size > 0);
}
