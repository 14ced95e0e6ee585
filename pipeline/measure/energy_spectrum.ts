import type { OperatorFunction } from "../stream/rxjs.ts";
import { check, options } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import type { Field } from "../../core/measure/field.ts";
import { measureOperator } from "../stream/operator.ts";
import { fourierTransform } from "../signal/fourier.ts";
import type { Step } from "../stream/step.ts";

/** Kinetic energy per mass, by shells of wavenumber. */
export interface EnergySpectrum {
  readonly time: number;
  /** The shells' wavenumbers in rad/m: whole multiples of 2π over the longest side, from 0. */
  readonly wavenumber: readonly number[];
  /** Each shell's energy density in m³/s². Their sum times the step in wavenumber is the mean of u²/2. */
  readonly density: readonly number[];
}

/** The Fourier transform of one component, with solid cells at rest. */
function fourier({ data, components, shape }: Field, component: number): Float64Array {
  const cells = data.length / components;
  const values = new Float64Array(2 * cells);
  for (let cell = 0; cell < cells; cell++) {
    values[2 * cell] = data[cell * components + component] || 0;
  }

  // The transform runs along one axis after the other.
  let stride = 1;
  for (const length of shape) {
    const transform = fourierTransform(length);
    const input = new Float64Array(2 * length);
    const output = input.slice();
    for (let line = 0; line < cells / length; line++) {
      const first = line % stride + Math.floor(line / stride) * stride * length;
      for (let k = 0; k < 2 * length; k++) {
        input[k] = values[2 * (first + (k >> 1) * stride) + (k & 1)];
      }
      transform(output, input);
      for (let k = 0; k < 2 * length; k++) {
        values[2 * (first + (k >> 1) * stride) + (k & 1)] = output[k];
      }
    }
    stride *= length;
  }
  return values;
}

function spectrumOf(field: Field, time: number): EnergySpectrum {
  const [nx, ny, nz = 1] = field.shape;
  const longest = Math.max(nx, ny, nz);
  const cells = nx * ny * nz;
  const step = 2 * Math.PI / (longest * field.spacing);
  const shells = Math.round(longest / 2 * Math.sqrt(field.shape.length)) + 1;
  const density = new Array<number>(shells).fill(0);
  const squaredWavenumber = (index: number, length: number): number =>
    (Math.min(index, length - index) * longest / length) ** 2;

  for (let component = 0; component < field.components; component++) {
    const modes = fourier(field, component);
    for (let cell = 0; cell < cells; cell++) {
      const kx2 = squaredWavenumber(cell % nx, nx);
      const ky2 = squaredWavenumber(Math.floor(cell / nx) % ny, ny);
      const kz2 = squaredWavenumber(Math.floor(cell / nx / ny), nz);
      const shell = Math.round(Math.sqrt(kx2 + ky2 + kz2));
      density[shell] += (modes[2 * cell] ** 2 + modes[2 * cell + 1] ** 2) / (2 * cells ** 2 * step);
    }
  }
  return { time, wavenumber: density.map((_, shell) => shell * step), density };
}

/**
 * The energy spectrum of a uniform grid that is periodic on every axis, at each step that reaches it.
 * It transforms a copy of the velocity on the host: put `filter` or `takeLast(1)` above it.
 *
 * @example
 * ```ts
 * import { takeLast } from "rxjs";
 * import { branch, energySpectrum, writePlot } from "eddyline";
 * const plot = branch(takeLast(1), energySpectrum(), writePlot("out/spectrum.svg"));
 * ```
 */
export function energySpectrum(
  settings: Record<string, never> = {},
): OperatorFunction<Step, EnergySpectrum> {
  check("energySpectrum", options({}), settings);
  return measureOperator<EnergySpectrum>("energySpectrum", ({ run, output }) => {
    const { frame, refine } = run.setup;
    const isPeriodic = frame.periodic.slice(0, frame.dimensions).every(Boolean);
    if (refine.length > 0 || !isPeriodic) {
      throw new CaseError(
        "energySpectrum() needs a grid that is periodic on every axis, and not refined.\nUse probe() for other flows.",
      );
    }

    let emitted = Promise.resolve();
    return {
      next(event): void {
        emitted = event.field("velocity").then((field) =>
          output.emit(spectrumOf(field, event.time))
        );
        run.work.hold(emitted.catch((error) => output.fail(error)));
      },
      finish: () => emitted,
    };
  });
}
