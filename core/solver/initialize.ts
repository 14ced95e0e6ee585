/** The populations at the start. */
import { show } from "../base/check.ts";
import { CaseError } from "../base/errors.ts";
import type { Vector } from "../geometry/vector.ts";
import { abs, add, type Expr, less, mul, select } from "../kernel/expression.ts";
import { type Buffer, load, neighbor, store } from "../kernel/memory.ts";
import { type Tensor, tensor } from "../lattice/cell.ts";
import { neighborsIn, velocityGradient } from "../lattice/differences.ts";
import { checkPressure, checkVelocity } from "../lattice/limits.ts";
import type { LevelState } from "./level_state.ts";
import { HERE } from "./populations.ts";
import { Scope } from "./scope.ts";
import type { InitialState } from "./setup.ts";

const KEYS = ["velocity", "pressure"] as const;

/** Sites per upload. */
const SLAB = 1 << 16;

/** Stands for zero where a zero would mark a cell as not active. */
const NEARLY_ZERO = { f16: 2 ** -39, f32: 2 ** -100, f64: 2 ** -100 };

/** The density's deviation where `initial` gives no pressure. */
type RestingDensity = (position: Vector) => number;

/** Refuses what `initial` has returned for a position, unless it is an object with only some keys. */
export function checkKeys(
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
  const { level, units, setup: { initial, fluid }, scope: { backend } } = state;
  const { dimensions } = level.frame;
  const mark = NEARLY_ZERO[backend.precision];
  const slab = Array.from({ length: dimensions + 1 }, () => new Float64Array(SLAB));
  let start = 0;
  let end = 0;
  let position: Vector = [];
  const flush = (): void =>
    slab.forEach((values, component) => {
      backend.write(flow, component, start, values.subarray(0, end - start));
      values.fill(0);
    });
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
      checkKeys(given, position, KEYS);
      const { velocity, pressure = 0 } = given;
      if (velocity !== undefined) {
        checkVelocity(velocityField, velocity, dimensions, fluid);
        for (let k = 0; k < dimensions; k++) slab[k][site - start] = velocity[k] / units.speed;
      }
      checkPressure(pressureField, pressure, fluid);
      const deviation = resting && given.pressure === undefined
        ? resting(position)
        : pressure / units.pressure;
      slab[dimensions][site - start] = Math.abs(deviation) < mark ? mark : deviation;
    }
  });
  flush();
}

/** Sets a level to the equilibrium of its initial state, plus the viscous stress of that state. */
export function initialize(state: LevelState, resting?: RestingDensity): void {
  const { level, populations, setup: { lattice, initial } } = state;
  // Buffers start as zeros, which is a fluid at rest.
  if (!initial && state.acceleration.every((component) => component === 0)) return;
  const scope = new Scope(state.scope.backend);
  let velocity: readonly Expr[] = lattice.axes.map(() => 0);
  let densityDeviation: Expr = 0;
  let gradient: Tensor = tensor(lattice, () => 0);
  if (initial || resting) {
    // No more digits than the populations will keep, since this is the run's peak of memory.
    const flow = scope.allocate("population", lattice.dimensions + 1, level.sites);
    uploadInitial(state, flow, resting);
    velocity = neighborsIn(flow)(HERE).velocity;
    const marked = load({ buffer: flow, component: lattice.dimensions, site: neighbor(HERE) });
    densityDeviation = select(less(NEARLY_ZERO[scope.backend.precision], abs(marked)), marked, 0);
    gradient = velocityGradient(lattice, neighborsIn(flow));
  }
  const inertia = state.isCompressible ? add(1, densityDeviation) : 1;
  // The share of a cell that a population crosses in a step.
  const reach = state.setup.timing.subSteps === 1 ? 2 ** (level.index - state.setup.finest) : 1;
  const impulse = state.acceleration.map((component) => mul(-0.5, component, inertia));
  const values = state.populationsOf({
    lattice,
    densityDeviation,
    velocity,
    momentum: velocity.map((component) => mul(inertia, component)),
    impulse,
    stress: tensor(
      lattice,
      (i, j) =>
        mul(
          -lattice.temperature,
          reach,
          state.molecularTime,
          inertia,
          add(gradient[i][j], gradient[j][i]),
        ),
    ),
  });
  const stores = populations.beforeCollision(neighbor).map((slot, i) => store(slot, values[i]));
  scope.sweep(level, { stores }).run();
  scope.free();
}
