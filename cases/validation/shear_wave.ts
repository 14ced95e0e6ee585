/** A sine wave of transverse velocity in a periodic box, in lattice units. */
import {
  concatMap,
  filter,
  lastValueFrom,
  type MonoTypeOperatorFunction,
  tap,
  toArray,
} from "rxjs";
import * as e from "eddyline";
import { slopeOf } from "../flows/fit.ts";
import { cellsOf, latticeFluid } from "./validation.ts";

/** The wave, and the models under test. */
export interface ShearWave extends Pick<e.CaseDefinition, "collision" | "lattice"> {
  readonly dimensions: number;
  /** The axis along which the wave varies. The velocity points along the next axis. */
  readonly axis: number;
  /** Turns the wave by 45° towards the next axis. `length` is then its period along each. */
  readonly diagonal?: boolean;
  readonly length: number;
  readonly amplitude: number;
  /** The speed of a uniform flow along `axis`. */
  readonly meanFlow?: number;
  readonly relaxationTime: number;
  readonly steps: number;
  /** The count of first steps that the fit leaves out. */
  readonly settling?: number;
  /** The steps between the points of the fit. Default: 7. */
  readonly stride?: number;
  readonly model?: MonoTypeOperatorFunction<e.Step>;
}

/** The rate per step at which the wave's first Fourier mode decays. */
export async function decayRate(wave: ShearWave, options: e.SimulateOptions): Promise<number> {
  const {
    dimensions,
    axis,
    length,
    amplitude,
    meanFlow = 0,
    diagonal = false,
    settling = 0,
    steps,
    collision,
    lattice,
  } = wave;

  const axes = [0, 1, 2].slice(0, dimensions);
  const across = (axis + 1) % dimensions;
  const k = 2 * Math.PI / length;
  const phaseAt = (x: e.Vector): number => k * (x[axis] + (diagonal ? x[across] : 0));
  const flow = e.defineCase({
    domain: {
      size: axes.map((a) => a === axis || (diagonal && a === across) ? length : 2),
      spacing: 1,
      periodic: (["x", "y", "z"] as const).slice(0, dimensions),
    },
    fluid: latticeFluid(wave.relaxationTime),
    initial: (x) => {
      const speed = amplitude * Math.sin(phaseAt(x));
      const along = diagonal ? meanFlow - speed : meanFlow;
      return { velocity: axes.map(() => 0).with(axis, along).with(across, speed) };
    },
    collision,
    lattice,
    // The wave measures the collision's own errors, in a fast stream and with hardly any viscosity.
    acknowledge: ["mach", "cellReynolds"],
  });

  const logAmplitude = async (step: e.Step): Promise<[number, number]> => {
    const cells = await cellsOf(step, "velocity");
    const part = (f: (phase: number) => number): number =>
      cells.reduce((sum, { position, value }) => sum + value[across] * f(phaseAt(position)), 0);
    return [step.step, Math.log(Math.hypot(part(Math.sin), part(Math.cos)))];
  };

  const points = await lastValueFrom(
    e.simulate(flow, options).pipe(
      wave.model ?? tap(),
      tap((step) => step.release()),
      e.until({ steps }),
      filter(({ step }) => step >= settling && step % (wave.stride ?? 7) === 0),
      concatMap(logAmplitude),
      toArray(),
    ),
  );
  return -slopeOf(points);
}
