/**
 * What a validation is, how a figure meets its reference, and the helpers that validations share.
 */
import { lastValueFrom } from "rxjs";
import * as e from "eddyline";

/** One measured figure against its reference. */
export interface Figure {
  readonly name: string;
  readonly measured: number;
  readonly reference: number;
  /** The largest difference that passes. */
  readonly tolerance: number;
  /** Whether the tolerance is a fraction of the reference, and not a distance from it. */
  readonly relative: boolean;
  /** Whether everything above the reference passes. */
  readonly isFloor?: boolean;
}

/** How validations are run. */
export interface Context {
  readonly options: e.SimulateOptions;
  /**
   * Whether to leave out the runs that take long. No figure is left out because it misses, and none
   * that stays gets a coarser grid or a wider tolerance.
   */
  readonly quick: boolean;
}

/** A flow whose figures are known from a publication, from theory or from a reference program. */
export interface Validation {
  /** The name on the command line. */
  readonly name: string;
  /** Another name that the command line accepts. */
  readonly alias?: string;
  /** Where the flow and its reference values come from. */
  readonly source: string;
  /** Whether `--quick` leaves the validation out, unless it is asked for by name. */
  readonly slow?: boolean;
  figures(context: Context): AsyncIterable<Figure>;
}

/** A figure that passes within a relative distance of its reference: a `share` of 0.02 is 2 %. */
export function within(name: string, measured: number, reference: number, share: number): Figure {
  return { name, measured, reference, tolerance: share, relative: true };
}

/** A figure that passes within an absolute distance of its reference. */
export function near(name: string, measured: number, reference: number, distance: number): Figure {
  return { name, measured, reference, tolerance: distance, relative: false };
}

/** An error or a drift, which passes up to a limit. */
export function below(name: string, measured: number, limit: number): Figure {
  return near(name, measured, 0, limit);
}

/** A figure that passes between two limits. */
export function between(name: string, measured: number, low: number, high: number): Figure {
  return near(name, measured, (low + high) / 2, (high - low) / 2);
}

/** A figure that passes from a limit upwards. */
export function above(name: string, measured: number, limit: number): Figure {
  return { ...near(name, measured, limit, 0), isFloor: true };
}

/** A figure that is printed and not judged. */
export function reported(name: string, measured: number, reference: number): Figure {
  return near(name, measured, reference, Infinity);
}

/** Whether a figure is within its tolerance. NaN never passes. */
export function passes({ measured, reference, tolerance, relative, isFloor }: Figure): boolean {
  if (isFloor) return measured >= reference;
  return Math.abs(measured - reference) <= tolerance * (relative ? Math.abs(reference) : 1);
}

/**
 * The options for a figure that needs a certain precision. WebGPU has no f64, so Wasm stands in.
 */
export function inPrecision({ options }: Context, precision: e.Precision): e.SimulateOptions {
  const backend = precision === "f64" && options.backend === "webgpu" ? "wasm" : options.backend;
  return { ...options, backend, precision };
}

/** A fluid for which a spacing of 1 makes the time step 1. */
export function latticeFluid(relaxationTime: number): { viscosity: number; soundSpeed: number } {
  return { viscosity: (relaxationTime - 0.5) / 3, soundSpeed: 1 / Math.sqrt(3) };
}

/** Runs a case to an end, and returns its last step, which the caller disposes of. */
export function finalStep(
  flow: e.Case,
  options: e.SimulateOptions,
  end: e.UntilOptions,
): Promise<e.Step> {
  return lastValueFrom(e.simulate(flow, options).pipe(e.until(end)));
}

/** The value of a quantity in one fluid cell. */
export interface CellValue {
  readonly level: number;
  readonly spacing: number;
  readonly position: e.Vector;
  readonly value: readonly number[];
}

/** Reads a quantity in the fluid cells of all levels. The reads start before the run steps on. */
export async function cellsOf(step: e.Step, quantity: e.Quantity): Promise<CellValue[]> {
  const fields = await Promise.all(step.cells.map((_, level) => step.field(quantity, { level })));
  return fields.flatMap(({ origin, spacing, shape, components, data }, level) => {
    const cells: CellValue[] = [];
    for (let cell = 0; cell * components < data.length; cell++) {
      if (Number.isNaN(data[cell * components])) continue;
      const index = [
        cell % shape[0],
        Math.floor(cell / shape[0]) % shape[1],
        Math.floor(cell / shape[0] / shape[1]),
      ];
      const position = origin.map((start, axis) => start + index[axis] * spacing);
      cells.push({
        level,
        spacing,
        position,
        value: [...data.subarray(cell * components, (cell + 1) * components)],
      });
    }
    return cells;
  });
}

/** The largest absolute value among some numbers. */
export function largest(values: readonly number[]): number {
  return values.reduce((a, b) => Math.max(a, Math.abs(b)), 0);
}

/** Returns 1 if a run ends in a `DivergenceError`, and 0 if it ends well. */
export function blowsUp(run: Promise<unknown>): Promise<number> {
  return run.then(
    () => 0,
    (error) => error instanceof e.DivergenceError ? 1 : Promise.reject(error),
  );
}
