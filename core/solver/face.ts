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
    readonly settings: RuleOption & OutletOptions & InletOptions & {
      /** In a checked case's inlet with a `flowRate`: the flow that its `velocity` carries, and its highest speed. */
      readonly rated?: { readonly flowRate: number; readonly speed: number };
    },
  ) {}
}

/** The options of an {@linkcode inlet}. Give either `velocity` or `flowRate`. */
export interface InletOptions {
  /** The velocity in m/s: a vector, or a function of the position and the time. */
  readonly velocity?: FaceVelocity;
  /** The flow into the fluid along the normal, in m³/s, or in m²/s in 2D. It may be a function of the time. */
  readonly flowRate?: number | ((time: number) => number);
  /**
   * How a `flowRate` is spread: evenly, or as the laminar flow far down a straight duct of that cross-section.
   * Default: `"uniform"`.
   */
  readonly profile?: "uniform" | "developed";
  /** The seconds of a smooth start, which spares a flow at rest a sound pulse. */
  readonly ramp?: number;
}

/** The options of an {@linkcode outlet}. */
export interface OutletOptions {
  /** Gauge pressure in pascals, or a function of the time. Under gravity it holds at the outlet's centroid. Default: 0. */
  readonly pressure?: number | ((time: number) => number);
  /**
   * Adds this times the flow rate out of the fluid to the pressure, and so stands for what lies downstream.
   * It is in Pa s/m³, or in Pa s/m² in 2D. Default: 0.
   */
  readonly resistance?: number;
  /**
   * Lets out sound that meets the outlet head on, and holds the pressure only on average.
   * Default: the outlet reflects sound.
   */
  readonly nonReflecting?: boolean;
}
