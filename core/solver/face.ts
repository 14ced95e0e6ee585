/** A condition on a face of the domain, or on the surface of a body. */
import type { Vector } from "../base/vector.ts";

/** A velocity in m/s: a vector, or a function of the position on the face and the time. */
export type FaceVelocity = Vector | ((position: Vector, time: number) => Vector);

/** The option that chooses the numerical scheme of a face's condition. */
export interface RuleOption {
  /**
   * An on-node rule, which rebuilds the populations of sites that lie on the face itself:
   * `"regularized"` from their own stress (Latt et al. 2008), `"extrapolation"` from the next
   * site's (Guo et al. 2002), or `"inamuro"` with a counter-slip velocity (Inamuro et al. 1995; not
   * for outlets). It puts the grid's sites on vertices, and the other faces then default to
   * `"regularized"`. Default: the face lies half a cell from the last sites, and mass is conserved
   * exactly.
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

/** The options of an {@linkcode outlet}. */
export interface OutletOptions {
  /** Gauge pressure in pascals, or a function of the time. Default: 0. */
  readonly pressure?: number | ((time: number) => number);
  /**
   * Lets out sound that meets the outlet head on, and holds the pressure only on average.
   * Default: the outlet reflects sound.
   */
  readonly nonReflecting?: boolean;
}
