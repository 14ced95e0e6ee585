/** The collision of a scalar's own populations. */
import { add, div, dot, type Expr, mul, square, sub } from "../../kernel/expression.ts";
import type { Lattice } from "../../lattice/lattice.ts";

/** Σ w cx²: a third on D2Q9, and a quarter on D3Q7. */
function squaredSpeed({ weights, velocities }: Lattice): number {
  return weights.reduce((sum, weight, i) => sum + weight * velocities[i][0] ** 2, 0);
}

/** The relaxation time of the flux. */
export function fluxTimeOf(lattice: Lattice, diffusivity: Expr): Expr {
  return add(0.5, mul(1 / squaredSpeed(lattice), diffusivity));
}

/** What a cell's scalar meets, in lattice units. */
export interface Conditions {
  readonly velocity: readonly Expr[];
  readonly diffusivity: Expr;
  /** B of Yang et al. 2014. */
  readonly shift: Expr;
  readonly source: Expr;
}

/**
 * The equilibrium along a direction, per weight and scalar: of second order on D2Q9 (Yang et al. 2014,
 * eq. 14 with λ = 1), and linear on D3Q7 (Liou and Wang 2018, eq. 6).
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
 * The gradient correction of Yang et al. 2014 (eqs. 11, 12 and 16) amounts to this: the flux relaxes
 * with τ − B, and all else with τ. Their force term is left out, as in their own convection runs.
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
