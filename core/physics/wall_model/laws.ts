/** Laws of the wall: u⁺ as a function of y⁺, and the friction velocity that fits one to a speed. */
import {
  add,
  atan,
  div,
  exp,
  type Expr,
  less,
  log,
  max,
  min,
  mul,
  select,
  sqrt,
  square,
  sub,
} from "../../kernel/expression.ts";
import { reynoldsToWallUnits, vanDriestDamping } from "../turbulence/smagorinsky.ts";

/** A law of the wall: gives u⁺ and du⁺/dy⁺ at a y⁺. */
export type WallLaw = (yPlus: Expr) => { readonly speed: Expr; readonly slope: Expr };

/** Von Kármán's constant in Musker's law, and for rough walls. */
const KARMAN = 0.41;

/** Von Kármán's constant in the mixing length of Malaspinas and Sagaut 2014. */
const MIXING_KARMAN = 0.384;

/**
 * Musker's (1979) profile, as Malaspinas and Sagaut 2014 give it:
 *
 * u⁺ = 5.424 atan((2y⁺ − 8.15) / 16.7) + 0.434 ln((y⁺ + 10.6)^9.6 / (y⁺² − 8.15y⁺ + 86)²) − 3.507.
 */
export const musker: WallLaw = (y) => {
  const fitted = add(
    mul(5.424, atan(mul(1 / 16.7, sub(mul(2, y), 8.15)))),
    mul(0.434 * 9.6, log(add(y, 10.6))),
    mul(-0.434 * 2, log(add(mul(y, sub(y, 8.15)), 86))),
    -3.507279019362648,
  );
  const viscous = add(mul(1 / KARMAN, square(y)), 1 / 0.001093);
  // Near the wall the terms of the fit cancel, and f32 would keep none of its digits.
  return { speed: select(less(y, 1), y, fitted), slope: div(viscous, add(viscous, mul(y, y, y))) };
};

/** du⁺/dy⁺ = 2 / (1 + √(1 + 4 l²)) at constant stress, for a mixing length l in wall units. */
function mixingSlope(length: Expr): Expr {
  return div(2, add(1, sqrt(add(1, mul(4, square(length))))));
}

/** The mixing length in wall units: l = κ y⁺ (1 − exp(−y⁺ / A⁺)). */
export function mixingLength(y: Expr): Expr {
  return mul(MIXING_KARMAN, y, vanDriestDamping(y));
}

/** The nodes and weights of Gauss and Legendre on [0, 1]. */
function quadrature(count: number): [number, number][] {
  return Array.from({ length: count }, (_, k) => {
    let x = Math.cos(Math.PI * (k + 0.75) / (count + 0.5));
    let slope = 1;
    for (let iteration = 0; iteration < 8; iteration++) {
      let lower = 1;
      let value = x;
      for (let n = 2; n <= count; n++) {
        const higher = ((2 * n - 1) * x * value - (n - 1) * lower) / n;
        lower = value;
        value = higher;
      }
      slope = count * (x * value - lower) / (x * x - 1);
      x -= value / slope;
    }
    return [(1 + x) / 2, 1 / ((1 - x * x) * slope ** 2)];
  });
}

/** Above this y⁺ the damping is 1 to five digits, and the integral is a logarithm in closed form. */
const UNDAMPED = 300;

/**
 * The boundary-layer equation at constant stress (Malaspinas and Sagaut 2014): u⁺ = ∫ 2 / (1 + √(1
 * + 4 l²)) dy⁺, with the damped mixing length l.
 */
export const boundaryLayer: WallLaw = (y) => {
  const low = min(y, UNDAMPED);
  // With y = low · s² the nodes crowd into the buffer layer.
  const damped = quadrature(20).map(([s, weight]) =>
    mul(2 * s * weight, mixingSlope(mixingLength(mul(s * s, low))))
  );
  const undamped = (y: Expr): Expr => {
    const twice = mul(2 * MIXING_KARMAN, y);
    const root = sqrt(add(1, square(twice)));
    return mul(1 / MIXING_KARMAN, sub(log(add(twice, root)), div(twice, add(1, root))));
  };
  return {
    speed: add(mul(low, add(...damped)), sub(undamped(y), undamped(low))),
    slope: mixingSlope(mixingLength(y)),
  };
};

/** A wall's law, at heights in cells. */
export class WallProfile {
  /** `roughness` is the length z₀, a thirtieth of the sand-grain height. 0 is a smooth wall. */
  constructor(readonly law: WallLaw, readonly viscosity: Expr, readonly roughness: Expr = 0) {}

  /** The speed at a height. */
  speed(frictionVelocity: Expr, height: Expr): Expr {
    const yPlus = mul(frictionVelocity, height, div(1, this.viscosity));
    return mul(frictionVelocity, this.#at(yPlus, height).speed);
  }

  /** The friction velocity that gives a speed at a height, by Newton's method on y⁺u⁺ = uy/ν. */
  frictionVelocity(speed: Expr, height: Expr): Expr {
    const reynolds = max(mul(speed, height, div(1, this.viscosity)), 1e-20);
    let y = reynoldsToWallUnits(reynolds);
    if (this.roughness !== 0) {
      y = max(y, div(mul(KARMAN, reynolds), log(add(1, div(height, this.roughness)))));
    }
    for (let iteration = 0; iteration < (this.roughness === 0 ? 2 : 3); iteration++) {
      const { speed: u, slope } = this.#at(y, height);
      const growth = mul(y, slope);
      y = div(add(reynolds, mul(y, growth)), add(u, growth));
    }
    return div(mul(y, this.viscosity), height);
  }

  /** Colebrook's (1939) blend of the smooth law with u⁺ = ln(1 + y/z₀) / κ. */
  #at(yPlus: Expr, height: Expr): ReturnType<WallLaw> {
    const { speed, slope } = this.law(yPlus);
    if (this.roughness === 0) return { speed, slope };
    const rough = div(this.roughness, add(height, this.roughness));
    const open = sub(1, rough);
    const smooth = mul(open, exp(mul(-KARMAN, speed)));
    const both = add(smooth, rough);
    return {
      speed: select(less(speed, 0.01), mul(open, speed), mul(-1 / KARMAN, log(both))),
      slope: div(mul(smooth, slope), both),
    };
  }
}
