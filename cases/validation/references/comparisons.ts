/** Pairs each stored reference value with the program that computes it. */
import { cumulantExcess } from "./cumulant_wave.ts";
import * as formulas from "./formulas.ts";
import { nozzleSpeeds } from "./nozzle_flow.ts";
import { oneWayError } from "./one_way_patch.ts";
import { bufferedError, compactError } from "./refined_wave.ts";
import { stokesModeError } from "./stokes_mode.ts";
import * as values from "./values.ts";
import { hybridDecay, interpolatedViscosity, smagorinskyDecay } from "./wave_decay.ts";

/** The reference values of one validation. */
export interface Comparison {
  readonly validation: string;
  /** The share by which a computed value may differ from the stored one, which has few digits. */
  readonly agreement: number;
  /** Runs the program. */
  pairs(): (readonly [stored: number, computed: number])[];
}

export const COMPARISONS: readonly Comparison[] = [
  {
    validation: "hybrid-damping",
    agreement: 2e-4,
    pairs: () => values.HYBRID_DECAY.map(({ sigma, decay }) => [decay, hybridDecay(sigma, 16)]),
  },
  {
    validation: "smagorinsky",
    agreement: 0.005,
    pairs: () => [
      [values.SMAGORINSKY_DECAY.modelled, smagorinskyDecay(0.14)],
      [values.SMAGORINSKY_DECAY.plain, smagorinskyDecay(0)],
    ],
  },
  {
    validation: "bfecc-wave",
    agreement: 3e-5,
    pairs: () =>
      values.INTERPOLATED_VISCOSITY.map((
        { level, correction, viscosity },
      ) => [viscosity, interpolatedViscosity(2 ** level, correction)]),
  },
  {
    validation: "cumulant-fixed",
    agreement: 0.001,
    pairs: () =>
      values.CUMULANT_EXCESS_BY_LENGTH.map((
        { length, excess },
      ) => [excess, cumulantExcess("unit", 1e-3, length, false)]),
  },
  {
    validation: "cumulant-rates",
    agreement: 0.008,
    pairs: () =>
      values.CUMULANT_EXCESS_BY_RATES.flatMap(({ rates, straight, diagonal }) => [
        [straight, cumulantExcess(rates, 0.01, 16, false)],
        [diagonal, cumulantExcess(rates, 0.01, 32, true)],
      ]),
  },
  {
    validation: "buffered-wave",
    agreement: 0.002,
    pairs: () =>
      values.BUFFERED_WAVE_ERRORS.map(({ cells, error }) => [error, bufferedError(cells)]),
  },
  {
    validation: "compact-wave",
    agreement: 0.04,
    pairs: () =>
      values.COMPACT_WAVE_ERRORS.flatMap(({ cells, quadratic, linear }) => [
        [quadratic, compactError(cells, true)],
        [linear, compactError(cells, false)],
      ]),
  },
  {
    validation: "moment-matching",
    agreement: 0.001,
    pairs: () =>
      values.STOKES_MODE_ERRORS.map(({ cells, error }) => [error, stokesModeError(cells)]),
  },
  {
    validation: "one-way-patch",
    agreement: 0.002,
    pairs: () => [[values.ONE_WAY_ERROR, oneWayError()]],
  },
  {
    validation: "coarse-start",
    agreement: 0.005,
    pairs: () => [[values.START_UP_STEPS, formulas.startUpSteps(256, 1.28)]],
  },
  {
    validation: "wall-laws",
    agreement: 1e-5,
    pairs() {
      const { viscosity, secondCellSpeed, frictionVelocity, firstCellSpeed } =
        values.FITTED_WALL_LAW;
      const friction = formulas.muskerFriction(secondCellSpeed, 1.5, viscosity);
      return [
        ...values.WALL_LAW_SPEEDS.flatMap(({ yPlus, musker, boundaryLayer }) =>
          [
            [musker, formulas.muskerSpeed(yPlus)],
            [boundaryLayer, formulas.mixingLengthSpeed(yPlus)],
          ] as const
        ),
        [frictionVelocity, friction],
        [firstCellSpeed, friction * formulas.muskerSpeed(0.5 * friction / viscosity)],
      ];
    },
  },
  {
    validation: "condensation",
    agreement: 1e-4,
    pairs() {
      const computed = formulas.condensedCell();
      const names = Object.keys(computed) as (keyof typeof computed)[];
      return names.map((name) => [values.CONDENSED_CELL[name], computed[name]]);
    },
  },
  {
    validation: "nozzle",
    agreement: 1e-3,
    pairs: () =>
      nozzleSpeeds(values.NOZZLE_SPEEDS.map(([x]) => x), 16)
        .map((speed, k) => [values.NOZZLE_SPEEDS[k][1], speed]),
  },
];
