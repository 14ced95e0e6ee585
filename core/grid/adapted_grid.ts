/** Builds a case's grid with the extra refinement that `adapt` has asked for. */
import type { CellSet } from "./cell_set.ts";
import { buildGrid, type GridDefinition } from "./grid.ts";
import type { Level } from "./level.ts";
import { Refinement } from "./refinement.ts";

/** The region that `adapt` refines to `maxLevel`, given as `cells` of the coarser `level`. */
export interface AdaptedRegion {
  readonly maxLevel: number;
  readonly level: number;
  readonly cells: CellSet;
}

/** The thickness of the finest level around each body of an adapted grid, in its own cells. */
const BODY_SHELL = 8;

/**
 * Converts a set between levels: to the finer cells that fill it, or the coarser ones that hold it.
 */
export function onLevel(cells: CellSet, from: number, to: number, dimensions: number): CellSet {
  let converted = cells;
  for (let level = from; level < to; level++) converted = converted.refine(dimensions);
  for (let level = from; level > to; level--) converted = converted.coarsen();
  return converted;
}

/** The zones of the finest level around the bodies of an adapted grid. */
export function bodyShells({ frame, bodies }: GridDefinition, maxLevel: number): Refinement[] {
  const thickness = BODY_SHELL * frame.spacing / 2 ** maxLevel;
  return [...bodies.values()].map((body) => new Refinement(body, thickness, maxLevel));
}

/**
 * The levels of a case's grid. If it is adapted, all bodies lie on `maxLevel`, so that no regrid
 * changes the fluid's volume, and the finest levels are left out while they have no cells.
 */
export function gridOf(definition: GridDefinition, adapted?: AdaptedRegion): Level[] {
  const { frame, refine, bodies, finest } = definition;
  if (!adapted) return buildGrid(frame, refine, bodies, definition);

  const { maxLevel, level, cells } = adapted;
  const levels = buildGrid(frame, [...refine, ...bodyShells(definition, maxLevel)], bodies, {
    ...definition,
    finest: Math.max(finest, maxLevel),
    alsoCovered: new Map([[maxLevel - 1, onLevel(cells, level, maxLevel - 1, frame.dimensions)]]),
  });
  return levels.filter(({ zone }) => zone.size > 0);
}
