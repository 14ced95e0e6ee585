/**
 * The fluid and the bodies as cells of one size, without levels or ranks. It serves figures that
 * are needed before there is a grid, or that must not depend on where its interfaces lie.
 */
import { perAxis, type Triple } from "../base/triple.ts";
import type { Shape } from "../geometry/shape.ts";
import { type CellBox, CellSet } from "./cell_set.ts";
import type { Frame } from "./frame.ts";
import { rasterize } from "./rasterize.ts";

/** An outline is made finer than its first frame only while it has at most so many cells. */
export const OUTLINE_CELLS = 2 ** 20;

/** The finest of some levels on which a box is small enough for an outline, or else level 0. */
export function outlineFrame(
  coarsest: Frame,
  finest: number,
  boxOn: (frame: Frame) => CellBox,
): Frame {
  let frame = coarsest.tiles;
  for (let level = 0; level < finest; level++) {
    const { min, max } = boxOn(frame.refine());
    if (max.reduce((cells, end, axis) => cells * (end - min[axis]), 1) > OUTLINE_CELLS) break;
    frame = frame.refine();
  }
  return frame;
}

export class Outline {
  readonly fluid: CellSet;
  /** The cells of each body. A cell in several bodies belongs to the first. */
  readonly solids: ReadonlyMap<string, CellSet>;

  constructor(readonly frame: Frame, bodies: ReadonlyMap<string, Shape>, box: CellBox = frame.box) {
    const solids = new Map<string, CellSet>();
    let fluid = CellSet.box(box);
    for (const [name, shape] of bodies) {
      const solid = rasterize(shape, 0, frame, fluid);
      solids.set(name, solid);
      fluid = fluid.difference(solid);
    }
    this.fluid = fluid;
    this.solids = solids;
  }

  /** The cells of fluid whose neighbour in a direction is one of some cells of the domain. */
  facing(cells: CellSet, direction: Triple): CellSet {
    const back = perAxis((axis) => -direction[axis]);
    return this.fluid.intersection(this.frame.wrapped(cells.translate(back)));
  }
}

/** The layer of a frame's cells that touch a face. */
export function layerAt({ shape }: Frame, face: number): CellBox {
  const layer = face % 2 ? shape[face >> 1] - 1 : 0;
  return {
    min: perAxis((axis) => axis === face >> 1 ? layer : 0),
    max: perAxis((axis) => axis === face >> 1 ? layer + 1 : shape[axis]),
  };
}

/** The mean of some cells' coordinates. Two sets that differ by a shift along one axis agree exactly in the others. */
export function meanCellOf(cells: CellSet): Triple {
  const sums = [0, 0, 0];
  cells.forEachInterval((start, end, y, z) => {
    const count = end - start;
    sums[0] += count * (start + end - 1) / 2;
    sums[1] += count * y;
    sums[2] += count * z;
  });
  return perAxis((axis) => sums[axis] / cells.size);
}
