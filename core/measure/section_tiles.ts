/**
 * Covers a section with tiles of a cell's size, each with its area in the fluid and the centroid of
 * that. A tile is the piece of the plane over one column of cells, along the axis nearest to the normal.
 */
import { show, showPlace } from "../base/check.ts";
import { CaseError, refuseIf } from "../base/errors.ts";
import { perAxis, type Triple } from "../base/triple.ts";
import type { Vector } from "../base/vector.ts";
import type { Section } from "../geometry/section.ts";
import { pointOf } from "../geometry/shape.ts";
import type { Level } from "../grid/level.ts";
import type { Setup } from "../solver/setup.ts";
import type { Solver } from "../solver/solver.ts";
import { bodyAt } from "./interpolation.ts";

/** A point within this many cells of a surface counts as on it, so a section may lie on a cap or a face. */
export const ON_BOUNDARY = 1e-3;

/** A tile that a surface cuts is sampled on a Fibonacci lattice, whose points are even along both sides. */
const LATTICE = { points: 89, stride: 55 } as const;

/** The piece of a tile that belongs to a section. */
export interface Tile {
  readonly centroid: Vector;
  /** In m², or in 2D in metres. */
  readonly area: number;
}

/** Refuses a section of another dimension than the case's. */
export function checkSection({ frame: { dimensions } }: Setup, { point }: Section): void {
  refuseIf(
    point.length !== dimensions,
    `section.point = ${show(point)} is not a point in ${dimensions}D`,
    `Use arrays of ${dimensions} numbers`,
  );
}

/** The error for a section that holds none of the fluid. */
export function emptySectionError({ frame }: Setup, { point, normal, within }: Section): CaseError {
  const [at, across, from, to] = [point, normal, frame.extent.min, frame.extent.max]
    .map((vector) => showPlace(vector, frame.spacing));
  return new CaseError(
    `The section through ${at} with the normal ${across} cuts no fluid` +
      `${
        within ? " within its shape" : ""
      }.\nPut it across the fluid, between ${from} and ${to} m` +
      `${within ? ", and let its shape hold a few cells there" : ""}.`,
  );
}

/** The cells that this rank owns on a level, whose centres lie within a distance of a section's plane. */
export function cellsNearPlane(
  { frame, owned }: Level,
  plane: Section,
  distance: number,
): Triple[] {
  const slope = plane.normal[0] * frame.spacing;
  const cells: Triple[] = [];
  owned.forEachInterval((start, end, y, z) => {
    const height = plane.heightOf(frame.position(start, y, z));
    // Where the plane runs along the row, these are infinite, and take in all of it or nothing.
    const ends = [-distance, distance].map((limit) => start + (limit - height) / slope);
    const last = Math.min(end - 1, Math.max(...ends));
    for (let x = Math.max(start, Math.ceil(Math.min(...ends))); x <= last; x++) {
      cells.push([x, y, z]);
    }
  });
  return cells;
}

/** Samples the tiles of one section. */
export class TileSampler {
  /** The axis nearest to the section's normal. */
  readonly axis: number;
  /** The other axes, along which a tile has its sides. */
  readonly sides: readonly number[];

  constructor(readonly setup: Setup, readonly section: Section) {
    const sizes = section.normal.map(Math.abs);
    this.axis = sizes.indexOf(Math.max(...sizes));
    this.sides = [...sizes.keys()].filter((axis) => axis !== this.axis);
  }

  /** The piece of the tile about a point that is in the fluid and within the section's shape. */
  tileAt(center: Vector, spacing: number): Tile | undefined {
    const { within, normal } = this.section;
    const belongs = (point: Vector): boolean =>
      this.#isWithin(point) && this.#isFluid(point, spacing);
    const middle = this.#pointAt(center, spacing, [0.5, 0.5]);
    const area = spacing ** this.sides.length / Math.abs(normal[this.axis]);
    const outline = this.#outline(center, spacing).map(belongs);
    if (outline.every(Boolean)) return { centroid: middle, area };
    const isNearShape = within?.side(...pointOf(middle), spacing) === 0;
    if (!outline.some(Boolean) && !isNearShape) return undefined;

    const points = this.#samples(center, spacing).filter(belongs);
    if (points.length === 0) return undefined;
    const mean = middle.map((_, k) => points.reduce((sum, p) => sum + p[k], 0) / points.length);
    return {
      centroid: belongs(mean) ? mean : points[0],
      area: area * points.length / LATTICE.points,
    };
  }

