/** Finds which of a case's `patches` holds the point at which a link meets a face or a body. */
import { show, showPlace } from "../base/check.ts";
import { CaseError } from "../base/errors.ts";
import { perAxis, type Triple } from "../base/triple.ts";
import type { Vector } from "../base/vector.ts";
import { pointOf } from "../geometry/shape.ts";
import type { Offset } from "../kernel/memory.ts";
import { inwardNormal } from "./faces.ts";
import type { Frame } from "./frame.ts";
import type { Patch } from "./patch.ts";
import { ON_SURFACE } from "./rasterize.ts";

/** A point that lies within this many cells of a region's surface counts as in the region. */
export const ON_REGION = 1e-6;

/** The patch whose rule a link follows: a subpatch with a condition of its own, or else its whole. */
export function rulingPatch(whole: Patch, subpatch: Patch | undefined): Patch {
  return subpatch?.hasOwnCondition ? subpatch : whole;
}

/** The subpatches of all faces and bodies, on the cells of one level. */
export class Subpatches {
  readonly #byWhole: ReadonlyMap<string, readonly Patch[]>;

  constructor(readonly frame: Frame, subpatches: readonly Patch[]) {
    this.#byWhole = Map.groupBy(subpatches, ({ whole }) => whole!);
  }

  get isEmpty(): boolean {
    return this.#byWhole.size === 0;
  }

  /** The subpatch of a face that holds the point in line with a cell's centre. */
  onFace({ name, face }: Patch, cell: Triple): Patch | undefined {
    if (!this.#byWhole.has(name)) return undefined;
    const axis = face! >> 1;
    const { min, max } = this.frame.extent;
    const position = this.frame.position(...cell).with(axis, (face! % 2 ? max : min)[axis]);
    return this.#holding(name, position, inwardNormal(face!));
  }

  /** The subpatch of a body that holds the point at a fraction of a cell's link along `c`. */
  onBody(body: string, cell: Triple, c: Offset, fraction: number): Patch | undefined {
    if (!this.#byWhole.has(body)) return undefined;
    const [x, y, z] = cell.map((start, axis) => start + fraction * c[axis]);
    return this.#holding(body, this.frame.position(x, y, z), c);
  }

  /** The subpatch with a condition that holds the middle of a link, where a body's surface lies on a face. */
  onCap(cell: Triple, c: Offset): Patch | undefined {
    const { frame } = this;
    for (const [whole, [{ shape }]] of this.#byWhole) {
      const subpatch = shape && this.onBody(whole, cell, c, 0.5);
      if (!subpatch?.hasOwnCondition) continue;
      const point = pointOf(frame.position(...perAxis((axis) => cell[axis] + c[axis] / 2)));
      if (shape!.side(...point, ON_SURFACE * frame.spacing) <= 0) return subpatch;
    }
    return undefined;
  }

  /** Refuses two subpatches that overlap at the position. Two that only touch there do not. */
  #holding(whole: string, position: Vector, across: Vector): Patch | undefined {
    const slack = ON_REGION * this.frame.spacing;
    const holding = this.#byWhole.get(whole)!.filter(({ region }) =>
      region!.side(...pointOf(position), slack) <= 0
    );
    if (holding.length < 2) return holding[0];

    // A region may end on the surface itself, so its inside is looked for on both sides of that.
    const beside = [-4, 4].map((times) =>
      pointOf(position.map((x, axis) => x + times * slack * across[axis]))
    );
    const [first = holding[0], second] = holding.filter(({ region }) =>
      beside.some((point) => region!.side(...point, slack) < 0)
    );
    if (!second) return first;
    throw new CaseError(
      `patches[${show(first.name)}] and patches[${show(second.name)}] overlap on ${show(whole)}, ` +
        `at ${showPlace(position, this.frame.spacing)} m.\n` +
        "Make one smaller, or take the other out of it with difference().",
    );
  }
}
