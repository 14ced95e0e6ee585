/** BGK on two sets of populations: f for the molecules' motion, and g for twice their internal energy (Coreixas and Latt 2020). */
import {
  abs,
  add,
  div,
  dot,
  type Expr,
  less,
  max,
  mul,
  plus,
  select,
  sub,
} from "../../kernel/expression.ts";
import type { Lattice } from "../../lattice/lattice.ts";
import { exponentsOf, moment } from "../../lattice/moments.ts";
import type { NewtonStep } from "./equilibrium.ts";
import type { GasState } from "./multipliers.ts";

/** A cell's two sets of populations: f for the molecules' motion, and g for the internal energy. */
export type Sets = readonly (readonly Expr[])[];

/** The constants of a gas's collision, in lattice units. */
export interface GasLaws {
  readonly lattice: Lattice;
  readonly gamma: number;
  readonly viscosity: Expr;
  readonly prandtl: number;
  /** The sensor's factor on the relaxation time in a shock. */
  readonly sensor: number | false;
}

/** The ratio g_eq / (T f_eq) = 2 C_v − 2, with C_v = 1 / (γ − 1). */
export function internalEnergyFactor(gamma: number): number {
  return 2 / (gamma - 1) - 2;
}

/** A gas's state from its populations: ρ = Σ f, ρu = Σ c f, and 2 C_v ρT = Σ (c² f + g) − ρu². */
export function stateOf({ lattice, gamma }: GasLaws, [f, g]: Sets): GasState {
  const raw = (p: number, q: number): Expr => moment(lattice, f, [p, q, 0]);
  const density = raw(0, 0);
  const volume = div(1, density);
  const velocity = [raw(1, 0), raw(0, 1)].map((momentum) => mul(momentum, volume));
  const energy = mul(add(raw(2, 0), raw(0, 2), moment(lattice, g, [0, 0, 0])), volume);
  return {
    density,
    velocity,
    temperature: mul((gamma - 1) / 2, sub(energy, dot(velocity, velocity))),
  };
}

/** The equilibria of both sets: f_eq = ρ exp(−λ·m), and g_eq = (2 C_v − 2) T f_eq. */
export function equilibriumSets(
  gamma: number,
  { density, temperature }: GasState,
  { populations }: NewtonStep,
): Expr[][] {
  const f = populations.map((share) => mul(density, share));
  const inner = mul(internalEnergyFactor(gamma), temperature);
  return [f, f.map((value) => mul(inner, value))];
}

/** Populations that carry a flux q and no mass: f_eq q·(c − u) / (ρT). */
export function fluxPopulations(
  { velocities }: Lattice,
  { velocity, temperature }: GasState,
  { populations }: NewtonStep,
  flux: readonly Expr[],
): Expr[] {
  const scaled = flux.map((part) => mul(part, div(1, temperature)));
  const drift = dot(scaled, velocity);
  return velocities.map((c, i) => mul(populations[i], sub(dot(scaled, c), drift)));
}

/** The shock sensor ε, which is the mean of |f − f_eq| / f_eq. Two directions share a division. */
function sensorOf(excess: readonly Expr[], { density }: GasState, { positive }: NewtonStep): Expr {
  const floored = positive.map((f) => max(f, 1e-15));
  const pairs: Expr[] = [];
  for (let i = 0; i < excess.length - 1; i += 2) {
    const crossed = add(mul(abs(excess[i]), floored[i + 1]), mul(abs(excess[i + 1]), floored[i]));
    pairs.push(div(crossed, mul(floored[i], floored[i + 1])));
  }
  const atRest = div(abs(excess.at(-1)!), floored.at(-1)!);
  return mul(1 / excess.length, add(...pairs, atRest), div(1, density));
}

/**
 * BGK on both sets, h* = h − (h − h_eq) / τ with τ = ½ + ν / T. Returns them with the shock sensor
 * ε.
 *
 * The sensor multiplies τ by 1.05 from ε = 0.01, and by its own factor from 0.1. From ε = 1 it only
 * raises τ to at least 1 (Coreixas and Latt). The heat flux relaxes with τ = ½ + ν / (Pr T).
 */
export function collideGas(
  { lattice, gamma, viscosity, prandtl, sensor }: GasLaws,
  sets: Sets,
  state: GasState,
  step: NewtonStep,
): { sets: Sets; sensor: Expr } {
  const excess = equilibriumSets(gamma, state, step).map((equilibrium, k) =>
    plus(sets[k], equilibrium, -1)
  );
  const level = sensorOf(excess[0], state, step);
  const { velocity } = state;
  const rateOf = (diffusivity: Expr): Expr => {
    const time = add(0.5, mul(diffusivity, div(1, state.temperature)));
    if (sensor === false) return div(1, time);
    const factor = select(less(level, 0.01), 1, select(less(level, 0.1), 1.05, sensor));
    return div(1, select(less(level, 1), mul(time, factor), max(time, 1)));
  };
  const rate = rateOf(viscosity);
  const [f, g] = sets.map((set, k) => plus(set, excess[k], mul(-1, rate)));
  if (prandtl === 1) return { sets: [f, g], sensor: level };

  // Twice the heat flux. All of its change goes into g, where it leaks into no other moment.
  const raw = (k: number, ...axes: number[]): Expr =>
    moment(lattice, excess[k], exponentsOf(...axes));
  const flux = lattice.axes.map((a) =>
    add(
      raw(1, a),
      ...lattice.axes.map((b) => sub(raw(0, a, b, b), mul(2, velocity[b], raw(0, a, b)))),
    )
  );
  const extra = sub(rate, rateOf(mul(1 / prandtl, viscosity)));
  return {
    sets: [f, plus(g, fluxPopulations(lattice, state, step, flux.map((part) => mul(extra, part))))],
    sensor: level,
  };
}
