/** The thermodynamics of moist air (Feng et al. 2019), in SI units. On plain numbers it is plain arithmetic. */
import { add, div, exp, type Expr, max, mul, square, sub } from "../../kernel/expression.ts";

export const GRAVITY = 9.81;

/** The paper gives none of these four. */
export const DRY_GAS = 287;
export const VAPOR_GAS = 461.5;
export const HEAT_CAPACITY = 1005;
export const LATENT_HEAT = 2.5e6;

const EPSILON = DRY_GAS / VAPOR_GAS;

/** The base state at a height. */
export interface Ambient {
  /** The temperature over the potential temperature. */
  readonly exner: Expr;
  readonly pressure: Expr;
}

/** Air whose vapour and liquid are in equilibrium, or on their way there. */
export interface Air {
  /** The potential temperature less a reference. */
  readonly warmth: Expr;
  readonly vapor: Expr;
  readonly liquid: Expr;
}

/** Eq. 11. */
export function saturationPressure(temperature: Expr): Expr {
  return mul(610.78, exp(div(mul(17.269, sub(temperature, 273.16)), sub(temperature, 35.86))));
}

/** The specific humidity of saturated air (eq. 10). */
export function saturation(temperature: Expr, pressure: Expr): Expr {
  const partial = saturationPressure(temperature);
  return div(mul(EPSILON, partial), sub(pressure, mul(1 - EPSILON, partial)));
}

/** ∂q_sat/∂T · L/cp, per unit of q_sat. */
function feedback(temperature: Expr): Expr {
  return div(EPSILON * LATENT_HEAT ** 2 / (HEAT_CAPACITY * DRY_GAS), square(temperature));
}

/** The rise of the potential temperature where so much water condenses. */
export function latentWarming(condensed: Expr, { exner }: Ambient): Expr {
  return div(mul(LATENT_HEAT / HEAT_CAPACITY, condensed), exner);
}

/**
 * The two-equation model: one linearised step towards saturation (eq. 13). Eq. 12 has a sign wrong, and
 * means that no more evaporates than there is.
 */
export function adjusted({ warmth, vapor, liquid }: Air, reference: Expr, ambient: Ambient): Air {
  const temperature = mul(ambient.exner, add(reference, warmth));
  const saturated = saturation(temperature, ambient.pressure);
  const slope = mul(
    feedback(temperature),
    sub(1, mul(DRY_GAS / (EPSILON * LATENT_HEAT), temperature)),
  );
  const wanted = div(sub(vapor, saturated), add(1, mul(saturated, slope)));
  // The liquid gains what the vapour has really lost, after rounding.
  const left = sub(vapor, max(wanted, sub(0, liquid)));
  const condensed = sub(vapor, left);
  return {
    warmth: add(warmth, latentWarming(condensed, ambient)),
    vapor: left,
    liquid: max(add(liquid, condensed), 0),
  };
}

/** The one-equation model: the air that has a liquid-water potential temperature and a total water (eqs. 16 to 19). */
export function diagnosed(liquidWarmth: Expr, water: Expr, reference: Expr, ambient: Ambient): Air {
  const temperature = mul(ambient.exner, add(reference, liquidWarmth));
  const saturated = saturation(temperature, ambient.pressure);
  const liquid = max(div(sub(water, saturated), add(1, mul(feedback(temperature), saturated))), 0);
  return {
    warmth: add(liquidWarmth, latentWarming(liquid, ambient)),
    vapor: sub(water, liquid),
    liquid,
  };
}

/** The virtual potential temperature (eq. 7), less the reference. */
export function virtualWarmth({ warmth, vapor, liquid }: Air, reference: Expr): Expr {
  return add(warmth, mul(add(reference, warmth), sub(mul(1 / EPSILON - 1, vapor), liquid)));
}
