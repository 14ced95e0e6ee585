/** The operator of Smagorinsky's subgrid model. */
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import { check, oneOf, optional, options, rule } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import { type Expr, mul, sub, uniform } from "../../core/kernel/expression.ts";
import { load } from "../../core/kernel/memory.ts";
import type { Scope } from "../../core/solver/scope.ts";
import type { Cell } from "../../core/lattice/cell.ts";
import type { LevelState } from "../../core/solver/level_state.ts";
import {
  smagorinskyRelaxation,
  smagorinskyViscosity,
  subgridSource,
  thuereyRelaxation,
  vanDriestDamping,
  wallUnits,
} from "../../core/physics/turbulence/smagorinsky.ts";
import { wallDistance } from "../../core/physics/turbulence/wall_distance.ts";
import type { Step } from "../stream/step.ts";
import { attach } from "./attach.ts";
import { constantSchema } from "./subgrid_constant.ts";

/** The options of {@linkcode smagorinsky}. */
export interface SmagorinskyOptions {
  /** The mixing length as a share of the spacing. Default: 0.1, and 0.04 for `"thuerey"`. */
  readonly constant?: number;
  /**
   * `"local"`, the default, solves for the eddy viscosity exactly from each cell's own stress.
   * `"source"` takes the strain from the neighbours, and adds the subgrid stress as a source term.
   * `"thuerey"` is that of Thürey and Rüde 2008 for splashes: not consistent, and much more viscous.
   */
  readonly form?: "local" | "source" | "thuerey";
  /**
   * Damps the model towards no-slip walls. With `true`, each cell estimates y⁺ from its own speed; a
   * `frictionVelocity` in m/s fixes it, as suits a channel or a sliding wall.
   */
  readonly vanDriest?: boolean | { readonly frictionVelocity: number };
}

function isVanDriestOption(value: unknown): boolean {
  if (typeof value === "boolean") return true;
  const entries = Object.entries(value ?? {});
  return entries.length === 1 &&
    entries.every(([key, u]) => key === "frictionVelocity" && Number.isFinite(u) && Number(u) > 0);
}

const schema = options({
  constant: optional(constantSchema),
  form: optional(oneOf(["local", "source", "thuerey"]), "local"),
  vanDriest: optional(
    rule<NonNullable<SmagorinskyOptions["vanDriest"]>>(
      "true, false, or { frictionVelocity } with a positive speed",
      isVanDriestOption,
    ),
    false,
  ),
});

/**
 * The distance in cells up to which walls are searched. At one wall unit per cell, the damping has
 * ended by then.
 */
const DAMPED_CELLS = 100;

/** Returns van Driest's factor on a cell's mixing length, 1 − exp(−y⁺/26). */
function damping(
  vanDriest: true | { frictionVelocity: number },
  state: LevelState,
  scope: Scope,
): (cell: Cell) => Expr {
  const { setup, units } = state;
  const distanceAt = wallDistance(setup, DAMPED_CELLS * units.length);
  if (!distanceAt) {
    throw new CaseError("smagorinsky.vanDriest has no wall or body to damp at.\nLeave it out.");
  }

  const buffer = state.uploadField(
    scope,
    (position) => Math.min(distanceAt(position) / units.length, 1e9),
  );
  const viscosity = setup.fluid.viscosity / units.viscosity;
  const yPlus = (cell: Cell, distance: Expr): Expr =>
    vanDriest === true
      ? wallUnits(cell, distance, uniform(viscosity))
      : mul(uniform(vanDriest.frictionVelocity / units.speed / viscosity), distance);
  return (cell) => vanDriestDamping(yPlus(cell, load({ buffer, component: 0, site: cell.site })));
}

/**
 * Smagorinsky's eddy viscosity, with each level's own spacing and the strain rate S:
 *
 *     ν_t = (constant · spacing)² · |S|,   |S| = √(2 S:S).
 *
 * With `vanDriest`, the constant is multiplied by 1 − exp(−y⁺/26).
 *
 * @example
 * ```ts
 * import { smagorinsky } from "eddyline";
 * const subgrid = smagorinsky({ constant: 0.14, vanDriest: true });
 * ```
 */
export function smagorinsky(settings: SmagorinskyOptions = {}): MonoTypeOperatorFunction<Step> {
  const { form, constant = form === "thuerey" ? 0.04 : 0.1, vanDriest } = check(
    "smagorinsky",
    schema,
    settings,
  );
  const undamped = uniform(constant);

  return attach({
    name: "smagorinsky",
    quantities: ["eddyViscosity"],
    bind(state, scope) {
      const damp = vanDriest ? damping(vanDriest, state, scope) : () => 1;
      const constantIn = (cell: Cell): Expr => mul(undamped, damp(cell));

      if (form === "source") {
        const viscosity = (cell: Cell): Expr => smagorinskyViscosity(cell, constantIn(cell));
        return {
          source: (cell) => subgridSource(cell, state.molecularTime, viscosity(cell)),
          quantities: { eddyViscosity: (cell) => [viscosity(cell)] },
        };
      }

      const relaxation = form === "local" ? smagorinskyRelaxation : thuereyRelaxation;
      const relaxationTime = (cell: Cell, tau: Expr): Expr =>
        relaxation(cell, tau, constantIn(cell));
      const eddyViscosity = (
        cell: Cell,
        tau: Expr,
      ): Expr[] => [mul(cell.lattice.temperature, sub(relaxationTime(cell, tau), tau))];
      return { relaxationTime, quantities: { eddyViscosity } };
    },
  });
}
