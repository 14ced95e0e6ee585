/** Flows on adaptive grids: what regrids conserve, and the error that they leave. */
import { lastValueFrom, pipe } from "rxjs";
import * as e from "eddyline";
import { adapting, ADAPTIVE_FLOWS } from "../flows/adaptive.ts";
import { shockTube } from "../flows/gas.ts";
import { shearLayer } from "../flows/shear_layer.ts";
import { below, finalStep, inPrecision, reported, type Validation } from "./validation.ts";
import { drift, PERIODIC_TUBE } from "./wide_lattices.ts";

export const regridConservation: Validation = {
  name: "regrid-conservation",
  source: "three levels that move, in f64",
  async *figures(context) {
    const options = inPrecision(context, "f64");
    const dye = e.scalar("dye", {
      diffusivity: 1e-3,
      initial: ([, y]) => 1 + Math.sin(2 * Math.PI * y),
    });
    const layersDrift = await drift(
      shearLayer(32, 1e4, e.recursiveRegularized()),
      options,
      0.8,
      ["density", "momentum", "dye"],
      pipe(dye, e.adapt({ maxLevel: 2, every: { steps: 40 } })),
    );
    yield below("shear layer: mass, momentum and a dye", layersDrift, 1e-12);

    const blast = shockTube(64, 64, {
      ...PERIODIC_TUBE,
      initial: ([x, y]) => Math.hypot(x - 0.4, y - 0.5) < 0.1 ? { density: 3, pressure: 4 } : {},
    });
    yield below(
      "blast wave: mass, momentum and energy",
      await drift(
        blast,
        options,
        0.2,
        ["density", "momentum", "totalEnergy"],
        e.adapt({ maxLevel: 2, every: { steps: 2 } }),
      ),
      1e-12,
    );
  },
};

export const adaptiveError: Validation = {
  name: "adaptive-error",
  source: "a moving vortex and Sod's tube; their exact solutions",
  slow: true,
  async *figures({ options }) {
    for (const adaptive of ADAPTIVE_FLOWS) {
      const { name, cells, time, flow, error } = adaptive;
      using adapted = await lastValueFrom(
        e.simulate(flow(cells / 8), options).pipe(adapting(adaptive), e.until({ time })),
      );
      using uniform = await finalStep(flow(cells), options, { time: adapted.time });
      const finest = await error(uniform);
      yield reported(`${name}: error on the uniform finest grid`, finest, 0);
      yield below(`${name}: the adaptive grid's / that`, await error(adapted) / finest, 1.5);
    }
  },
};
