/**
 * Small waves in a gas, in lattice units: in a supersonic stream on shifted velocities (Coreixas
 * and Latt 2020), and decaying by viscosity and heat conduction.
 */
import * as e from "eddyline";
import { forEachCell } from "../flows/gas.ts";
import { AIR, exactPulse } from "../flows/pulse.ts";
import {
  below,
  between,
  type Context,
  finalStep,
  inPrecision,
  largest,
  near,
  type Validation,
  within,
} from "./validation.ts";

const TEMPERATURE = 0.7;
const AMPLITUDE = 1e-3;
const SIDE = 100;
const K = 2 * Math.PI / SIDE;

/** Runs a periodic box of so many rows in f64, and returns its last step. */
function runGas(
  context: Context,
  rows: number,
  steps: number,
  initial: e.CaseDefinition["initial"],
  settings: e.CompressibleOptions,
  viscosity: number = 0,
): Promise<e.Step> {
  const flow = e.defineCase({
    domain: {
      origin: [-SIDE / 2 - 0.5, -rows / 2 - 0.5],
      size: [SIDE, rows],
      spacing: 1,
      periodic: ["x", "y"],
    },
    fluid: e.idealGas({ gasConstant: 1, temperature: TEMPERATURE, viscosity }),
    initial,
    collision: e.compressible(settings),
  });
  return finalStep(flow, inPrecision(context, "f64"), { steps });
}

/** The sine and cosine parts of the longest wave along x in one row of cells, over `AMPLITUDE`. */
async function modeOf(step: e.Step, quantity: string, component: number): Promise<number[]> {
  let sine = 0;
  let cosine = 0;
  await forEachCell(step, quantity, (x, _y, _area, ...values) => {
    sine += 2 * values[component] * Math.sin(K * x) / (SIDE * AMPLITUDE);
    cosine += 2 * values[component] * Math.cos(K * x) / (SIDE * AMPLITUDE);
  });
  return [sine, cosine];
}

/** A Gaussian at the origin, with a radius of 10 cells. */
function bump(x: number, y: number): number {
  return AMPLITUDE * Math.exp(-(x * x + y * y) / 100);
}

export const shiftedWaves: Validation = {
  name: "shifted-waves",
  source: "Coreixas and Latt 2020",
  async *figures(context) {
    for (const [speed, loss] of [[2, 0.003], [2.5, 0.009], [3, 0.007]]) {
      const steps = 1500 / speed;
      const shifts = [Math.ceil(speed - 0.5), 0];
      using shear = await runGas(
        context,
        1,
        steps,
        ([x]) => ({ velocity: [speed, AMPLITUDE * Math.sin(K * x)] }),
        { shifts },
      );

      const [sine, cosine] = await modeOf(shear, "velocity", 1);
      yield below(`shear wave at u = ${speed}: loss`, 1 - Math.hypot(sine, cosine), loss);
      yield below("its phase error", Math.abs(Math.atan2(cosine, sine)), 0.01);
      using spot = await runGas(
        context,
        SIDE,
        steps,
        ([x, y]) => ({
          velocity: [speed, 0],
          density: 1 - bump(x, y),
          pressure: TEMPERATURE * (1 - bump(x, y) ** 2),
        }),
        { shifts },
      );

      let peak = { height: 0, distance: NaN };
      await forEachCell(spot, "temperature", (x, y, _area, temperature) => {
        const height = temperature / TEMPERATURE - 1;
        if (height > peak.height) peak = { height, distance: Math.hypot(x, y) };
      });
      yield between(
        `entropy spot at u = ${speed}: loss`,
        1 - peak.height / AMPLITUDE,
        0.007,
        0.015,
      );
      yield below("its peak's distance from the start", peak.distance, 0);
    }
    const unshifted = runGas(context, 1, 1, () => ({ velocity: [2.5, 0] }), {}).then(
      () => 0,
      (error) => Number(error instanceof e.CaseError),
    );
    yield near("u = 2.5 without shifts is refused (1 is yes)", await unshifted, 1, 0);
  },
};

export const shiftedPulse: Validation = {
  name: "shifted-pulse",
  source: "Coreixas and Latt 2020; the exact solution",
  async *figures(context) {
    const steps = 30;
    const time = steps * Math.sqrt(1.4 * TEMPERATURE) / AIR.soundSpeed;
    const fields = new Map<number, e.Field["data"]>();

    // The exact pressure, at distances a twentieth of a cell apart.
    const table = Array.from(
      { length: 1500 },
      (_, k) => exactPulse(2, k / 20, 10 * Math.sqrt(Math.LN2))(time),
    );
    for (const speed of context.quick ? [0.3, 1.3] : [0, 0.3, 1.3, 1.6, 2.6, 2.9, 3.9]) {
      using last = await runGas(
        context,
        SIDE,
        steps,
        ([x, y]) => ({
          velocity: [speed, 0],
          pressure: TEMPERATURE * (1 + bump(x, y)),
          density: (1 + bump(x, y)) ** (1 / 1.4),
        }),
        { shifts: true },
      );

      let error = 0;
      let norm = 0;
      await forEachCell(last, "pressure", (x, y, _, pressure) => {
        // The exact pressure includes the pulse's images in the neighbouring periods.
        const ahead = x - speed * steps;
        const across = ahead - SIDE * Math.round(ahead / SIDE);
        const exact = [-SIDE, 0, SIDE].flatMap((a) =>
          [-SIDE, 0, SIDE].map((b) => table[Math.round(20 * Math.hypot(across + a, y + b))] ?? 0)
        ).reduce((a, b) => a + b);
        error += ((pressure / TEMPERATURE - 1) / AMPLITUDE - exact) ** 2;
        norm += exact ** 2;
      });
      yield below(`u = ${speed}: L2 error`, Math.sqrt(error / norm), 0.015);
      fields.set(speed, (await last.field("pressure")).data);
    }

    // The faster stream carries the same pulse one cell farther in each step.
    const slow = fields.get(0.3)!;
    const fast = fields.get(1.3)!;
    const carried = (cell: number): number => cell - cell % SIDE + (cell + steps) % SIDE;
    const gap = largest([...slow].map((pressure, cell) => pressure - fast[carried(cell)]));
    yield below("u = 0.3 against 1.3, over the amplitude", gap / (TEMPERATURE * AMPLITUDE), 1e-8);
  },
};

export const decayingGasWaves: Validation = {
  name: "gas-transport",
  source: "the decay of a shear wave and of a heat wave",
  async *figures(context) {
    const viscosity = 0.05;
    const steps = 2000;
    const diffusivityOf = (parts: readonly number[]): number =>
      -Math.log(Math.hypot(...parts)) / (K * K * steps);
    for (const prandtl of [1, 0.71]) {
      const settings = { prandtl, constraints: 13 } as const;
      using shear = await runGas(
        context,
        1,
        steps,
        ([x]) => ({ velocity: [0.3, AMPLITUDE * Math.sin(K * x)] }),
        settings,
        viscosity,
      );

      using heat = await runGas(
        context,
        1,
        steps,
        ([x]) => ({
          velocity: [0.3, 0],
          pressure: TEMPERATURE,
          density: 1 + AMPLITUDE * Math.sin(K * x),
        }),
        settings,
        viscosity,
      );

      yield within(
        `Pr ${prandtl}: viscosity`,
        diffusivityOf(await modeOf(shear, "velocity", 1)),
        viscosity,
        0.02,
      );
      yield within(
        `Pr ${prandtl}: thermal diffusivity`,
        diffusivityOf(await modeOf(heat, "density", 0)),
        viscosity / prandtl,
        0.02,
      );
    }
  },
};
