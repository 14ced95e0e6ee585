/** A condition on a face of the domain, or on the surface of a body. */
import type { Vector } from "../geometry/vector.ts";

/** A velocity in m/s: a vector, or a function of the position on the face and the time. */
export type FaceVelocity = Vector | ((position: Vector, time: number) => Vector);

/** How a face acts on the lattice. */
export interface RuleOption {
  /**
   * A rule that rebuilds sites on the face itself: from their own stress (Latt et al. 2008), from the next
   * cell's (Guo et al. 2002), or with a slip that cancels theirs (Inamuro et al. 1995; not for outlets). It puts the
   * grid's sites on vertices, and the other faces then default to `"regularized"`.
   * Default: the face lies half a cell from the last sites, and mass is conserved exactly.
   */
  readonly rule?: "regularized" | "extrapolation" | "inamuro";
}

/** A condition on a face, for a case's `boundaries`. */
export class Face {
  /** @internal */
  constructor(
    readonly kind: "wall" | "slip" | "inlet" | "outlet",
    /** @internal */
    readonly settings: RuleOption & OutletOptions & {
      readonly velocity?: FaceVelocity;
      readonly ramp?: number;
    },
  ) {}
}

/** What an {@linkcode outlet} holds. */
export interface OutletOptions {
  /** Gauge pressure in pascals, or a function of the time. Default: 0. */
  readonly pressure?: number | ((time: number) => number);
  /** Lets sound out that meets it head on, and holds the pressure only on average. Default: it reflects. */
  readonly nonReflecting?: boolean;
}
