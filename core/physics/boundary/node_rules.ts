/** Rules for sites that lie on a face. Each gives all populations of the site, after streaming. */
import { perAxis } from "../../base/triple.ts";
import { inwardNormal } from "../../grid/faces.ts";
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
import { hydrostaticRise } from "./hydrostatics.ts";

/** What the faces at a site fix: the velocity, the density's deviation, or where they meet, both. */
type Prescribed = Partial<Flow>;

type Flow = Pick<Cell, "densityDeviation" | "velocity">;

/**
 * Returns the moments of a cell that is at equilibrium before its collision, under the level's body
 * force.
 */
export function atEquilibrium(
  state: LevelState,
  { densityDeviation, velocity }: Flow,
): Hydrodynamics {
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

function withPrescribed(prescribed: Prescribed, { densityDeviation, velocity }: Cell): Flow {
  return { densityDeviation, velocity, ...prescribed };
}

/**
 * Non-equilibrium extrapolation (Guo et al. 2002), f = f_eq(ρ, u) + f_neq(inner). The next cell
 * inwards also gives whichever of ρ and u is not prescribed.
 */
export function extrapolate(state: LevelState, prescribed: Prescribed, inner: Cell): Expr[] {
  const wanted = state.populationsOf(atEquilibrium(state, withPrescribed(prescribed, inner)));
  const own = state.populationsOf(withStress(inner, -1));
  return inner.populations.map((f, i) => add(wanted[i], sub(f, own[i])));
}

/**
 * The regularised rule at an edge or a corner. Too few populations are known there, so the next
 * cell inwards gives the stress.
 */
export function regularizeFromInner(
  state: LevelState,
  prescribed: Prescribed,
  inner: Cell,
): Expr[] {
  return state.populationsOf({
    ...atEquilibrium(state, withPrescribed(prescribed, inner)),
    stress: inner.nonEquilibriumStress,
  });
}

/**
 * Returns Σ (1 + cᵢ·n) fᵢ at a site on a flat face with the outward normal n. It is the density's
 * deviation plus the outward momentum, and needs only the known populations.
 */
export function knownSum(lattice: Lattice, known: readonly Expr[], face: number): Expr {
  return dot(known, outwardComponents(lattice, face).map((step) => 1 + step));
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
  const sign = -inwardNormal(face)[axis];
  const halfForce = mul(0.5 * sign, state.acceleration[axis]);
  const sum = knownSum(lattice, known, face);

  if (prescribed.velocity) {
    const speed = sub(mul(sign, prescribed.velocity[axis]), halfForce);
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
  return {
    densityDeviation,
    velocity: inner.velocity.with(axis, mul(sign, add(speed, halfForce))),
  };
}

/**
 * The regularised rule on a flat face (Latt et al. 2008), f = f_eq + w (c c − c_s² I) : Π / (2
 * c_s⁴). In the stress Π = Σ c c f_neq, an unknown population counts with the non-equilibrium part
 * of its opposite.
 */
export function regularize(
  state: LevelState,
  prescribed: Prescribed,
  known: readonly Expr[],
  face: number,
  inner: Cell,
): Expr[] {
  const { lattice } = state.setup;
  const outward = outwardComponents(lattice, face);
  const flow = flowOnFace(state, prescribed, known, face, inner);
  const target = atEquilibrium(state, flow);
  const equilibrium = state.populationsOf(target);
  const nonEquilibrium = known.map((_, i) => {
    const source = outward[i] < 0 ? opposite(i) : i;
    return sub(known[source], equilibrium[source]);
  });
  return state.populationsOf({
    ...target,
    stress: tensor(lattice, (i, j) => moment(lattice, nonEquilibrium, exponentsOf(i, j))),
  });
}

/**
 * The counter-slip rule on a flat face (Inamuro et al. 1995). The unknown populations are f_eq(ρ′,
 * u + u′), with a density ρ′ and a tangential slip u′ that give the site the prescribed velocity.
 * It is exact for a parabola.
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
  const outward = outwardComponents(lattice, face);
  const sign = inwardNormal(face)[normal];
  const target = atEquilibrium(state, flowOnFace(state, prescribed, known, face, inner));

  // This is the momentum that the unknown populations must bring along each axis.
  const lacking = lattice.axes.map((axis) =>
    sub(
      add(target.momentum[axis], target.impulse[axis]),
      dot(known, lattice.velocities.map((c, i) => outward[i] < 0 ? 0 : c[axis])),
    )
  );

  const isLinear = state.setup.collision.method.isLinear;
  const inwardSpeed = mul(sign, target.velocity[normal]);
  const gain = mul(3, inwardSpeed, isLinear ? 1 : add(1, inwardSpeed));
  const densityDeviation = div(
    sub(mul(6 * sign, lacking[normal]), gain),
    state.isCompressible ? add(1, gain) : 1,
  );
  const inertia = state.isCompressible ? add(1, densityDeviation) : 1;
  const velocity = lacking.map((part, axis) =>
    axis === normal
      ? target.velocity[axis]
      : div(mul(6, part), mul(inertia, isLinear ? 1 : add(1, mul(3, inwardSpeed))))
  );

  const own = {
    ...atEquilibrium(state, { densityDeviation, velocity }),
    impulse: velocity.map(() => 0),
  };
  const equilibrium = isLinear ? state.populationsOf(own) : regularizedPopulations(own, 2);
  return known.map((f, i) => outward[i] < 0 ? equilibrium[i] : f);
}

/** Returns cᵢ·n for each direction, where n is a face's outward normal. */
export function outwardComponents({ velocities }: Lattice, face: number): number[] {
  const axis = face >> 1;
  const sign = -inwardNormal(face)[axis];
  return velocities.map((c) => sign * c[axis]);
}

/**
 * Returns the populations of a site on planes of symmetry, where what comes in is the mirror image
 * of what goes out. Under a body force it has w cₙ Fₙ / c_s² less, or the site would move through the plane.
 */
export function mirrorPopulations(
  state: LevelState,
  known: readonly Expr[],
  faces: readonly number[],
): Expr[] {
  const { lattice } = state.setup;
  const comesIn = (axis: number, i: number): boolean =>
    faces.some((face) => face >> 1 === axis && outwardComponents(lattice, face)[i] < 0);
  const images = lattice.velocities.map((c, i) =>
    known[directionOf(lattice, perAxis((axis) => comesIn(axis, i) ? -c[axis] : c[axis]))]
  );

  const inertia = state.isCompressible ? add(1, ...images) : 1;
  const force = state.acceleration.map((component) => mul(inertia, component));
  return lattice.velocities.map((c, i) => {
    const outwards = lattice.axes.map((axis) => comesIn(axis, i) ? -c[axis] : 0);
    return add(images[i], mul(lattice.weights[i], hydrostaticRise(state, { force }, outwards)));
  });
}
