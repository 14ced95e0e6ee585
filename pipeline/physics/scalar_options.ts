/** What `scalar` and `heat` share: their options, and how those become a model. */
import * as is from "../../core/base/check.ts";
import { check, optional, options, rounded, show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import type { Vector } from "../../core/base/vector.ts";
import type { ScalarModel } from "../../core/physics/scalar/scalar.ts";
import type { Condition, Distribution } from "../../core/physics/scalar/species.ts";

/** A number, or a function of position. */
export type Spread = number | ((position: Vector) => number);

/** A fixed value, or a flux into the fluid: the scalar's unit times m/s. */
export type ScalarCondition = { readonly value: Spread } | { readonly flux: Spread };

/** How a scalar moves. */
export interface ScalarOptions {
  /** The molecular diffusivity, in m²/s. */
  readonly diffusivity: number;
  /** The value at the start. */
  readonly initial?: Spread;
  /**
   * Conditions by the names of faces, bodies and patches. Other walls are insulated. Through other inlets,
   * outlets and walls that blow, the scalar leaves freely, and enters at its initial value.
   */
  readonly boundaries?: Readonly<Record<string, ScalarCondition>>;
  /** The rate at which the scalar is produced, in its unit per second. */
  readonly source?: Spread;
  /**
   * `"finiteVolumes"`, the default, makes no new extremes and takes any low diffusivity. `"populations"`
   * takes any high one, and smears smooth profiles less. It is the default with on-node faces and overlapping levels.
   */
  readonly scheme?: "finiteVolumes" | "populations";
  /**
   * With `"populations"`, what is added to the relaxation time to keep it off ½. A correction
   * restores the diffusivity (B of Yang et al. 2014). Default: 0.
   */
  readonly shift?: number;
  /** A subgrid model's viscosity over the diffusivity that it adds. Default: 0.7. */
  readonly turbulentPrandtl?: number;
}

export const spreadSchema: is.Schema<Spread> = is.rule(
  "a finite number, or a function (position) => number",
  (value) => Number.isFinite(value) || typeof value === "function",
);

export const conditionSchema = is.refine(
  options({ value: optional(spreadSchema), flux: optional(spreadSchema) }),
  "either { value } or { flux }",
  ({ value, flux }) => (value === undefined) !== (flux === undefined),
) as is.Schema<ScalarCondition>;

/** Checks that `boundaries` is a plain object. Its conditions are checked one by one later. */
export const wallsSchema: is.Schema<Readonly<Record<string, never>>> = is.rule(
  "an object with the names of faces, bodies and patches as its keys",
  (value) =>
    typeof value === "object" && value !== null &&
    [Object.prototype, null].includes(Object.getPrototypeOf(value)),
);

/** The schemas of the options that `scalar` and `heat` share. */
export const SCALAR_ENTRIES = {
  diffusivity: is.number("a diffusivity of 0 or more, in m²/s", (x) => x >= 0),
  initial: optional(spreadSchema),
  boundaries: optional(wallsSchema),
  source: optional(spreadSchema),
  scheme: optional(is.oneOf(["finiteVolumes", "populations"])),
  shift: optional(is.number("a number from 0 to 0.5", (x) => x >= 0 && x <= 0.5)),
  turbulentPrandtl: optional(is.positive),
};

/** Throws if a value is out of range. `field` gives the option's name for the message. */
export type ValueCheck = (field: () => string, value: number) => void;

/**
 * Turns an option into a function of position that checks each of its values. A number is checked
 * at once.
 */
export function distribution(field: string, spread: Spread, checkValue?: ValueCheck): Distribution {
  if (typeof spread === "number") {
    checkValue?.(() => field, spread);
    return () => spread;
  }
  return (position) => {
    const value = spread(position);
    const place = (): string => `${field}(${show(position.map((x) => rounded(x, 10)))})`;
    if (!Number.isFinite(value)) {
      throw new CaseError(`${place()} = ${show(value)} is not valid.\nReturn a finite number.`);
    }
    checkValue?.(place, value);
    return value;
  };
}

/** Checks a boundary condition, and returns it in the form that the solver takes. */
export function conditionOf(
  field: string,
  given: ScalarCondition,
  checks: Partial<Record<Condition["kind"], ValueCheck>>,
): Condition {
  const { value, flux }: { value?: Spread; flux?: Spread } = check(field, conditionSchema, given);
  const kind = value === undefined ? "flux" : "value";
  return { kind, at: distribution(`${field}.${kind}`, value ?? flux!, checks[kind]) };
}

/** The initial value, if it is a number and no fixed value lies nearer to zero than to it. */
function levelOf({ initial, boundaries = {} }: ScalarOptions): number | undefined {
  if (typeof initial !== "number") return undefined;
  const reachesZero = Object.values(boundaries).some((condition) =>
    "value" in condition && typeof condition.value === "number" &&
    Math.abs(condition.value) < Math.abs(condition.value - initial)
  );
  return reachesZero ? undefined : initial;
}

/** The model of one scalar, which starts at `offset` unless it has an initial value. */
export function scalarModel(
  name: string,
  quantity: string,
  settings: ScalarOptions,
  offset: number,
  checkValue?: ValueCheck,
): ScalarModel {
  const {
    diffusivity,
    boundaries = {},
    source,
    scheme,
    shift = 0,
    turbulentPrandtl = 0.7,
  } = settings;
  if (shift > 0 && scheme !== "populations") {
    throw new CaseError(
      `${name}.shift = ${shift} has no use with finite volumes.\nAdd scheme: "populations", or leave it out.`,
    );
  }

  const initial = distribution(`${name}.initial`, settings.initial ?? offset, checkValue);
  const conditions = new Map(
    Object.entries(boundaries).map(([wall, given]) => [
      wall,
      conditionOf(`${name}.boundaries[${show(wall)}]`, given, { value: checkValue }),
    ]),
  );
  const species = {
    name: "value",
    diffusivity,
    offset,
    conditions,
    source: source ? distribution(`${name}.source`, source) : undefined,
  };

  return {
    quantity,
    scheme,
    shift,
    level: levelOf(settings),
    mixture: {
      name,
      species: [species],
      initial: (position) => [initial(position)],
      turbulentPrandtl,
    },
  };
}