  /** The share of a tile's fluid that lies within the section's shape. Undefined if the tile has no fluid. */
  shareWithin(center: Vector, spacing: number): number | undefined {
    const outline = this.#outline(center, spacing).map((point) => this.#isWithin(point));
    if (outline.every((isWithin) => isWithin === outline[0])) return Number(outline[0]);
    const fluid = this.#samples(center, spacing).filter((point) => this.#isFluid(point, spacing));
    if (fluid.length === 0) return undefined;
    return fluid.filter((point) => this.#isWithin(point)).length / fluid.length;
  }

  /** The point of the plane at some shares of a tile's sides. */
  #pointAt(center: Vector, spacing: number, shares: Vector): Vector {
    const { axis, section } = this;
    const point = [...center];
    this.sides.forEach((side, k) => point[side] += (shares[k] - 0.5) * spacing);
    point[axis] -= section.heightOf(point) / section.normal[axis];
    return point;
  }

  /** The middle of a tile, and a point just inside each corner. */
  #outline(center: Vector, spacing: number): Vector[] {
    const [low, high] = [2 * ON_BOUNDARY, 1 - 2 * ON_BOUNDARY];
    return [[0.5, 0.5], [low, low], [high, low], [low, high], [high, high]]
      .map((shares) => this.#pointAt(center, spacing, shares));
  }

  #samples(center: Vector, spacing: number): Vector[] {
    const { points, stride } = LATTICE;
    return Array.from({ length: points }, (_, k) => {
      const shares = [k, k * stride % points].map((place) => (place + 0.5) / points);
      return this.#pointAt(center, spacing, shares);
    });
  }

  #isWithin(point: Vector): boolean {
    return (this.section.within?.side(...pointOf(point), 0) ?? -1) <= 0;
  }

  #isFluid(point: Vector, spacing: number): boolean {
    const { min, max } = this.setup.frame.extent;
    const slack = ON_BOUNDARY * spacing;
    return point.every((x, axis) => x >= min[axis] - slack && x <= max[axis] + slack) &&
      bodyAt(this.setup, point, slack) === undefined;
  }
}

/** A column of cells: its level, and its two coordinates across the sampler's axis. */
type Column = readonly [level: number, first: number, second: number];

/** The columns in which this rank has fluid near the plane, and those beside them. */
function columnsNear({ sides, section }: TileSampler, level: Level): Column[] {
  const { frame, index } = level;
  const columns = new Map<string, Column>();
  for (const cell of cellsNearPlane(level, section, 1.5 * frame.spacing)) {
    const center = pointOf(section.project(frame.position(...cell)));
    const { within } = section;
    if (within?.neverOverestimates && within.side(...center, 3 * frame.spacing) > 0) continue;
    const [first, second] = perAxis((k) => cell[sides[k]] ?? 0);
    for (const i of [-1, 0, 1]) {
      for (const j of sides.length > 1 ? [-1, 0, 1] : [0]) {
        const column: Column = [index, first + i, second + j];
        columns.set(`${column}`, column);
      }
    }
  }
  return [...columns.values()];
}

/** A section's tiles, each as fine as the grid there. Every rank gets them all. */
export function tilesOf({ setup, grid }: Solver, section: Section): Tile[] {
  const sampler = new TileSampler(setup, section);
  const own = grid.flatMap((level) => columnsNear(sampler, level));
  const columns = grid[0].communicator.allGather("placing a section", own).flat();

  const roots = new Map<string, Column>();
  const divided = new Set<string>();
  for (const [level, first, second] of columns) {
    const above = (up: number): Column => [level - up, first >> up, second >> up];
    for (let up = 1; up <= level; up++) divided.add(`${above(up)}`);
    roots.set(`${above(level)}`, above(level));
  }

  const { origin, spacing: coarsest } = setup.frame.tiles;
  const quarters = [[0, 0], [1, 0], [0, 1], [1, 1]].slice(0, 2 ** sampler.sides.length);
  const tilesOver = (column: Column): Tile[] => {
    const [level, ...place] = column;
    if (divided.has(`${column}`)) {
      return quarters.flatMap(([i, j]) =>
        tilesOver([level + 1, 2 * place[0] + i, 2 * place[1] + j])
      );
    }
    const spacing = coarsest / 2 ** level;
    const center = [...origin];
    sampler.sides.forEach((side, k) => center[side] += (place[k] + 0.5) * spacing);
    const tile = sampler.tileAt(center, spacing);
    return tile ? [tile] : [];
  };
  return [...roots.values()].flatMap(tilesOver);
}
