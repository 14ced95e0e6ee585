/** Sets the populations at the start of a run, from the case's `initial`. */
import { show } from "../base/check.ts";
import { CaseError } from "../base/errors.ts";
import { scalarProduct, type Vector } from "../base/vector.ts";
import { abs, add, type Expr, less, mul, select } from "../kernel/expression.ts";
import { type Buffer, load, neighbor, store } from "../kernel/memory.ts";
import { type Tensor, tensor } from "../lattice/cell.ts";
import { neighborsIn, velocityGradient } from "../lattice/differences.ts";
import { checkPressure, checkVelocity } from "../lattice/limits.ts";
import { densityDeviationOf } from "../lattice/units.ts";
import type { LevelState } from "./level_state.ts";
import { HERE } from "./populations.ts";
import { Scope } from "./scope.ts";
import type { InitialState } from "./setup.ts";

const KEYS = ["velocity", "pressure"] as const;

/** The number of sites that are uploaded at a time. */
const SLAB = 1 << 16;

/** The density deviation that is stored in place of zero, since zero marks a cell as not active. */
const NEARLY_ZERO = { f16: 2 ** -39, f32: 2 ** -100, f64: 2 ** -100 };

/**
 * Gives the deviation of the lattice density from 1 at a position where `initial` gives no
 * pressure.
 */
type RestingDensity = (position: Vector) => number;

/**
 * The density of a case's resting column, if it has one. With h = g·(x − x₀) / c² it is ρ₀ exp(h),
 * and ρ₀ + h for an equilibrium whose weight does not grow with the density.
 */
function densityOfColumn({ setup, units, isCompressible }: LevelState): RestingDensity | undefined {
  if (!setup.restingColumn) return undefined;
  const { gravity, position: anchor, pressure } = setup.restingColumn;
  const atAnchor = densityDeviationOf(pressure, setup.fluid, units);
  const anchorPotential = scalarProduct(gravity, anchor);
  return (position) => {
    const h = (scalarProduct(gravity, position) - anchorPotential) * units.density / units.pressure;
    return atAnchor + (isCompressible ? (1 + atAnchor) * Math.expm1(h) : h);
  };
}

/**
 * Refuses what `initial` has returned for a position, unless it is an object with no keys but
 * `keys`.
 */
export function checkInitialKeys(
  state: InitialState,
  position: Vector,
  keys: readonly (keyof InitialState)[],
): void {
  let isValid = typeof state === "object" && state !== null && !Array.isArray(state) &&
    !(state instanceof Promise);
  for (const key in state) isValid &&= keys.includes(key as keyof InitialState);
  if (isValid) return;

  throw new CaseError(
    `initial(${show(position)}) = ${show(state)} is not valid.\n` +
      `Return an object with no keys but ${keys.slice(0, -1).join(", ")} and ${keys.at(-1)}: ` +
      "(position) => ({ velocity, pressure }).",
  );
}

/** Writes the user's state to a flow buffer, with the density deviation as its last component. */
function uploadInitial(state: LevelState, flow: Buffer, resting?: RestingDensity): void {
  const { level, units } = state;
  const { initial, fluid } = state.setup;
  const { backend } = state.scope;
  const { dimensions } = level.frame;
  const nearlyZero = NEARLY_ZERO[backend.precision];

  // The slab holds the values of the sites from `start` up to `end`.
  const slab = Array.from({ length: dimensions + 1 }, () => new Float64Array(SLAB));
  let start = 0;
  let end = 0;
  const flush = (): void =>
    slab.forEach((values, component) => {
      backend.write(flow, component, start, values.subarray(0, end - start));
      values.fill(0);
    });

  // These name a faulty value in an error message. They are made once, and not for each cell.
  let position: Vector = [];
  const velocityField = (): string => `initial(${show(position)}).velocity`;
  const pressureField = (): string => `initial(${show(position)}).pressure`;

  level.active.forEachInterval((first, last, y, z) => {
    let site = level.site([first, y, z]);
    for (let x = first; x < last; x++, site++) {
      if (site >= start + SLAB) {
        flush();
        start = site - site % SLAB;
      }
      end = site + 1;

      position = level.frame.position(x, y, z);
      const given = initial ? initial(position) : {};
      checkInitialKeys(given, position, KEYS);
      const { velocity, pressure = fluid.pressureDatum ?? 0 } = given;
      if (velocity !== undefined) {
        checkVelocity(velocityField, velocity, dimensions, fluid);
        for (let k = 0; k < dimensions; k++) slab[k][site - start] = velocity[k] / units.speed;
      }

      checkPressure(pressureField, pressure, fluid);
      const deviation = resting && given.pressure === undefined
        ? resting(position)
        : densityDeviationOf(pressure, fluid, units);
      slab[dimensions][site - start] = Math.abs(deviation) < nearlyZero ? nearlyZero : deviation;
    }
  });
  flush();
}

/**
 * Sets a level to the equilibrium of its initial state, plus that state's non-equilibrium stress,
 * Π = −ρ c_s² τ (∇u + ∇uᵀ).
 */
export function initialize(
  state: LevelState,
  resting: RestingDensity | undefined = densityOfColumn(state),
): void {
  const { level, populations } = state;
  const { lattice, initial, timing, finest } = state.setup;
  // Buffers start as zeros, which is a fluid at rest.
  if (!initial && state.acceleration.every((component) => component === 0)) return;

  const scope = new Scope(state.scope.backend);
  let velocity: readonly Expr[] = lattice.axes.map(() => 0);
  let densityDeviation: Expr = 0;
  let gradient: Tensor = tensor(lattice, () => 0);
  if (initial || resting) {
    // The buffer has only the populations' precision, since the run's memory use peaks here.
    const flow = scope.allocate("population", lattice.dimensions + 1, level.sites);
    uploadInitial(state, flow, resting);
    const stored = load({ buffer: flow, component: lattice.dimensions, site: neighbor(HERE) });
    velocity = neighborsIn(flow)(HERE).velocity;
    densityDeviation = select(less(NEARLY_ZERO[scope.backend.precision], abs(stored)), stored, 0);
    gradient = velocityGradient(lattice, neighborsIn(flow));
  }

  const inertia = state.isCompressible ? add(1, densityDeviation) : 1;
  // The Courant number is the share of a cell that a population crosses in a step.
  const courant = timing.subSteps === 1 ? 2 ** (level.index - finest) : 1;
  const impulse = state.acceleration.map((component) => mul(-0.5, component, inertia));
  const momentum = velocity.map((component) => mul(inertia, component));
  const stress = tensor(lattice, (i, j) => {
    const shear = add(gradient[i][j], gradient[j][i]);
    return mul(-lattice.temperature, courant, state.molecularTime, inertia, shear);
  });
  const values = state.populationsOf({
    lattice,
    densityDeviation,
    velocity,
    momentum,
    impulse,
    stress,
  });

  const stores = populations.beforeCollision(neighbor).map((slot, i) => store(slot, values[i]));
  scope.sweep(level, { stores }).run();
  scope.free();
}
