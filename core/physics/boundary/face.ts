/** The conditions on the faces of the domain. */
import {
  check,
  flag,
  nonNegative,
  oneOf,
  optional,
  options,
  rule,
  type Schema,
} from "../../base/check.ts";
import { refuseIf } from "../../base/errors.ts";
import { isVector } from "../../base/vector.ts";
import {
  Face,
  type FaceVelocity,
  type InletOptions,
  type OutletOptions,
  type RuleOption,
} from "../../solver/face.ts";

const nodeRuleSchema = optional(oneOf(["regularized", "extrapolation", "inamuro"]));

export const faceSchema: Schema<Face> = rule(
  "wall(), slip(), inlet(…) or outlet()",
  (value) => value instanceof Face,
);

/** Checks the `velocity` of a wall, an inlet or a moving body. */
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
    rule: nodeRuleSchema,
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

/** Checks a finite number, or a function of the time that gives a quantity. */
function timeSeriesSchema(quantity: string): Schema<number | ((time: number) => number)> {
  return rule(
    `a finite number, or a function (time) => ${quantity}`,
    (value) => typeof value === "function" || Number.isFinite(value),
  );
}

const inletSchema = options({
  velocity: optional(velocitySchema),
  flowRate: optional(timeSeriesSchema("flow rate")),
  profile: optional(oneOf(["uniform", "developed"])),
  ramp: optional(nonNegative),
  rule: nodeRuleSchema,
});

/**
 * An inflow whose mass flux is the fluid's density times its velocity. Give that `velocity`, or a `flowRate`.
 *
 * @example
 * ```ts
 * import { inlet } from "eddyline";
 * const xMin = inlet({ velocity: ([, y]) => [4 * y * (1 - y), 0], ramp: 2 });
 * const feed = inlet({ flowRate: (time) => 1e-4 * (1 + Math.sin(time)), profile: "developed" });
 * ```
 */
export function inlet(settings: RuleOption & InletOptions): Face {
  const checked = check("inlet", inletSchema, settings);
  const { velocity, flowRate, profile } = checked;
  refuseIf(
    !velocity && flowRate === undefined,
    "inlet.velocity is missing",
    "Give it a vector, or a function (position, time) => vector; or give the inlet a flowRate",
  );
  refuseIf(
    velocity && (flowRate ?? profile) !== undefined,
    `inlet.${
      flowRate === undefined ? "profile" : "flowRate"
    } and inlet.velocity both set the inflow`,
    "Give either { velocity }, or { flowRate } and perhaps its profile",
  );
  return new Face("inlet", checked);
}

/**
 * An opening at a given pressure.
 *
 * @example
 * ```ts
 * import { outlet } from "eddyline";
 * const boundaries = { xMin: outlet({ pressure: 0.1 }), xMax: outlet({ nonReflecting: true }) };
 * ```
 */
export function outlet(settings: RuleOption & OutletOptions = {}): Face {
  const schema = options({
    pressure: optional(timeSeriesSchema("pressure")),
    resistance: optional(nonNegative),
    nonReflecting: optional(flag),
    rule: optional(oneOf(["regularized", "extrapolation"])),
  });
  return new Face("outlet", check("outlet", schema, settings));
}
