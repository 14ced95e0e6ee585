/** The populations at the start. */
import { checkPressure, checkVelocity } from "../case/limits.ts";
import type { InitialState } from "../case/case.ts";
import { show } from "../check.ts";
import { regularizedPopulations } from "../collision/recursive_regularized.ts";
import { CaseError } from "../errors.ts";
import type { Vector } from "../geometry/vector.ts";
import { add, type Expr, mul } from "../kernel/expression.ts";
import { type Buffer, load, neighbor, store } from "../kernel/memory.ts";
import { Scope } from "../kernel/scope.ts";
import { type Tensor, tensor } from "../lattice/cell.ts";
import { CS2 } from "../lattice/lattice.ts";
import { neighborIn, velocityGradient } from "./gradient.ts";
import type { LevelState } from "./level_state.ts";
import { HERE } from "./populations.ts";

/** Sites per upload. */
const SLAB = 1 << 16;

function checkKeys(state: InitialState, position: Vector): void {
  let known = typeof state === "object" && state !== null && !Array.isArray(state) &&
    !(state instanceof Promise);
  for (const key in state) known &&= key === "velocity" || key === "pressure";
  if (known) return;
  throw new CaseError(
    `initial(${show(position)}) = ${show(state)} is not valid.\n` +
      "Return an object with no keys but velocity and pressure: (position) => ({ velocity, pressure }).",
  );
}

/** Writes the user's velocity to a flow buffer, and the density deviation to the rest population. */
function uploadInitial(state: LevelState, flow: Buffer): void {
  const { level, units, populations, setup: { initial, fluid, lattice }, scope: { backend } } =
    state;
  const { dimensions } = level.frame;
  const slab = Array.from({ length: dimensions + 2 }, () => new Float64Array(SLAB));
  let start = 0, end = 0, position: Vector = [];
  const flush = (): void =>
    slab.forEach((values, k) => {
      const [buffer, component] = k <= dimensions ? [flow, k] : [populations.buffer, lattice.rest];
      backend.write(buffer, component, start, values.subarray(0, end - start));
      values.fill(0);
    });
  const velocityField = (): string => `initial(${show(position)}).velocity`;
  const pressureField = (): string => `initial(${show(position)}).pressure`;
  level.active.forEachInterval((first, last, y, z) => {
    for (let x = first, site = level.site([x, y, z]); x < last; x++, site++) {
      if (site >= start + SLAB) {
        flush();
        start = site;
      }
      end = site + 1;
      const given = initial!(position = level.frame.position(x, y, z));
      checkKeys(given, position);
      const { velocity, pressure = 0 } = given;
      if (velocity !== undefined) {
        checkVelocity(velocityField, velocity, dimensions, fluid);
        for (let k = 0; k < dimensions; k++) slab[k][site - start] = velocity[k] / units.speed;
      }
      checkPressure(pressureField, pressure, fluid);
      slab[dimensions][site - start] = 1;
      slab[dimensions + 1][site - start] = pressure / units.pressure;
    }
  });
  flush();
}

/** Sets a level to the equilibrium of its initial state, plus the viscous stress of that state. */
export function initialize(state: LevelState): void {
  const { level, populations, setup: { lattice, initial, collision } } = state;
  // Buffers start as zeros, which is a fluid at rest.
  if (!initial && state.acceleration.every((component) => component === 0)) return;
  const scope = new Scope(state.scope.backend);
  let velocity: readonly Expr[] = lattice.axes.map(() => 0), densityDeviation: Expr = 0;
  let gradient: Tensor = tensor(lattice, () => 0);
  if (initial) {
    const flow = state.allocateFlow(scope);
    uploadInitial(state, flow);
    velocity = neighborIn(flow, HERE).velocity;
    densityDeviation = load(populations.beforeCollision(neighbor)[lattice.rest]);
    gradient = velocityGradient(lattice, (offset) => neighborIn(flow, offset));
  }
  const density = add(1, densityDeviation);
  const impulse = state.acceleration.map((component) => mul(-0.5, component, density));
  const values = regularizedPopulations({
    lattice,
    densityDeviation,
    velocity,
    firstMoment: velocity.map((component, axis) => add(mul(density, component), impulse[axis])),
    impulse,
    stress: tensor(
      lattice,
      (i, j) => mul(-CS2, state.molecularTime, density, add(gradient[i][j], gradient[j][i])),
    ),
  }, collision.method.equilibriumOrder);
  const stores = populations.beforeCollision(neighbor).map((slot, i) => store(slot, values[i]));
  scope.sweep(level, { stores }).run();
  scope.free();
}
