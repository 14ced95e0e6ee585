/**
 * The noise that a vortex and a sound pulse make at an interface, with direct coupling and with the
 * overlap that has a weighted filter: Astoul et al. 2021.
 */
import * as e from "eddyline";
import { AIR } from "../flows/pulse.ts";
import { vortexNoise } from "../flows/vortex.ts";
import {
  above,
  below,
  type Context,
  finalStep,
  inPrecision,
  largest,
  near,
  reported,
  type Validation,
} from "./validation.ts";

const collision = e.hybridRegularized({ sigma: 0.98, machCorrection: true });
/** The overlap, and then the two variants of direct coupling that are compared with it. */
const COUPLINGS = [
  e.subgridOverlap(),
  e.directCoupling({ variant: 1 }),
  e.directCoupling({ variant: 2 }),
];

export const vortexAtInterface: Validation = {
  name: "direct-vortex",
  source: "Astoul et al. 2021; mean level on the ring",
  slow: true,
  async *figures({ options }) {
    const [overlap, first, second] = await Array.fromAsync(
      COUPLINGS,
      async (coupling) => (await vortexNoise({ coupling, collision }, options)).mean,
    );
    yield reported("overlap, dB", overlap, 77);
    yield above("variant 1, dB below it", overlap - first, 7);
    yield above("variant 2, dB below it", overlap - second, 7);
    yield near("variant 2 over variant 1, dB", second - first, 0, 3);
  },
};

/**
 * The divergence of the velocity after a pulse has left a fine strip of some half width. It is read
 * within 0.6 m of the strip's middle, which is clear of the interfaces, so only echoes differ.
 */
async function pulseDivergence(
  coupling: e.Coupling,
  halfWidth: number,
  context: Context,
): Promise<number[]> {
  const spacing = 0.01;
  const flow = e.defineCase({
    domain: { origin: [-1.5, -1.5], size: [3, 3], spacing: 2 * spacing, periodic: ["x", "y"] },
    fluid: AIR,
    refine: [e.inside(e.box({ min: [-halfWidth, -2], max: [halfWidth, 2] }), { level: 1 })],
    initial: ([x, y]) => ({
      pressure: 1e-3 * AIR.density * AIR.soundSpeed ** 2 * Math.exp(-(x * x + y * y) / 0.02),
    }),
    collision,
    coupling,
  });

  using last = await finalStep(flow, inPrecision(context, "f64"), { steps: 100 });

  const { origin, shape: [width], data } = await last.field("velocity", { level: 1 });
  const at = (i: number, j: number, axis: number): number =>
    data[2 * (j * width + i - Math.round(origin[0] / spacing)) + axis];
  return Array.from({ length: 121 * 298 }, (_, k) => {
    const i = k % 121 - 60;
    const j = Math.floor(k / 121) + 1;
    return (at(i + 1, j, 0) - at(i - 1, j, 0) + at(i, j + 1, 1) - at(i, j - 1, 1)) / (2 * spacing);
  });
}

export const pulseAtInterface: Validation = {
  name: "direct-pulse",
  source: "Astoul et al. 2021; largest reflected div u",
  async *figures(context) {
    const uniform = await pulseDivergence(COUPLINGS[0], 1.5, context);
    const [overlap, first, second] = await Array.fromAsync(COUPLINGS, async (coupling) => {
      const refined = await pulseDivergence(coupling, 0.755, context);
      return largest(refined.map((value, k) => value - uniform[k]));
    });
    yield below("variant 2 / overlap", second / overlap, 1);
    yield above("variant 1 / overlap", first / overlap, 1);
  },
};
