/** Small waves in a supersonic stream, on shifted velocities (Coreixas and Latt 2020), and the gas's transport. In lattice units. */
import * as e from "eddyline";
import { forEachCell } from "../flows/gas.ts";
import { AIR, exactPulse } from "../flows/pulse.ts";
import {
  below,
  between,
  type Context,
  finalStep,
  inPrecision,
  near,
  type Validation,
  within,
} from "./validation.ts";

const T0 = 0.7;
const SIZE = 1e-3;
const SIDE = 100;
const K = 2 * Math.PI / SIDE;

function run(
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
    fluid: e.idealGas({ gasConstant: 1, temperature: T0, viscosity }),
    initial,
    collision: e.compressible(settings),
  });
  return finalStep(flow, inPrecision(context, "f64"), { steps });
}

/** The sine and cosine parts of a component along x, over `SIZE`. */
async function modeOf(step: e.Step, quantity: string, component: number): Promise<number[]> {
  const parts = [0, 0];
  await forEachCell(
    step,
    quantity,
    (x, _, _area, ...values) =>
      [Math.sin, Math.cos].forEach((wave, k) =>
        parts[k] += 2 * values[component] * wave(K * x) / (SIDE * SIZE)
      ),
  );
  return parts;
}

const bump = (x: number, y: number): number => SIZE * Math.exp(-(x * x + y * y) / 100);

export const shiftedWaves: Validation = {
  name: "shifted-waves",
  source: "Coreixas and Latt 2020",
  async *figures(context) {
    for (const [speed, loss] of [[2, 0.003], [2.5, 0.009], [3, 0.007]]) {
      const steps = 1500 / speed;
      const shifts = [Math.ceil(speed - 0.5), 0];
      using shear = await run(
        context,
        1,
        steps,
        ([x]) => ({ velocity: [speed, SIZE * Math.sin(K * x)] }),
        { shifts },
      );
      const [sine, cosine] = await modeOf(shear, "velocity", 1);
      yield below(`shear wave at u = ${speed}: loss`, 1 - Math.hypot(sine, cosine), loss);
      yield below("its phase error", Math.abs(Math.atan2(cosine, sine)), 0.01);
      using spot = await run(
        context,
        SIDE,
        steps,
        ([x, y]) => ({
          velocity: [speed, 0],
          density: 1 - bump(x, y),
          pressure: T0 * (1 - bump(x, y) ** 2),
        }),
        { shifts },
      );
      let peak = { height: 0, distance: NaN };
      await forEachCell(
        spot,
        "temperature",
        (x, y, _, temperature) =>
          temperature / T0 - 1 > peak.height &&
          (peak = { height: temperature / T0 - 1, distance: Math.hypot(x, y) }),
      );
      yield between(`entropy spot at u = ${speed}: loss`, 1 - peak.height / SIZE, 0.007, 0.015);
      yield below("its peak's distance from the start", peak.distance, 0);
    }
    const unshifted = run(context, 1, 1, () => ({ velocity: [2.5, 0] }), {}).then(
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
    const time = steps * Math.sqrt(1.4 * T0) / AIR.soundSpeed;
    const fields = new Map<number, e.Field["data"]>();
    const table = Array.from(
      { length: 1500 },
      (_, k) => exactPulse(2, k / 20, 10 * Math.sqrt(Math.LN2))(time),
    );
    for (const speed of context.quick ? [0.3, 1.3] : [0, 0.3, 1.3, 1.6, 2.6, 2.9, 3.9]) {
      using last = await run(
        context,
        SIDE,
        steps,
        ([x, y]) => ({
          velocity: [speed, 0],
          pressure: T0 * (1 + bump(x, y)),
          density: (1 + bump(x, y)) ** (1 / 1.4),
        }),
        { shifts: true },
      );
      let error = 0;
      let size = 0;
      await forEachCell(last, "pressure", (x, y, _, pressure) => {
        // With the images in the neighbouring periods.
        const ahead = x - speed * steps;
        const across = ahead - SIDE * Math.round(ahead / SIDE);
        const exact = [-SIDE, 0, SIDE].flatMap((a) =>
          [-SIDE, 0, SIDE].map((b) => table[Math.round(20 * Math.hypot(across + a, y + b))] ?? 0)
        ).reduce((a, b) => a + b);
        [error, size] = [error + ((pressure / T0 - 1) / SIZE - exact) ** 2, size + exact ** 2];
      });
      yield below(`u = ${speed}: L2 error`, Math.sqrt(error / size), 0.015);
      fields.set(speed, (await last.field("pressure")).data);
    }
    const slow = fields.get(0.3) as Float64Array;
    const fast = fields.get(1.3)!;
    const gap = slow.reduce(
      (most, p, k) => Math.max(most, Math.abs(p - fast[k - k % SIDE + (k + steps) % SIDE])),
      0,
    );
    yield below("u = 0.3 against 1.3, over the amplitude", gap / (T0 * SIZE), 1e-8);
  },
};

export const gasTransport: Validation = {
  name: "gas-transport",
  source: "the decay of a shear wave and of a heat wave",
  async *figures(context) {
    const viscosity = 0.05;
    const steps = 2000;
    const diffusivityOf = (parts: readonly number[]): number =>
      -Math.log(Math.hypot(...parts)) / (K * K * steps);
    for (const prandtl of [1, 0.71]) {
      const settings = { prandtl, constraints: 13 } as const;
      using shear = await run(
        context,
        1,
        steps,
        ([x]) => ({ velocity: [0.3, SIZE * Math.sin(K * x)] }),
        settings,
        viscosity,
      );
      using heat = await run(
        context,
        1,
        steps,
        ([x]) => ({ velocity: [0.3, 0], pressure: T0, density: 1 + SIZE * Math.sin(K * x) }),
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
