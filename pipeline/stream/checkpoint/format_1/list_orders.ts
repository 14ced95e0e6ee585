/** The orders in which format 1 kept the items of lists that their cells alone do not identify. */
import type { Triple } from "../../../../core/base/triple.ts";
import type { CellSet } from "../../../../core/grid/cell_set.ts";
import type { WantedTable } from "../saved_run.ts";
import type { OldIndex } from "./index_schema.ts";
import { domainOf, FACES, velocitiesOf } from "./old_grid.ts";

/** Gives the place of an item in some order, from its table and its cell. */
export type PlaceOf = (table: WantedTable, cell: Triple) => number;

/** The items of some tables side by side: the tables in the order of their faces, and each in the order of its cells. */
export function byFaceAndCell(wanted: readonly WantedTable[]): PlaceOf {
  const faceOf = ({ patch = "" }: WantedTable): number => FACES.indexOf(patch);
  const starts = new Map(wanted.map((table) => {
    const before = wanted.filter((other) => faceOf(other) < faceOf(table));
    return [table, before.reduce((sum, { cells }) => sum + cells.size, 0)];
  }));
  return (table, cell) => starts.get(table)! + table.cells.indexOf(...cell);
}

/**
 * The coarse sites of an interface between two levels. Those with another site four cells away along x came first, in
 * the order of their cells. The others followed by ascending x.
 */
export function alongInterface([{ cells }]: readonly WantedTable[]): PlaceOf {
  const sites: { number: number; column: number }[] = [];
  cells.forEach((x, y, z) => {
    const liesAlongX = cells.has(x - 4, y, z) || cells.has(x + 4, y, z);
    sites.push({ number: sites.length, column: liesAlongX ? -1 : x });
  });

  const places = new Int32Array(cells.size);
  sites.sort((a, b) => a.column - b.column).forEach(({ number }, place) => places[number] = place);
  return (_, cell) => places[cells.indexOf(...cell)];
}

/**
 * The place of a scalar's edge among those of its cell: faces came before bodies, and then the order was that of the
 * directions. A wall's thin links came after its others, which is left out here because only sums over walls are read.
 */
export function amongEdgesOfCell(
  wanted: readonly WantedTable[],
  bodies: readonly string[],
): PlaceOf {
  const walls = [...FACES, ...bodies];
  // The directions of each smaller lattice have the same order among these.
  const directions = velocitiesOf(27).map(String);
  const sorted = wanted.toSorted((a, b) =>
    walls.indexOf(a.patch!) - walls.indexOf(b.patch!) ||
    directions.indexOf(`${a.direction}`) - directions.indexOf(`${b.direction}`)
  );
  return (table, cell) =>
    sorted.slice(0, sorted.indexOf(table)).filter(({ cells }) => cells.has(...cell)).length;
}

/** The sites that a non-reflecting outlet with an on-node rule governs: those on it alone, or those it shares with other outlets. */
export interface OutletGroup {
  readonly face: string;
  readonly isOnEdges: boolean;
}

/** The groups of a level's cells that kept a mean outflow, in the order of their first cells, as their lists were. */
export function nodeOutletGroups(
  cells: CellSet,
  settings: OldIndex["settings"],
  level: number,
): OutletGroup[] {
  const { shape } = domainOf(settings, level);
  const kindOf = (face: string): unknown => settings[`boundaries.${face}`];
  const groups = new Map<string, OutletGroup>();
  const visit = (cell: Triple): void => {
    const faces = FACES.filter((face, k) => {
      const liesOnFace = cell[k >> 1] === (k % 2 ? shape[k >> 1] - 1 : 0);
      return liesOnFace && kindOf(face) !== undefined && kindOf(face) !== "slip";
    });
    const hasMean = faces.every((face) => kindOf(face) === "outlet") &&
      settings[`boundaries.${faces[0]}.nonReflecting`] === true;
    const group = { face: faces[0], isOnEdges: faces.length > 1 };
    if (hasMean) groups.set(`${group.face} ${group.isOnEdges}`, group);
  };

  // The cells between a row's second and its last lie on the same faces as its second.
  cells.forEachInterval((start, end, y, z) => {
    for (const x of [start, Math.min(start + 1, end - 1), end - 1]) visit([x, y, z]);
  });
  return [...groups.values()];
}
