/** Shapes as signed distances, and their combinations. */
import { check, refine, rule, type Schema } from "../base/check.ts";
import { CaseError } from "../base/errors.ts";
import type { Vector } from "../base/vector.ts";
import { ShapeTree } from "./shape_tree.ts";

/** A box in metres. Its ends may be infinite. */
export interface Bounds {
  readonly min: Vector;
  readonly max: Vector;
}

/** All of space. */
export const EVERYWHERE: Bounds = {
  min: [-Infinity, -Infinity, -Infinity],
  max: [Infinity, Infinity, Infinity],
};

/** A point with three coordinates in metres. In 2D, z is 0. */
export type Point = readonly [number, number, number];

/** A vector of two or three components as a point. */
export function pointOf([x, y, z = 0]: Vector): Point {
  return [x, y, z];
}

/**
 * Tells on which side of a surface a point lies: −1 inside, 1 outside, and 0 within `margin` metres
 * of it.
 */
export type Side = (x: number, y: number, z: number, margin: number) => number;

/**
 * Lists the places at which a segment may meet a surface, in any order, as shares of the way from
 * `from` to `to`. The list has every true intersection, and may have other shares, also beyond the
 * segment's ends.
 */
export type Cuts = (from: Point, to: Point) => number[];

/** A flat cap or a hole of a mesh: a place where fluid may enter or leave the mesh's volume. */
export interface Opening {
  /** The centroid of the area, in metres. */
  readonly center: Vector;
  /** The unit normal, which points out of the mesh's volume. */
  readonly normal: Vector;
  /** The area in m², as seen along the normal. */
  readonly area: number;
  /** A thin shape that holds the opening and next to none of the wall, for a patch's `within`. */
  readonly shape: Shape;
}

/** The pieces of a mesh's surface that a patch can name. */
export interface MeshParts {
  readonly openings: readonly Opening[];
  /** For each solid that the file names, a thin shape that holds its triangles. */
  readonly solids: ReadonlyMap<string, Shape>;
}

/** What kind of shape something is, as far as that decides how it repeats in a periodic domain. */
export type Structure =
  | { readonly kind: "ball" }
  | { readonly kind: "union" | "intersection" | "outside"; parts(): readonly Shape[] };

/** What a shape is made from. */
export type Geometry =
  & Pick<Shape, "dimensions" | "distance" | "bounds" | "neverOverestimates" | "cuts">
  & Partial<Pick<Shape, "side" | "file" | "findParts" | "structure" | "original">>;

/** A region of space, for a body or a refinement zone. */
export class Shape {
  /** 2 or 3, or undefined if the shape serves in both. */
  readonly dimensions: number | undefined;
  /** The distance in metres from the surface, negative inside. In 2D, z is 0. */
  readonly distance: (x: number, y: number, z: number) => number;
  /** A box that holds the inside. */
  readonly bounds: Bounds;
  /** @internal Whether the surface is sure to be at least as far away as `distance` says. */
  readonly neverOverestimates: boolean;
  /** @internal Tells the inside from the outside. On a mesh that is far quicker than `distance`. */
  readonly side: Side;
  /** @internal Finds where a segment may meet the surface. */
  readonly cuts: Cuts;
  /** @internal The file that the shape comes from, if any. Such a shape's units may be wrong. */
  readonly file: string | undefined;
  /** @internal Finds the parts of the shape's meshes. That takes time, so it waits until they are needed. */
  readonly findParts: () => MeshParts;
  /** @internal Undefined for a shape that is neither a ball nor made of others. */
  readonly structure: Structure | undefined;
  /** @internal For a point near a periodic image of the shape, gives the same point near the shape itself. */
  readonly original: (point: Point) => Point;

  /** @internal */
  constructor(geometry: Geometry) {
    const { dimensions, distance, bounds, neverOverestimates, side, cuts, file } = geometry;
    this.structure = geometry.structure;
    this.original = geometry.original ?? ((point) => point);
    this.dimensions = dimensions;
    this.distance = distance;
    this.bounds = bounds;
    this.neverOverestimates = neverOverestimates;
    this.side = side ?? ((x, y, z, margin) => {
      const gap = distance(x, y, z);
      return gap >= margin ? 1 : gap <= -margin ? -1 : 0;
    });
    this.cuts = cuts;
    this.file = file;

    let parts: MeshParts | undefined;
    this.findParts = () => parts ??= geometry.findParts?.() ?? { openings: [], solids: new Map() };
  }

  /**
   * The flat caps and the holes of a mesh, largest first. A patch knows them as the parts "cap_1",
   * "cap_2" and so on. A shape that is made of no mesh has none.
   */
  get openings(): readonly Opening[] {
    return this.findParts().openings.toSorted((a, b) => b.area - a.area);
  }

  /** The names that a patch's `part` may have: the openings, and the solids, groups or objects that its file names. */
  get partNames(): readonly string[] {
    return [...this.namedParts.keys()];
  }

  /** @internal For each named part of a mesh, a thin shape that holds the points of that part. */
  get namedParts(): ReadonlyMap<string, Shape> {
    const caps = this.openings.map(({ shape }, k): [string, Shape] => [`cap_${k + 1}`, shape]);
    return new Map([...caps, ...this.findParts().solids]);
  }
}

export const shapeSchema: Schema<Shape> = rule(
  "a shape, such as circle(…), sphere(…) or box(…)",
  (value) => value instanceof Shape,
);

/**
 * Accepts a shape that may become part of another. A moving one may not, since its surface's
 * velocity would be lost.
 */
