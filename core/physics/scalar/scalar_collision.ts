/** The collision of a scalar's own populations. */
import { add, div, dot, type Expr, mul, square, sub } from "../../kernel/expression.ts";
import type { Lattice } from "../../lattice/lattice.ts";

/** The squared speed of sound c_s² = Σ w cx²: a third on D2Q9, and a quarter on D3Q7. */
function squaredSpeed({ weights, velocities }: Lattice): number {
  return weights.reduce((sum, weight, i) => sum + weight * velocities[i][0] ** 2, 0);
}

/** The relaxation time of the scalar's flux: τ − B = ½ + D / c_s². */
export function fluxTimeOf(lattice: Lattice, diffusivity: Expr): Expr {
  return add(0.5, mul(1 / squaredSpeed(lattice), diffusivity));
}

/** The inputs of a scalar's collision in one cell, in lattice units. */
export interface Conditions {
  readonly velocity: readonly Expr[];
  readonly diffusivity: Expr;
  /** B of Yang et al. 2014, by which the relaxation time τ exceeds that of the flux. */
  readonly shift: Expr;
  readonly source: Expr;
}

/**
 * The even and odd parts of g_eq / (w φ) along a direction c. That is 1 + c·u / c_s² on D3Q7 (Liou
 * and Wang 2018). On D2Q9 it also has (c·u)² / (2 c_s⁴) − u² / (2 c_s²) (Yang et al. 2014).
 */
export function equilibriumParts(
  lattice: Lattice,
  velocity: readonly Expr[],
  c: readonly Expr[],
): { even: Expr; odd: Expr } {
  const odd = mul(1 / squaredSpeed(lattice), dot(velocity, c));
  return {
    odd,
    even: lattice.dimensions === 2
      ? add(1, mul(0.5, square(odd)), mul(-1.5, dot(velocity, velocity)))
      : 1,
  };
}

/** The equilibrium populations. */
export function scalarEquilibrium(
  lattice: Lattice,
  value: Expr,
  velocity: readonly Expr[],
): Expr[] {
  return lattice.velocities.map((c, i) => {
    const { even, odd } = equilibriumParts(lattice, velocity, c);
    return mul(lattice.weights[i], value, add(even, odd));
  });
}

/**
 * The collision of Yang et al. 2014, with the flux j = Σ c g − φ u and the source S:
 *
 * g* = g + (g_eq − g) / τ − (1 / (τ − B) − 1 / τ) w c·j / c_s² + w S.
 *
 * So j relaxes with τ − B, and all else with τ, which is what their gradient correction amounts to.
 * Their force term is left out, as in their own convection runs.
 */
export function collideScalar(
  lattice: Lattice,
  populations: readonly Expr[],
  { velocity, diffusivity, shift, source }: Conditions,
): Expr[] {
  const { velocities, weights, axes, rest } = lattice;
  const value = add(...populations);
  const cs2 = squaredSpeed(lattice);
  const fluxTime = fluxTimeOf(lattice, diffusivity);
  const rate = div(1, add(fluxTime, shift));
  const extra = shift === 0 ? 0 : sub(div(1, fluxTime), rate);

  const flux = axes.map((axis) =>
    sub(dot(populations, velocities.map((c) => c[axis])), mul(value, velocity[axis]))
  );
  const changes = scalarEquilibrium(lattice, value, velocity).slice(0, rest).map((equilibrium, i) =>
    add(
      mul(rate, sub(equilibrium, populations[i])),
      mul(-weights[i] / cs2, extra, dot(flux, velocities[i])),
      mul(weights[i], source),
    )
  );
  // The rest population takes what the others leave, so that rounded weights drain nothing.
  return [...changes, sub(source, add(...changes))].map((change, i) => add(populations[i], change));
}
