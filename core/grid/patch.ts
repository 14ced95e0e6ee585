/** The named parts of the fluid's boundary, as far as they decide where a population goes. */
import type { Shape } from "../geometry/shape.ts";

/** A face of the domain, or the surface of a body. */
export interface Patch {
  readonly name: string;
  /** Whether a population that meets it turns round, is mirrored, or leaves the flow. */
  readonly action: "bounce" | "mirror" | "open";
  /** A link through an edge crosses several faces. The one with the lowest number here rules it. */
  readonly precedence: number;
  /** For a face: its place in `FACE_NAMES`. */
  readonly face?: number;
  /** For a body: its shape. */
  readonly shape?: Shape;
}

/** All that bounds the fluid of a case. */
export interface Patches {
  /** In the order of `FACE_NAMES`, and undefined where the axis is periodic. */
  readonly faces: readonly (Patch | undefined)[];
  readonly bodies: ReadonlyMap<string, Patch>;
  /** Whether bodies' walls lie halfway along each link, and not on their true surfaces. */
  readonly isStaircase: boolean;
}
