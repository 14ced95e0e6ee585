/** The exact local Smagorinsky model: Malaspinas and Sagaut 2012. */
import { lastValueFrom } from "rxjs";
import * as e from "eddyline";
import { decayRate } from "./shear_wave.ts";
import { inPrecision, latticeFluid, type Validation, within } from "./validation.ts";

export const smagorinsky: Validation = {
  name: "smagorinsky",
  source: "Malaspinas and Sagaut 2012; values by theory",
  async *figures(context) {
    const wave = {
      dimensions: 3,
      axis: 1,
      length: 32,
      amplitude: 0.05,
      relaxationTime: 0.5001875,
      steps: 3000,
      collision: e.bgk(),
    };
    const model = e.smagorinsky({ constant: 0.14 });
    yield within(
      "shear wave's decay per step",
      await decayRate({ ...wave, model }, context.options),
      8.6e-6,
      0.05,
    );
    const source = e.smagorinsky({ constant: 0.14, form: "source" });
    yield within(
      "the same as a source term",
      await decayRate({ ...wave, model: source }, context.options),
      8.6e-6,
      0.05,
    );
    yield within(
      "the same without the model",
      await decayRate(wave, context.options),
      2.42e-6,
      0.05,
    );

    // In Couette flow the strain rate is known. With it as large as here, an estimate from the
    // molecular relaxation time would be 6 % too high.
    const speed = 0.05;
    const height = 4;
    const constant = 0.9;
    const flow = e.defineCase({
      domain: { size: [2, height], spacing: 1, periodic: ["x"] },
      fluid: latticeFluid(0.52),
      boundaries: { yMin: e.wall(), yMax: e.wall({ velocity: [speed, 0] }) },
    });
    const steps = e.simulate(flow, inPrecision(context, "f64"));
    using last = await lastValueFrom(
      steps.pipe(e.smagorinsky({ constant }), e.until({ steps: 4000 })),
    );
    const [[viscosity]] = await last.sample("eddyViscosity", [[0.5, 1.5]]);
    yield within("eddy viscosity in Couette flow", viscosity, constant ** 2 * speed / height, 1e-3);
  },
};
