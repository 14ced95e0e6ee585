/** The six faces of the domain, by name and by number. */
import { perAxis, type Triple } from "../base/triple.ts";
import type { Frame } from "./frame.ts";

/** A face of the domain. */
export type FaceName = "xMin" | "xMax" | "yMin" | "yMax" | "zMin" | "zMax";

/** Face 2a is the low end of axis a, and face 2a + 1 its high end. */
export const FACE_NAMES: readonly FaceName[] = ["xMin", "xMax", "yMin", "yMax", "zMin", "zMax"];

/** The indices of the faces that a cell lies beyond. */
export function facesCrossed(frame: Frame, cell: Triple): number[] {
  const faces: number[] = [];
  for (let axis = 0; axis < 3; axis++) {
    if (frame.isBeyond(axis, cell[axis])) faces.push(2 * axis + Number(cell[axis] >= 0));
  }
  return faces;
}

/** The indices of the faces that a site lies on, or that a cell touches. */
export function facesAt({ shape, periodic, dimensions }: Frame, cell: Triple): number[] {
  return [...FACE_NAMES.keys()].filter((face) => {
    const axis = face >> 1;
    const outermost = face % 2 === 0 ? 0 : shape[axis] - 1;
    return axis < dimensions && !periodic[axis] && cell[axis] === outermost;
  });
}

/** The unit normal of a face, into the domain. */
export function inwardNormal(face: number): Triple {
  return perAxis((axis) => axis === face >> 1 ? 1 - 2 * (face % 2) : 0);
}
