/** The named parts of the fluid's boundary, as far as they decide where a population goes. */
import type { Shape } from "../geometry/shape.ts";

/** A face of the domain, the surface of a body, or a subpatch: a named piece of either. */
export interface Patch {
  readonly name: string;
  /** Whether a population that meets it turns round, is mirrored, or leaves the flow. */
  readonly action: "bounce" | "mirror" | "open";
  /** A link through an edge crosses several faces. The one with the lowest number here rules it. */
  readonly precedence: number;
  /** Whether a body that touches it goes on beyond it, though it turns populations round, as an inlet does. */
  readonly isPassedByBodies?: boolean;
  /** For a face or a piece of one: the place of that face in `FACE_NAMES`. */
  readonly face?: number;
  /** For a body or a piece of one: the shape of that body. */
  readonly shape?: Shape;
  /** For a subpatch: the name of the face or body that it is a piece of. */
  readonly whole?: string;
  /** For a subpatch: it has the points of its whole that lie in this shape. */
  readonly region?: Shape;
  /** Whether a subpatch takes its links away from its whole. If not, it is only a name for them. */
  readonly hasOwnCondition?: boolean;
  /** Whether a subpatch is an inlet or an outlet. */
  readonly isOpening?: boolean;
}

/** All that bounds the fluid of a case. */
export interface Patches {
  /** In the order of `FACE_NAMES`, and undefined where the axis is periodic. */
  readonly faces: readonly (Patch | undefined)[];
  readonly bodies: ReadonlyMap<string, Patch>;
  readonly subpatches: readonly Patch[];
  /** Whether bodies' walls lie halfway along each link, and not on their true surfaces. */
  readonly isStaircase: boolean;
  /** Whether a body's links that pass a face or an interface keep their true lengths. If not, they end halfway. */
  readonly isExactAtFaces: boolean;
}

/** The face, body or subpatch of a name. */
export function patchNamed(
  { faces, bodies, subpatches }: Patches,
  name: string,
): Patch | undefined {
  return bodies.get(name) ?? [...faces, ...subpatches].find((patch) => patch?.name === name);
}
