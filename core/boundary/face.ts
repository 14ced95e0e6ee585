/** The conditions on the faces of the domain. */
import { check, flag, nonNegative, oneOf, optional, options, rule, type Schema } from "../check.ts";
import { isVector, type Vector } from "../geometry/vector.ts";

/** A face of the domain. */
export type FaceName = "xMin" | "xMax" | "yMin" | "yMax" | "zMin" | "zMax";

/** Face 2a is the low end of axis a, and face 2a + 1 its high end. */
export const FACE_NAMES: readonly FaceName[] = ["xMin", "xMax", "yMin", "yMax", "zMin", "zMax"];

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

const nodeRule = optional(oneOf(["regularized", "extrapolation", "inamuro"]));

export const velocitySchema: Schema<FaceVelocity> = rule(
  "a vector, or a function (position, time) => vector",
  (value) => typeof value === "function" || isVector(value, 2) || isVector(value, 3),
);

/**
 * A no-slip wall, at rest or sliding at `velocity`. `ramp` is the time in seconds of a smooth start.
 *
 * @example
 * ```ts
 * import { wall } from "eddyline";
 * const boundaries = { yMin: wall(), yMax: wall({ velocity: [1, 0] }) };
 * ```
 */
export function wall(
  settings: RuleOption & { readonly velocity?: FaceVelocity; readonly ramp?: number } = {},
): Face {
  const schema = options({
    velocity: optional(velocitySchema),
    ramp: optional(nonNegative),
    rule: nodeRule,
  });
  return new Face("wall", check("wall", schema, settings));
}

/**
 * A wall without friction, which is also a plane of symmetry.
 *
 * @example
 * ```ts
 * import { slip } from "eddyline";
 * const boundaries = { yMin: slip(), yMax: slip() };
 * ```
 */
export function slip(settings: Record<string, never> = {}): Face {
  return new Face("slip", check("slip", options({}), settings));
}

/**
 * An inflow whose mass flux is the fluid's density times `velocity`. `ramp` is the time in seconds
 * of a smooth start, which spares a flow at rest a sound pulse.
 *
 * @example
 * ```ts
 * import { inlet } from "eddyline";
 * const xMin = inlet({ velocity: ([, y]) => [4 * y * (1 - y), 0], ramp: 2 });
 * ```
 */
export function inlet(
  settings: RuleOption & { readonly velocity: FaceVelocity; readonly ramp?: number },
): Face {
  return new Face(
    "inlet",
    check(
      "inlet",
      options({ velocity: velocitySchema, ramp: optional(nonNegative), rule: nodeRule }),
      settings,
    ),
  );
}

/** What an {@linkcode outlet} holds. */
export interface OutletOptions {
  /** Gauge pressure in pascals, or a function of the time. Default: 0. */
  readonly pressure?: number | ((time: number) => number);
  /** Lets sound out that meets it head on, and holds the pressure only on average. Default: it reflects. */
  readonly nonReflecting?: boolean;
}

const pressure = rule<NonNullable<OutletOptions["pressure"]>>(
  "a finite number, or a function (time) => pressure",
  (value) => typeof value === "function" || Number.isFinite(value),
);

/**
 * An open face at a given pressure.
 *
 * @example
 * ```ts
 * import { outlet } from "eddyline";
 * const boundaries = { xMin: outlet({ pressure: 0.1 }), xMax: outlet({ nonReflecting: true }) };
 * ```
 */
export function outlet(settings: RuleOption & OutletOptions = {}): Face {
  const checked = check(
    "outlet",
    options({
      pressure: optional(pressure),
      nonReflecting: optional(flag),
      rule: optional(oneOf(["regularized", "extrapolation"])),
    }),
    settings,
  );
  return new Face("outlet", checked);
}
