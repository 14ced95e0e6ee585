/** The numerical viscosity of the cumulant collision, against linear analysis. */
import * as e from "eddyline";
import { decayRate } from "./shear_wave.ts";
import { type Context, inPrecision, type Validation, within } from "./validation.ts";

/** The late decay of a small shear wave over what its viscosity gives, less 1. */
async function excess(
  context: Context,
  collision: e.Collision,
  viscosity: number,
  length: number,
  diagonal: boolean = false,
): Promise<number> {
  const wave = {
    dimensions: 3,
    axis: diagonal ? 0 : 1,
    diagonal,
    length,
    amplitude: 1e-5,
    steps: 2400,
    settling: 1200,
  };
  const rate = await decayRate(
    { ...wave, collision, relaxationTime: 0.5 + 3 * viscosity },
    inPrecision(context, "f64"),
  );
  return rate / (viscosity * (diagonal ? 2 : 1) * (2 * Math.PI / length) ** 2) - 1;
}

export const fixedDensityCumulant: Validation = {
  name: "cumulant-fixed",
  source: "Kutscher et al. 2018; values by linear analysis",
  async *figures(context) {
    for (const [length, expected] of [[16, 1.276e-2], [32, 3.18e-3], [64, 7.94e-4]]) {
      yield within(
        `excess viscosity, wavelength ${length}`,
        await excess(context, e.cumulant({ density: "fixed" }), 1e-3, length),
        expected,
        0.05,
      );
    }
  },
};

export const cumulantRates: Validation = {
  name: "cumulant-rates",
  source: "Pasquali et al. 2017, Geier et al. 2017; values by linear analysis",
  async *figures(context) {
    const sets = [["unit", 1.14e-2, -1.75e-4], ["magic", 1.6e-4, -1.57e-3], [
      "parametrized",
      4.2e-4,
      -6.3e-5,
    ]] as const;
    for (const [rates, straight, diagonal] of sets) {
      const collision = e.cumulant({ rates, limiter: false });
      yield within(
        `${rates} rates, excess viscosity along an axis`,
        await excess(context, collision, 0.01, 16),
        straight,
        0.1,
      );
      yield within(
        `${rates} rates, along a diagonal`,
        await excess(context, collision, 0.01, 32, true),
        diagonal,
        0.1,
      );
    }
  },
};
