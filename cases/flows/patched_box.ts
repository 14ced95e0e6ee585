/** Flows in a periodic unit square with a refined patch, on which couplings are compared. */
import { lastValueFrom } from "rxjs";
import * as e from "eddyline";
import { timeRun } from "../bench/timing.ts";
import { cellsOf, finalStep } from "../validation/validation.ts";

const K = 2 * Math.PI;
const { sin, cos } = Math;

type Method = Pick<e.CaseDefinition, "coupling" | "collision">;

/** The square with its patch, which lies off the vortices' lines of symmetry. */
function box(
  method: Method,
  cells: number,
  viscosity: number,
  mach: number,
  initial: e.CaseDefinition["initial"],
): e.Case {
  return e.defineCase({
    ...method,
    domain: { size: [1, 1], spacing: 1 / cells, periodic: ["x", "y"] },
    fluid: { viscosity },
    reference: { speed: 1, mach },
    refine: [e.inside(e.box({ min: [0.25, 0.125], max: [0.625, 0.625] }), { level: 1 })],
    initial,
  });
}

function taylorGreen([x, y]: e.Vector, size: number = 1): { velocity: number[]; pressure: number } {
  return {
    velocity: [-size * cos(K * x) * sin(K * y), size * sin(K * x) * cos(K * y)],
    pressure: -size * size / 4 * (cos(2 * K * x) + cos(2 * K * y)),
  };
}

/**
 * The velocity's relative L2 error in a Taylor-Green vortex at Re 50. The Mach number falls with
 * the spacing.
 */
export async function vortexError(
  coupling: e.Coupling,
  cells: number,
  options: e.SimulateOptions,
): Promise<number> {
  const viscosity = 0.02;
  using last = await finalStep(
    box({ coupling }, cells, viscosity, 0.8 / cells, taylorGreen),
    options,
    { time: 0.2 },
  );
  const amplitude = Math.exp(-2 * viscosity * K * K * last.time);
  let error = 0;
  let norm = 0;
  for (const { position, value, spacing } of await cellsOf(last, "velocity")) {
    for (const [axis, exact] of taylorGreen(position, amplitude).velocity.entries()) {
      error += (spacing * (value[axis] - exact)) ** 2;
      norm += (spacing * exact) ** 2;
    }
  }
  return Math.sqrt(error / norm);
}

/** Vortices that ride on a slanted stream, and so cross every edge and corner of the patch. */
function drifting(position: e.Vector): e.InitialState {
  const { velocity: [u, v] } = taylorGreen(position, 0.5);
  return { velocity: [u + 0.4, v + 0.25] };
}

/** The relative change of mass while drifting vortices die away at Re 100, on 32 coarse cells. */
export async function massDrift(coupling: e.Coupling, options: e.SimulateOptions): Promise<number> {
  using last = await finalStep(box({ coupling }, 32, 0.01, 0.1, drifting), options, { time: 20 });
  return Math.abs((await last.total("density"))[0] - 1);
}

/** Two shear layers that roll up, one of which runs through the patch. */
function shearing([x, y]: e.Vector): e.InitialState {
  return { velocity: [Math.tanh(30 * (0.25 - Math.abs(y - 0.5))), 0.05 * sin(K * x)] };
}

/**
 * The highest Reynolds number at which two shear layers on 32 coarse cells gain no energy in 10
 * units of time. It tries 100, 300, 1000 and so on, up to a million.
 */
export async function highestReynolds(method: Method, options: e.SimulateOptions): Promise<number> {
  let highest = 0;
  for (const reynolds of [1e2, 3e2, 1e3, 3e3, 1e4, 3e4, 1e5, 3e5, 1e6]) {
    const steps = e.simulate(box(method, 32, 1 / reynolds, 0.1, shearing), options);
    const energy = await lastValueFrom(
      steps.pipe(e.until({ time: 10 }), e.integral("kineticEnergy"), e.statistics()),
    )
      .catch((error) => error instanceof e.DivergenceError ? undefined : Promise.reject(error));
    // The kinetic energy starts at 0.43.
    if (!energy || energy.max[0] > 0.47) break;
    highest = reynolds;
  }
  return highest;
}

/**
 * The seconds on the clock that one unit of the flow's time takes, measured for about `seconds`.
 */
export async function wallTime(
  coupling: e.Coupling,
  cells: number,
  seconds: number,
  options: e.SimulateOptions,
): Promise<number> {
  const flow = box({ coupling }, cells, 1e-3, 0.1, drifting);
  const { stepsPerSecond } = await timeRun(flow, options, seconds);
  return 1 / (stepsPerSecond * flow.timeStep);
}
