/** Flows that carry heat: natural convection in cavities, and a channel between heated walls. */
import { lastValueFrom } from "rxjs";
import * as e from "eddyline";
import { runCavity } from "../flows/heated_cavity.ts";
import { EXACT, type HeatedChannel, runHeatedChannel } from "../flows/heated_channel.ts";
import { below, inPrecision, latticeFluid, near, type Validation, within } from "./validation.ts";

export const heatedCavity: Validation = {
  name: "heated-cavity",
  source: "de Vahl Davis 1983; the hot wall's mean Nusselt number",
  async *figures({ options, quick }) {
    // Each row has the Rayleigh number, the cells along a side, and the Nusselt number.
    const table = [[1e3, 32, 1.117], [1e4, 64, 2.238], [1e5, 128, 4.509], [1e6, 256, 8.817]];
    for (const scheme of ["finiteVolumes", "populations"] as const) {
      for (const [rayleigh, cells, reference] of quick ? table.slice(0, 2) : table) {
        const { nusselt } = await runCavity(
          { rayleigh, cells, dimensions: 2, heat: { scheme } },
          options,
        );
        yield within(
          `${scheme}, Ra ${rayleigh.toExponential()}, ${cells}²`,
          nusselt,
          reference,
          0.01,
        );
      }
    }
  },
};

export const shiftedScalarFlows: Validation = {
  name: "scalar-shift",
  source: "Yang et al. 2014",
  async *figures({ options, quick }) {
    const k = 2 * Math.PI / 64;
    const steps = 4000;
    const flow = e.defineCase({
      domain: { size: [64, 1], spacing: 1, periodic: ["x", "y"] },
      fluid: latticeFluid(0.6),
    });
    const wave = e.scalar("wave", {
      diffusivity: 1 / 300,
      scheme: "populations",
      shift: 0.09,
      initial: ([x]) => Math.cos(k * (x - 0.5)),
    });

    using last = await lastValueFrom(e.simulate(flow, options).pipe(wave, e.until({ steps })));
    const [[amplitude]] = await last.sample("wave", [[0.5, 0.5]]);
    yield within(
      "diffusivity of a sine wave",
      -Math.log(amplitude) / (k * k * steps),
      1 / 300,
      0.01,
    );
    if (quick) return;

    const { nusselt, uMax, vMax, diffusivity } = await runCavity({
      rayleigh: 1e5,
      cells: 128,
      dimensions: 2,
      latticeSpeed: 0.0489,
      collision: e.modifiedBgk({ shift: 0.05 }),
      heat: { scheme: "populations", shift: 0.0296 },
    }, options);
    yield within("cavity at Ra 1e5: Nusselt number", nusselt, 4.544, 0.02);
    yield within("peak u", uMax / diffusivity, 34.81, 0.02);
    yield within("peak v", vMax / diffusivity, 68.55, 0.02);
  },
};

/** The heated channel on three levels, which a coupling joins. */
function channelWith(name: string, coupling: e.Coupling): Validation {
  return {
    name,
    source: "Liou and Wang 2018; the exact solution",
    async *figures(context) {
      const errors: number[] = [];
      for (const cells of context.quick ? [8] : [8, 10, 16]) {
        const found = await runHeatedChannel(
          cells,
          inPrecision(context, "f64"),
          undefined,
          coupling,
        );
        for (const figure of Object.keys(EXACT) as (keyof HeatedChannel)[]) {
          const share = cells === 16 && figure === "nusselt" ? 0.003 : 0.01;
          yield within(`${cells} coarse cells: ${figure}`, found[figure], EXACT[figure], share);
        }
        errors.push(Math.abs(found.nusselt / EXACT.nusselt - 1));
      }

      if (context.quick) return;
      if (errors[2] < 5e-4) {
        yield below("error of the Nusselt number, too small for an order", errors[2], 5e-4);
      } else yield near("its order", Math.log2(errors[0] / errors[2]), 2, 0.3);
    },
  };
}

export const heatedChannel: Validation = channelWith("heated-channel", e.conservative());
export const overlappedChannel: Validation = channelWith(
  "heated-channel-overlap",
  e.rescaledOverlap(),
);

/**
 * The heated cube on three levels, which a coupling joins, with each of some schemes for the heat.
 */
function cubeWith(
  name: string,
  coupling: e.Coupling,
  schemes: readonly e.HeatOptions["scheme"][],
): Validation {
  return {
    name,
    source: "Liou and Wang 2018; Ra 1e4 on three levels",
    slow: true,
    async *figures({ options }) {
      for (const scheme of schemes) {
        const { nusselt, uMax, vMax } = await runCavity({
          rayleigh: 1e4,
          cells: 64,
          dimensions: 3,
          isRefined: true,
          coupling,
          heat: { scheme },
        }, options);
        yield within(`${scheme}: Nusselt number`, nusselt, 2.0468, 0.02);
        yield within("peak u", uMax, 0.2007, 0.03);
        yield within("peak v", vMax, 0.2235, 0.03);
      }
    },
  };
}

export const heatedCube: Validation = cubeWith("heated-cube", e.conservative(), [
  "populations",
  "finiteVolumes",
]);
export const overlappedCube: Validation = cubeWith("heated-cube-overlap", e.rescaledOverlap(), [
  "populations",
]);