export const partSchema: Schema<Shape> = refine(
  shapeSchema,
  "moving() last, on the finished shape",
  (shape) => !("motion" in shape),
);

/** The number of dimensions that the parts of a shape agree on. */
export function commonDimensions(
  name: string,
  counts: readonly (number | undefined)[],
): number | undefined {
  const known = new Set(counts.filter((count) => count !== undefined));
  if (known.size > 1) {
    throw new CaseError(
      `${name} mixes 2D and 3D.\nGive all its shapes and vectors the same length.`,
    );
  }
  return [...known][0];
}

/** The parts of several shapes together. Solids of the same name become one. */
function partsOfAll(shapes: readonly Shape[]): MeshParts {
  const all = shapes.map((shape) => shape.findParts());
  const byName = Map.groupBy(all.flatMap(({ solids }) => [...solids]), ([name]) => name);
  return {
    openings: all.flatMap(({ openings }) => openings),
    solids: new Map(
      [...byName].map(([name, entries]) => [name, union(...entries.map(([, solid]) => solid))]),
    ),
  };
}

/** A union of more shapes than this asks only those near a place. */
const FEW_SHAPES = 8;

type Queries = Pick<Shape, "distance" | "side" | "cuts">;

function queriesOfMany(shapes: readonly Shape[]): Queries {
  const tree = new ShapeTree(shapes);
  return {
    distance: (x, y, z) => tree.nearest(x, y, z).distance,
    side(x, y, z, margin): number {
      const point: Point = [x, y, z];
      let nearest = 1;
      for (const k of tree.near(point, point, margin)) {
        nearest = Math.min(nearest, shapes[k].side(x, y, z, margin));
        if (nearest < 0) break;
      }
      return nearest;
    },
    cuts(from, to): number[] {
      const cuts: number[] = [];
      for (const k of tree.near(from, to, 0)) {
        for (const share of shapes[k].cuts(from, to)) cuts.push(share);
      }
      return cuts;
    },
  };
}

/** The union of some shapes if `sign` is 1, and their intersection if it is −1. */
function combine(name: string, shapes: readonly Shape[], sign: 1 | -1): Shape {
  if (shapes.length === 0) throw new CaseError(`${name} has no shapes.\nGive it one or more.`);
  shapes.forEach((shape, k) => check(`${name}'s shape ${k + 1}`, partSchema, shape));
  const dimensions = commonDimensions(name, shapes.map((shape) => shape.dimensions));

  const corner = (end: "min" | "max", sign: number): Vector =>
    Array.from(
      { length: dimensions ?? 3 },
      (_, axis) =>
        sign * shapes.reduce((a, b) => Math.min(a, sign * b.bounds[end][axis]), Infinity),
    );
  const queries: Queries = {
    distance(x, y, z): number {
      let nearest = Infinity;
      for (const shape of shapes) nearest = Math.min(nearest, sign * shape.distance(x, y, z));
      return sign * nearest;
    },
    side(x, y, z, margin): number {
      let nearest = 1;
      for (let k = 0; k < shapes.length && nearest >= 0; k++) {
        nearest = Math.min(nearest, sign * shapes[k].side(x, y, z, margin));
      }
      return sign * nearest;
    },
    cuts: (from, to) => shapes.flatMap((shape) => shape.cuts(from, to)),
  };
  return new Shape({
    dimensions,
    ...sign > 0 && shapes.length > FEW_SHAPES ? queriesOfMany(shapes) : queries,
    structure: { kind: sign > 0 ? "union" : "intersection", parts: () => shapes },
    bounds: { min: corner("min", sign), max: corner("max", -sign) },
    neverOverestimates: shapes.every((shape) => shape.neverOverestimates),
    file: shapes.find(({ file }) => file)?.file,
    findParts: () => partsOfAll(shapes),
  });
}

/**
 * What is in any of the shapes.
 *
 * @example
 * ```ts
 * import { circle, union } from "eddyline";
 * const pair = union(...[0, 2].map((x) => circle({ center: [x, 0], diameter: 1 })));
 * ```
 */
export function union(...shapes: readonly Shape[]): Shape {
  return combine("union", shapes, 1);
}

/**
 * What is in all of the shapes.
 *
 * @example
 * ```ts
 * import { circle, intersection } from "eddyline";
 * const lens = intersection(...[0, 0.5].map((y) => circle({ center: [0, y], diameter: 1 })));
 * ```
 */
export function intersection(...shapes: readonly Shape[]): Shape {
  return combine("intersection", shapes, -1);
}

/**
 * What is in the first shape and in none of the others.
 *
 * @example
 * ```ts
 * import { box, circle, difference } from "eddyline";
 * const hole = circle({ center: [0, 0], diameter: 1 });
 * const plate = difference(box({ min: [-1, -1], max: [1, 1] }), hole);
 * ```
 */
export function difference(shape: Shape, ...removed: readonly Shape[]): Shape {
  return combine("difference", [shape, outside(combine("difference", removed, 1))], -1);
}

/**
 * Everything but the shape. As a body, it encloses the fluid.
 *
 * @example
 * ```ts
 * import { cylinder, outside } from "eddyline";
 * const pipe = outside(cylinder({ center: [0, 0, 0], axis: "x", diameter: 0.1 }));
 * ```
 */
export function outside(shape: Shape): Shape {
  check("outside's shape", partSchema, shape);
  return new Shape({
    ...shape,
    distance: (x, y, z) => -shape.distance(x, y, z),
    side: (x, y, z, margin) => -shape.side(x, y, z, margin),
    bounds: EVERYWHERE,
    structure: { kind: "outside", parts: () => [shape] },
  });
}
