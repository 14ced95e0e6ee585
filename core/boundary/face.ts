/** The conditions on the faces of the domain. */
import { check, finite, nonNegative, optional, options, rule } from "../check.ts";
import { isVector, type Vector } from "../geometry/vector.ts";

/** A face of the domain. */
export type FaceName = "xMin" | "xMax" | "yMin" | "yMax" | "zMin" | "zMax";

/** Face 2a is the low end of axis a, and face 2a + 1 its high end. */
export const FACE_NAMES: readonly FaceName[] = ["xMin", "xMax", "yMin", "yMax", "zMin", "zMax"];

/** A velocity in m/s: a vector, or a function of the position on the face and the time. */
export type FaceVelocity = Vector | ((position: Vector, time: number) => Vector);

/** A condition on a face, for a case's `boundaries`. */
export class Face {
  /** @internal */
  constructor(
    readonly kind: "wall" | "slip" | "inlet" | "outlet",
    /** @internal */
    readonly settings: {
      readonly velocity?: FaceVelocity;
      readonly ramp?: number;
      readonly pressure?: number;
    },
  ) {}
}

const velocity = rule<FaceVelocity>(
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
  settings: { readonly velocity?: FaceVelocity; readonly ramp?: number } = {},
): Face {
  const schema = options({ velocity: optional(velocity), ramp: optional(nonNegative) });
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
export function inlet(settings: { readonly velocity: FaceVelocity; readonly ramp?: number }): Face {
  return new Face(
    "inlet",
    check("inlet", options({ velocity, ramp: optional(nonNegative) }), settings),
  );
}

/**
 * An open face held at a gauge `pressure` in pascals (0 by default). It reflects sound.
 *
 * @example
 * ```ts
 * import { outlet } from "eddyline";
 * const boundaries = { xMin: outlet({ pressure: 0.1 }), xMax: outlet() };
 * ```
 */
export function outlet(settings: { readonly pressure?: number } = {}): Face {
  return new Face("outlet", check("outlet", options({ pressure: optional(finite, 0) }), settings));
}
