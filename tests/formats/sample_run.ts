// The run whose files stand in the folders here, one per release of the formats. Neither it nor they may change.
import { tap } from "rxjs";
import * as e from "eddyline";
import { lastOf } from "../support/flows.ts";

const definition = {
  domain: { size: [1.5, 1], spacing: 0.125 },
  fluid: { viscosity: 2e-3 },
  reference: { speed: 1 },
  boundaries: {
    xMin: e.inlet({ velocity: ([, y]) => [y, 0], ramp: 0.02 }),
    xMax: e.outlet({ nonReflecting: true }),
    yMin: e.wall(),
    yMax: e.slip(),
  },
  bodies: { ball: e.circle({ center: [0.6, 0.5], diameter: 0.3 }) },
  refine: [e.inside(e.box({ min: [0.4, 0.4], max: [0.6, 0.6] }), { level: 1 })],
};

/**
 * Writes into a folder, with a checkpoint at step 12. Gives the summaries, and the last values at a point.
 * `define` makes the definition a case.
 */
export async function sampleRun(folder, steps, options = {}, define = e.defineCase) {
  const results = [];
  const keep = tap((result) => results.push(result));
  using last = await lastOf(
    e.simulate(define(definition), { backend: "wasm", ...options }),
    e.smagorinsky(),
    e.wallModel({ on: ["ball", "yMin"] }),
    e.sponge({ matched: true }),
    e.heat({ diffusivity: 0.01, expansion: 0.01, boundaries: { ball: { value: 1 } } }),
    e.scalar("dye", { diffusivity: 0.01, source: 1, scheme: "populations" }),
    e.runningMeans(),
    options.resume ? tap() : e.checkpoint(`${folder}/run.checkpoint`, { every: { steps: 12 } }),
    e.until({ steps, steady: 1e-6 }),
    e.writeHdf5(folder, { every: { steps: 12 } }),
    e.branch(
      e.forces("ball"),
      e.writeCsv(`${folder}/forces.csv`),
      e.writePlot(`${folder}/forces.svg`),
      e.statistics(),
      keep,
    ),
    e.branch(
      e.microphone([1.2, 0.8]),
      e.writeWav(`${folder}/sound.wav`, { rate: 1000 }),
      e.spectrum({ segment: 8 }),
      keep,
    ),
    e.branch(
      e.farField({
        surface: { min: [0.2, 0.2], max: [1, 0.8] },
        observers: [0, 9],
        stream: [0, 0],
      }),
      e.collect(),
      keep,
    ),
  );
  for (const quantity of ["velocity", "temperature", "dye", "meanPressure"]) {
    results.push(await last.sample(quantity, [[0.42, 0.5]]));
  }
  return results;
}
