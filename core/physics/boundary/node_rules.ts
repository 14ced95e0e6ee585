/** Rules for sites that lie on a face. Each gives all populations of the site, after streaming. */
import { perAxis } from "../../base/triple.ts";
import { add, div, dot, type Expr, mul, sub } from "../../kernel/expression.ts";
import { type Cell, tensor } from "../../lattice/cell.ts";
import { directionOf, type Lattice, opposite } from "../../lattice/lattice.ts";
import { exponentsOf, moment } from "../../lattice/moments.ts";
import {
  type Hydrodynamics,
  regularizedPopulations,
  withStress,
} from "../../lattice/regularized.ts";
import type { LevelState } from "../../solver/level_state.ts";

/** What the faces at a site fix: the velocity, the density's deviation, or where they meet, both. */
export type Prescribed = Partial<Flow>;

type Flow = Pick<Cell, "densityDeviation" | "velocity">;

function atEquilibrium(state: LevelState, { densityDeviation, velocity }: Flow): Hydrodynamics {
  const { lattice } = state.setup;
  const inertia = state.isCompressible ? add(1, densityDeviation) : 1;
  return {
    lattice,
    densityDeviation,
    velocity,
    momentum: velocity.map((component) => mul(inertia, component)),
    impulse: state.acceleration.map((component) => mul(-0.5, component, inertia)),
    stress: tensor(lattice, () => 0),
  };
}

function completed(prescribed: Prescribed, { densityDeviation, velocity }: Cell): Flow {
  return { densityDeviation, velocity, ...prescribed };
}

/** Guo et al. 2002: the next cell inwards gives what is not prescribed, and the non-equilibrium part. */
export function extrapolate(state: LevelState, prescribed: Prescribed, inner: Cell): Expr[] {
  const wanted = state.populationsOf(atEquilibrium(state, completed(prescribed, inner)));
  const own = state.populationsOf(withStress(inner, -1));
  return inner.populations.map((f, i) => add(wanted[i], sub(f, own[i])));
}

/** At an edge or a corner too few populations are known, so the next cell inwards gives the stress. */
export function regularizeFromInner(
  state: LevelState,
  prescribed: Prescribed,
  inner: Cell,
): Expr[] {
  return state.populationsOf({
    ...atEquilibrium(state, completed(prescribed, inner)),
    stress: inner.nonEquilibriumStress,
  });
}

/** The density's deviation plus the outward momentum, at a site on a flat face. */
export function knownSum(lattice: Lattice, known: readonly Expr[], face: number): Expr {
  return dot(known, outwardParts(lattice, face).map((step) => 1 + step));
}

/** The flow at a site on a flat face: the known populations give the density or the normal velocity. */
function flowOnFace(
  state: LevelState,
  prescribed: Prescribed,
  known: readonly Expr[],
  face: number,
  inner: Cell,
): Flow {
  const { lattice } = state.setup;
  const axis = face >> 1;
  const sign = face % 2 ? 1 : -1;
  const drift = mul(0.5 * sign, state.acceleration[axis]);
  const sum = knownSum(lattice, known, face);
  if (prescribed.velocity) {
    const speed = sub(mul(sign, prescribed.velocity[axis]), drift);
    return {
      velocity: prescribed.velocity,
      densityDeviation: div(sub(sum, speed), state.isCompressible ? add(1, speed) : 1),
    };
  }
  const densityDeviation = prescribed.densityDeviation!;
  const speed = div(
    sub(sum, densityDeviation),
    state.isCompressible ? add(1, densityDeviation) : 1,
  );
  return { densityDeviation, velocity: inner.velocity.with(axis, mul(sign, add(speed, drift))) };
}

/** Latt et al. 2008, on a flat face: an unknown population has the non-equilibrium part of its opposite. */
export function regularize(
  state: LevelState,
  prescribed: Prescribed,
  known: readonly Expr[],
  face: number,
  inner: Cell,
): Expr[] {
  const { lattice } = state.setup;
  const outward = outwardParts(lattice, face);
  const flow = flowOnFace(state, prescribed, known, face, inner);
  const calm = atEquilibrium(state, flow);
  const equilibrium = state.populationsOf(calm);
  const excess = known.map((_, i) => outward[i] < 0 ? opposite(i) : i).map((i) =>
    sub(known[i], equilibrium[i])
  );
  return state.populationsOf({
    ...calm,
    stress: tensor(lattice, (i, j) => moment(lattice, excess, exponentsOf(i, j))),
  });
}

/**
 * Inamuro et al. 1995, on a flat face: the unknown populations are an equilibrium of their own, whose density and slip
 * give the site the prescribed velocity. It is exact for a parabola.
 */
export function counterSlip(
  state: LevelState,
  prescribed: Prescribed,
  known: readonly Expr[],
  face: number,
  inner: Cell,
): Expr[] {
  const { lattice } = state.setup;
  const normal = face >> 1;
  const outward = outwardParts(lattice, face);
  const sign = face % 2 ? -1 : 1;
  const calm = atEquilibrium(state, flowOnFace(state, prescribed, known, face, inner));
  // What the unknown populations must bring of the momentum along each axis.
  const lacking = lattice.axes.map((axis) =>
    sub(
      add(calm.momentum[axis], calm.impulse[axis]),
      dot(known, lattice.velocities.map((c, i) => outward[i] < 0 ? 0 : c[axis])),
    )
  );
  const isLinear = state.setup.collision.method.isLinear;
  const v = mul(sign, calm.velocity[normal]);
  const gain = mul(3, v, isLinear ? 1 : add(1, v));
  const densityDeviation = div(
    sub(mul(6 * sign, lacking[normal]), gain),
    state.isCompressible ? add(1, gain) : 1,
  );
  const inertia = state.isCompressible ? add(1, densityDeviation) : 1;
  const velocity = lacking.map((part, axis) =>
    axis === normal
      ? calm.velocity[axis]
      : div(mul(6, part), mul(inertia, isLinear ? 1 : add(1, mul(3, v))))
  );
  const own = {
    ...atEquilibrium(state, { densityDeviation, velocity }),
    impulse: velocity.map(() => 0),
  };
  const equilibrium = isLinear ? state.populationsOf(own) : regularizedPopulations(own, 2);
  return known.map((f, i) => outward[i] < 0 ? equilibrium[i] : f);
}

/** Each direction's step out through a face. */
export function outwardParts({ velocities }: Lattice, face: number): number[] {
  return velocities.map((c) => (face % 2 ? 1 : -1) * c[face >> 1]);
}

/** On planes of symmetry, what comes in is the mirror image of what goes out. */
export function mirrored(
  lattice: Lattice,
  known: readonly Expr[],
  faces: readonly number[],
): Expr[] {
  const comesIn = (axis: number, i: number): boolean =>
    faces.some((face) => face >> 1 === axis && outwardParts(lattice, face)[i] < 0);
  return lattice.velocities.map((c, i) =>
    known[directionOf(lattice, perAxis((axis) => comesIn(axis, i) ? -c[axis] : c[axis]))]
  );
}
