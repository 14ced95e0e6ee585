/** The collision of a scalar's own populations. */
import {
  add,
  div,
  dot,
  type Expr,
  max,
  min,
  mul,
  plus,
  sqrt,
  square,
  sub,
} from "../../kernel/expression.ts";
import type { Lattice } from "../../lattice/lattice.ts";
import { MAX_MASS_DEVIATION } from "./volumes.ts";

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

/** The populations h of the mass that holds a scalar, on both sides of a collision. */
export interface Carried {
  readonly before: readonly Expr[];
  readonly after: readonly Expr[];
  /** Σ h before the collision, and what the collision adds to that. */
  readonly mass: Expr;
  readonly massGain: Expr;
}

/**
 * The carrier takes on the flow's momentum at once: h* = h_eq(1, ρu) + w (m − 1), with m = Σ h. So its
 * mass diffuses fast, and stays near 1. `relief` is the share of m − 1 that is dropped. Without
 * populations, the carrier is an equilibrium of mass 1.
 */
export function collideCarrier(
  lattice: Lattice,
  populations: readonly Expr[] | undefined,
  momentum: readonly Expr[],
  relief: number,
): Carried {
  const equilibrium = scalarEquilibrium(lattice, 1, momentum);
  if (!populations) return { before: equilibrium, after: equilibrium, mass: 1, massGain: 0 };

  const mass = add(...populations);
  const excess = sub(mass, 1);
  const kept = mul(1 - relief, max(min(excess, MAX_MASS_DEVIATION), -MAX_MASS_DEVIATION));
  const massGain = sub(kept, excess);
  const moving = plus(equilibrium, lattice.weights, kept).slice(0, lattice.rest);
  const changes = moving.map((population, i) => sub(population, populations[i]));
  const resting = add(populations[lattice.rest], sub(massGain, add(...changes)));
  return { before: populations, after: [...moving, resting], mass, massGain };
}

/**
 * Hands a non-equilibrium part n over from h to h*: n √(h* / h), less its sum. Then no collision raises
 * Σ g² / h, however little it damps, and streaming does not change that sum. So the scheme is stable.
 */
function handedOver(
  excess: readonly Expr[],
  { before, after, mass, massGain }: Carried,
): readonly Expr[] {
  if (before === after) return excess;
  // The bounds act only where a flow is so fast that the carrier is not positive.
  const scaled = excess.map((part, i) => mul(part, sqrt(min(max(div(after[i], before[i]), 0), 4))));
  return plus(scaled, after, div(mul(-1, add(...scaled)), add(mass, massGain)));
}

/**
 * The collision of Yang et al. 2014, with φ h in place of their equilibrium. With the non-equilibrium part
 * n = g − φ h as h* takes it over, its flux j = Σ c n, and the source S:
 *
 * g* = φ h* + (1 − 1 / τ) n − (1 / (τ − B) − 1 / τ) w c·j / c_s² + w S.
 *
 * So j relaxes with τ − B, and all else with τ, which is what their gradient correction amounts to.
 * Their force term is left out, as in their own convection runs.
 */
export function collideScalar(
  lattice: Lattice,
  populations: readonly Expr[],
  carried: Carried,
  { diffusivity, shift, source }: Conditions,
): Expr[] {
  const { velocities, weights, axes, rest } = lattice;
  const { before, after, mass, massGain } = carried;
  const perMass = div(1, mass);
  const value = mul(perMass, add(...populations));
  const cs2 = squaredSpeed(lattice);
  const fluxTime = fluxTimeOf(lattice, mul(perMass, diffusivity));
  const rate = div(1, add(fluxTime, shift));
  const extra = shift === 0 ? 0 : sub(div(1, fluxTime), rate);

  const excess = handedOver(plus(populations, before, mul(-1, value)), carried);
  const flux = axes.map((axis) => dot(excess, velocities.map((c) => c[axis])));
  const changes = excess.slice(0, rest).map((part, i) =>
    add(
      sub(mul(value, after[i]), populations[i]),
      mul(sub(1, rate), part),
      mul(-weights[i] / cs2, extra, dot(flux, velocities[i])),
      mul(weights[i], source),
    )
  );
  // The rest population takes what the others leave, so that rounded weights drain nothing.
  const gain = add(source, mul(value, massGain));
  return [...changes, sub(gain, add(...changes))].map((change, i) => add(populations[i], change));
}
