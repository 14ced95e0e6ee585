/** Options that several collisions share. */
import { number, oneOf, optional, rule, type Schema } from "../../base/check.ts";
import { div, type Expr, uniform } from "../../kernel/expression.ts";
import type { Equilibrium } from "../../lattice/cell.ts";
import type { Units } from "../../lattice/units.ts";

/** The choice of equilibrium. */
export interface EquilibriumOption {
  /**
   * `"incompressible"` (He and Luo 1997) leaves the density out of the inertia, which removes the
   * compressibility error from steady flows. Default: `"compressible"`.
   */
  readonly equilibrium?: "compressible" | "incompressible";
}

/** The choice of a bulk viscosity. */
export interface BulkOption {
  /**
   * The bulk viscosity in m²/s, or `"damped"`, which removes the bulk stress at every step. More
   * damps sound and steadies the run. Default: the one that comes with the shear viscosity, which
   * suits acoustics.
   */
  readonly bulkViscosity?: number | "damped";
}

export const equilibriumSchema: ReturnType<typeof optional<Schema<Equilibrium>, "compressible">> =
  optional(
    oneOf<Equilibrium>(["compressible", "incompressible"]),
    "compressible",
  );

export const bulkSchema: Schema<number | "damped" | undefined> = optional(
  rule<number | "damped">(
    'a positive viscosity in m²/s, or "damped"',
    (x) => x === "damped" || (Number.isFinite(x) && Number(x) > 0),
  ),
);

/** The rate of a moment that is not a stress. */
export const rateSchema: Schema<number> = number(
  "a rate above 0 and below 2",
  (rate) => rate > 0 && rate < 2,
);

/**
 * The rate at which the trace of the stress relaxes in D dimensions, ω_bulk = 1 / (½ + D
 * ν_bulk / (2 cs²)). Returns undefined if no bulk viscosity is given, so that the trace relaxes at
 * the shear rate.
 */
export function bulkRate(
  viscosity: BulkOption["bulkViscosity"],
  units: Units,
  dimensions: number,
): Expr | undefined {
  if (viscosity === undefined) return undefined;
  if (viscosity === "damped") return 1;
  return div(1, uniform(0.5 + dimensions / 2 * viscosity / units.viscosity / units.temperature));
}

/** Makes the `otherTimes` of a collision whose only rate beside the shear rate is the bulk one. */
export function bulkTime(
  viscosity: BulkOption["bulkViscosity"],
): (time: Expr, units: Units, dimensions: number) => { bulk?: Expr } {
  return (_, units, dimensions) => {
    const rate = bulkRate(viscosity, units, dimensions);
    return { bulk: rate === undefined ? undefined : div(1, rate) };
  };
}
