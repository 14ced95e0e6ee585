/**
 * The thermodynamics of moist air (Feng et al. 2019), in SI units. The functions take kernel
 * expressions or plain numbers.
 */
import { add, div, exp, type Expr, max, mul, square, sub } from "../../kernel/expression.ts";

export const GRAVITY = 9.81;

/** The gas constants R_d of dry air and R_v of water vapour, in J/(kg K). */
export const DRY_GAS = 287;
const VAPOR_GAS = 461.5;

/** The specific heat c_p of dry air, in J/(kg K). */
export const HEAT_CAPACITY = 1005;

/** The latent heat L of condensation, in J/kg. */
const LATENT_HEAT = 2.5e6;

/** ε = R_d / R_v. */
const EPSILON = DRY_GAS / VAPOR_GAS;

/** The base state at a height. */
export interface Ambient {
  /** The Exner function Π: the temperature over the potential temperature. */
  readonly exner: Expr;
  readonly pressure: Expr;
}

/** Air whose vapour and liquid are in equilibrium, or on their way there. */
export interface Air {
  /** The potential temperature θ, less a reference value. */
  readonly theta: Expr;
  readonly vapor: Expr;
  readonly liquid: Expr;
}

/** The vapour pressure at saturation: e = 610.78 exp(17.269 (T − 273.16) / (T − 35.86)). */
function saturationPressure(temperature: Expr): Expr {
  return mul(610.78, exp(div(mul(17.269, sub(temperature, 273.16)), sub(temperature, 35.86))));
}

/** The specific humidity of saturated air: q_sat = ε e / (p − (1 − ε) e). */
export function saturation(temperature: Expr, pressure: Expr): Expr {
  const partial = saturationPressure(temperature);
  return div(mul(EPSILON, partial), sub(pressure, mul(1 - EPSILON, partial)));
}

/** How much latent heat raises q_sat: (L / c_p) ∂ln q_sat/∂T = ε L² / (c_p R_d T²). */
function latentFeedback(temperature: Expr): Expr {
  return div(EPSILON * LATENT_HEAT ** 2 / (HEAT_CAPACITY * DRY_GAS), square(temperature));
}

/** The rise of the potential temperature when Δq of water condenses: Δθ = L Δq / (c_p Π). */
export function latentWarming(condensed: Expr, { exner }: Ambient): Expr {
  return div(mul(LATENT_HEAT / HEAT_CAPACITY, condensed), exner);
}

/**
 * The two-equation model's saturation adjustment. In one linearised step, so much water condenses:
 *
 * Δq = max(−q_l, (q_v − q_sat) / (1 + β q_sat (1 − R_d T / (ε L)))), β = ε L² / (c_p R_d T²).
 *
 * The paper's limit (eq. 12) has a wrong sign: here no more evaporates than there is.
 */
export function adjusted({ theta, vapor, liquid }: Air, reference: Expr, ambient: Ambient): Air {
  const temperature = mul(ambient.exner, add(reference, theta));
  const saturated = saturation(temperature, ambient.pressure);
  const slope = mul(
    latentFeedback(temperature),
    sub(1, mul(DRY_GAS / (EPSILON * LATENT_HEAT), temperature)),
  );
  const wanted = div(sub(vapor, saturated), add(1, mul(saturated, slope)));
  // The liquid gains what the vapour has really lost, after rounding.
  const left = sub(vapor, max(wanted, sub(0, liquid)));
  const condensed = sub(vapor, left);
  return {
    theta: add(theta, latentWarming(condensed, ambient)),
    vapor: left,
    liquid: max(add(liquid, condensed), 0),
  };
}

/**
 * The one-equation model: finds the air from its liquid-water potential temperature θ_l and its
 * total water q_t. With q_sat and β = ε L² / (c_p R_d T²) taken at T = Π θ_l, the liquid is
 *
 * q_l = max(0, (q_t − q_sat) / (1 + β q_sat)).
 */
export function diagnosed(liquidTheta: Expr, water: Expr, reference: Expr, ambient: Ambient): Air {
  const temperature = mul(ambient.exner, add(reference, liquidTheta));
  const saturated = saturation(temperature, ambient.pressure);
  const liquid = max(
    div(sub(water, saturated), add(1, mul(latentFeedback(temperature), saturated))),
    0,
  );
  return {
    theta: add(liquidTheta, latentWarming(liquid, ambient)),
    vapor: sub(water, liquid),
    liquid,
  };
}

/** The virtual potential temperature θ_v = θ (1 + (1/ε − 1) q_v − q_l), less the reference. */
export function virtualTheta({ theta, vapor, liquid }: Air, reference: Expr): Expr {
  return add(theta, mul(add(reference, theta), sub(mul(1 / EPSILON - 1, vapor), liquid)));
}
