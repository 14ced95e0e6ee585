/** Rules for sites that lie on a face. Each gives all populations of the site, after streaming. */
import {
  type Hydrodynamics,
  regularizedPopulations,
  withStress,
} from "../collision/regularized.ts";
import { add, div, type Expr, mul, sub } from "../kernel/expression.ts";
import { type Cell, tensor } from "../lattice/cell.ts";
import { opposite } from "../lattice/lattice.ts";
import { exponentsOf, moment } from "../lattice/moments.ts";
import type { LevelState } from "../solver/level_state.ts";

/** What the faces at a site fix: the velocity, the density's deviation, or where they meet, both. */
export type Prescribed = Partial<Flow>;

type Flow = Pick<Cell, "densityDeviation" | "velocity">;

function atEquilibrium(state: LevelState, { densityDeviation, velocity }: Flow): Hydrodynamics {
  const { lattice } = state.setup, inertia = state.isCompressible ? add(1, densityDeviation) : 1;
  return {
    lattice,
    densityDeviation,
    velocity,
    momentum: velocity.map((component) => mul(inertia, component)),
    impulse: state.acceleration.map((component) => mul(-0.5, component, inertia)),
    stress: tensor(lattice, () => 0),
  };
}

function populationsOf({ setup }: LevelState, flow: Hydrodynamics): Expr[] {
  return regularizedPopulations(flow, setup.collision.method.equilibriumOrder);
}

function completed(prescribed: Prescribed, { densityDeviation, velocity }: Cell): Flow {
  return { densityDeviation, velocity, ...prescribed };
}

/** Guo et al. 2002: the next cell inwards gives what is not prescribed, and the non-equilibrium part. */
export function extrapolate(state: LevelState, prescribed: Prescribed, inner: Cell): Expr[] {
  const wanted = populationsOf(state, atEquilibrium(state, completed(prescribed, inner))),
    own = populationsOf(state, withStress(inner, -1));
  return inner.populations.map((f, i) => add(wanted[i], sub(f, own[i])));
}

/** At an edge or a corner too few populations are known, so the next cell inwards gives the stress. */
export function regularizeFromInner(
  state: LevelState,
  prescribed: Prescribed,
  inner: Cell,
): Expr[] {
  return populationsOf(state, {
    ...atEquilibrium(state, completed(prescribed, inner)),
    stress: inner.nonEquilibriumStress,
  });
}

/**
 * Latt et al. 2008, on a flat face: the known populations give the density or the normal velocity,
 * and an unknown one has the non-equilibrium part of its opposite.
 */
export function regularize(
  state: LevelState,
  prescribed: Prescribed,
  known: readonly Expr[],
  face: number,
  inner: Cell,
): Expr[] {
  const { lattice } = state.setup, axis = face >> 1, sign = face % 2 ? 1 : -1;
  const outward = lattice.velocities.map((c) => sign * c[axis]),
    drift = mul(0.5 * sign, state.acceleration[axis]);
  // The density's deviation plus the outward momentum.
  const sum = add(...known.map((f, i) => mul(1 + outward[i], f)));
  let flow: Flow;
  if (prescribed.velocity) {
    const speed = sub(mul(sign, prescribed.velocity[axis]), drift);
    flow = {
      velocity: prescribed.velocity,
      densityDeviation: div(sub(sum, speed), state.isCompressible ? add(1, speed) : 1),
    };
  } else {
    const densityDeviation = prescribed.densityDeviation!,
      speed = div(sub(sum, densityDeviation), state.isCompressible ? add(1, densityDeviation) : 1);
    flow = { densityDeviation, velocity: inner.velocity.with(axis, mul(sign, add(speed, drift))) };
  }
  const calm = atEquilibrium(state, flow), equilibrium = populationsOf(state, calm);
  const excess = known.map((_, i) => outward[i] < 0 ? opposite(i) : i).map((i) =>
    sub(known[i], equilibrium[i])
  );
  return populationsOf(state, {
    ...calm,
    stress: tensor(lattice, (i, j) => moment(lattice, excess, exponentsOf(i, j))),
  });
}
