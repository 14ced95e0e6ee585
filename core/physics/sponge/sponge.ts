/**
 * A layer that pulls density and velocity towards a target at one rate σ, by adding
 * f_eq(q + σ (q_target − q)) − f_eq(q) to the populations, where q = (u, ρ). Sound that meets it head on
 * then sees no change of impedance, and dies away without an echo.
 *
 * Oblique sound does see one. A matched layer (Berenger 1994) therefore damps the motion across it, and
 * only that part of the pressure which this motion has made. It needs the cells' own means as its target:
 * they shift its frequency (Kuzuoglu and Mittra 1996), without which slow modes grow.
 */
import type { Vector } from "../../base/vector.ts";
import { add, type Expr, max, mul, plus, sqrt, sub, uniform } from "../../kernel/expression.ts";
import { load, slotsAt, storeAll, valuesAt } from "../../kernel/memory.ts";
import type { Cell } from "../../lattice/cell.ts";
import type { Moments } from "../../lattice/cumulants.ts";
import { fromHermite } from "../../lattice/hermite.ts";
import { CS2 } from "../../lattice/lattice.ts";
import { exponentsOf, moment } from "../../lattice/moments.ts";
import { regularizedMoments } from "../../lattice/regularized.ts";
import { densityDeviationOf } from "../../lattice/units.ts";
import type { LevelComponent } from "../../solver/component.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { MovingAverage } from "../../solver/moving_average.ts";
import type { Scope } from "../../solver/scope.ts";
import type { Setup } from "../../solver/setup.ts";
import { vectorNames } from "../../solver/value_names.ts";
import { atEquilibrium } from "../boundary/node_rules.ts";

/** A checked sponge, in SI units. */
export interface Sponge {
  /** The faces that it lines, by their places in `FACE_NAMES`. */
  readonly faces: readonly number[];
  readonly thickness: number;
  /** Sound that crosses the layer once falls by e to this power. */
  readonly strength: number;
  readonly matched: boolean;
  /** A fixed state, or the seconds over which each cell's own mean is taken. */
  readonly target: { readonly velocity: Vector; readonly pressure: number } | number;
}

/** The largest rate per step. A larger one would overshoot the target. */
const MAX_RATE = 0.5;

/** A matched layer keeps this share of its rate along itself, for stability (Meza-Fajardo and Papageorgiou 2008). */
const TANGENTIAL_SHARE = 0.1;

/** A matched layer would amplify the lattice's shortest waves, so its relaxation time grows by this times √σ. */
const EXTRA_VISCOSITY = 0.5;

/**
 * The damping rate in 1/s along each axis: σ = 3 · strength · c d² / L, where L is the thickness
 * and d the depth into the layer as a share of L.
 */
function ratesAt(
  { faces, thickness, strength }: Sponge,
  { frame: { extent }, fluid }: Setup,
  position: Vector,
): number[] {
  const depths = position.map(() => 0);
  for (const face of faces) {
    const axis = face >> 1;
    const gap = Math.abs(position[axis] - extent[face % 2 ? "max" : "min"][axis]);
    depths[axis] = Math.max(depths[axis], 1 - gap / thickness);
  }
  return depths.map((depth) => 3 * strength * fluid.soundSpeed / thickness * depth ** 2);
}

/** A cell's velocity, followed by its density less 1. */
function flowOf(cell: Cell): Expr[] {
  return [...cell.velocity, cell.densityDeviation];
}

/** The moments of the equilibrium of a flow that is given as by `flowOf`, without any force. */
function equilibriumOf(state: LevelState, flow: readonly Expr[]): Moments {
  const velocity = flow.slice(0, -1);
  const forced = atEquilibrium(state, { velocity, densityDeviation: flow.at(-1)! });
  return regularizedMoments({ ...forced, impulse: velocity.map(() => 0) });
}

/** ∂uᵢ/∂xᵢ for each axis, from the stress that the collision has just relaxed. */
function stretchOf({ lattice, populations }: Cell, collided: readonly Expr[]): Expr[] {
  const changes = plus(collided, populations, -1);
  return lattice.axes.map((axis) =>
    mul(0.5 / CS2, moment(lattice, changes, exponentsOf(axis, axis)))
  );
}

/** Binds a sponge to one level. A level that does not reach into the layer gets nothing to do. */
export function bindSponge(sponge: Sponge, state: LevelState, scope: Scope): LevelComponent {
  const { setup, level, units } = state;
  const { lattice } = setup;
  const { dimensions } = lattice;
  const { target, matched } = sponge;
  const perStep = (position: Vector): number[] => {
    const rates = ratesAt(sponge, setup, position).map((rate) =>
      Math.min(MAX_RATE, rate * units.time)
    );
    const most = Math.max(...rates);
    return matched ? rates.map((rate) => Math.max(rate, TANGENTIAL_SHARE * most)) : [most];
  };

  const corners = [level.bounds.min, level.bounds.max.map((x) => x - 1)];
  const isOutside = corners.every(([x, y, z]) => perStep(level.frame.position(x, y, z))[0] === 0);
  if (isOutside) return {};

  const rates = scope.upload("real", state.tabulate(perStep, matched ? dimensions : 1, 1));
  const steps = typeof target === "number" ? target / units.time : Infinity;
  const flowNames = [...vectorNames("velocity", dimensions), "density deviation"];
  const mean = steps < Infinity
    ? new MovingAverage(scope, "mean", flowNames, level, { memory: steps })
    : undefined;
  const fixed = typeof target === "number" ? [] : [
    ...target.velocity.map((u) => u / units.speed),
    densityDeviationOf(target.pressure, state.setup.fluid, units),
  ].map(
    uniform,
  );
  // For each axis, this holds the density that stretching along it has made, less its mean.
  const parts = matched
    ? scope.state("split density", vectorNames("density", dimensions), level)
    : undefined;

  return {
    relaxationTime: parts &&
      ((cell, time) =>
        add(time, mul(EXTRA_VISCOSITY, sqrt(valuesAt(rates, cell.site).reduce(max))))),
    source(cell): Expr[] {
      const flow = flowOf(cell);
      const wanted = mean?.including(cell.site, flow) ?? fixed;
      const own = valuesAt(rates, cell.site);
      const most = own.reduce(max);

      // The density is pulled at the largest rate, so each part gets back what its axis spares.
      const spared = (parts ? valuesAt(parts, cell.site) : [])
        .map((part, axis) => mul(sub(most, own[axis]), part));
      const pulled = plus(wanted, flow, -1).map((gap, k) => add(flow[k], mul(own[k] ?? most, gap)));
      pulled[dimensions] = add(pulled[dimensions], ...spared);

      const next = equilibriumOf(state, pulled);
      const present = equilibriumOf(state, flow);
      return fromHermite(lattice, (exponents) => sub(next(exponents), present(exponents)), 2);
    },
    stores(cell, collided) {
      const means = mean?.stores(cell.site, flowOf(cell)) ?? [];
      if (!parts) return means;
      const slots = slotsAt(parts, cell.site);
      const stretch = stretchOf(cell, collided);
      const own = valuesAt(rates, cell.site);
      const next = slots.map((slot, axis) =>
        sub(mul(sub(uniform(1 - 1 / steps), own[axis]), load(slot)), stretch[axis])
      );
      return [...means, ...storeAll(slots, next)];
    },
    advance: () => mean?.advance(),
  };
}
