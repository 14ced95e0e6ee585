/** Moist air: Feng et al. 2019. */
import { filter, lastValueFrom, tap } from "rxjs";
import * as e from "eddyline";
import { runBomex } from "../flows/bomex.ts";
import { runDoubleDiffusion } from "../flows/double_diffusion.ts";
import { bubbleAir, bubbleCase, CALM, type CloudTop, cloudTop } from "../flows/moist_bubble.ts";
import { CONDENSED_CELL } from "./references/values.ts";
import { below, cellsOf, largest, near, reported, type Validation, within } from "./validation.ts";

const SOURCE = "Feng et al. 2019";

export const condensation: Validation = {
  name: "condensation",
  source: `${SOURCE}; one cell at 283 K and 850 hPa, by references/formulas.ts`,
  async *figures({ options }) {
    const flow = e.defineCase({
      domain: { size: [1e-3, 1e-3], spacing: 1e-3, periodic: ["x"] },
      fluid: { viscosity: 1.5e-5, soundSpeed: 10 },
      boundaries: { yMin: e.slip(), yMax: e.slip() },
    });
    const read = async (
      model: e.MoistAirOptions["model"],
      ...quantities: e.Quantity[]
    ): Promise<number[]> => {
      const air = e.moistAir({
        ...CALM,
        diffusivity: 0,
        model,
        initial: () => ({ relativeHumidity: 1.05 }),
      });
      using first = await lastValueFrom(e.simulate(flow, options).pipe(air, e.until({ steps: 0 })));
      return (await Promise.all(
        quantities.map((quantity) => first.sample(quantity, [[5e-4, 5e-4]])),
      )).flat(2);
    };

    const [liquid, theta, water] = await read(
      "twoEquation",
      "liquidWater",
      "potentialTemperature",
      "totalWater",
    );
    yield within(
      "saturation humidity, from the total water",
      water / 1.05,
      CONDENSED_CELL.saturation,
      1e-3,
    );
    yield within("two equations: liquid water", liquid, CONDENSED_CELL.twoEquationLiquid, 1e-3);
    yield within("warming in kelvin", theta - 283, CONDENSED_CELL.warming, 1e-3);
    yield within(
      "one equation: liquid water",
      (await read("oneEquation", "liquidWater"))[0],
      CONDENSED_CELL.oneEquationLiquid,
      1e-3,
    );
  },
};

/** The cloud's top in metres after 3, 5 and 7 minutes: Grabowski and Clark 1991, on 2.5 m cells. */
const ANELASTIC_TOPS = [1194, 1363, 1468];

/**
 * The cloud's top in metres, and the upward speed there, after 3, 5 and 7 minutes. They are the
 * values of Feng et al. 2019 for each model.
 */
const PUBLISHED_CLOUDS = [
  { model: "twoEquation", tops: [1128, 1278, 1374], speeds: [1.6, 1.21, 0.56] },
  { model: "oneEquation", tops: [1133, 1281, 1373], speeds: [1.59, 1.24, 0.52] },
] as const;

export const moistBubble: Validation = {
  name: "moist-bubble",
  source: SOURCE,
  slow: true,
  async *figures({ options }) {
    const flow = bubbleCase(2);
    const due = [0, 3, 5, 7].map((minutes) => Math.round(60 * minutes / flow.timeStep));
    const heights: number[][] = [];
    for (const { model, tops, speeds } of PUBLISHED_CLOUDS) {
      const samples: (CloudTop & { water: number })[] = [];
      const measure = async (step: e.Step): Promise<void> => {
        const top = await cloudTop(step);
        const [water] = await step.total("totalWater");
        samples.push({ ...top, water });
      };
      using last = await lastValueFrom(
        e.simulate(flow, options).pipe(
          bubbleAir(model),
          e.until({ steps: due[3] }),
          filter(({ step }) => due.includes(step)),
          tap((step) => step.waitUntil(measure(step))),
        ),
      );

      await last.closed;

      heights.push(samples.slice(1).map(({ height }) => height));
      for (const [k, { height, speed }] of samples.slice(1).entries()) {
        yield within(`${model}: top at ${3 + 2 * k} minutes`, height, tops[k], 0.03);
        yield reported("against the anelastic solution that they quote", height, ANELASTIC_TOPS[k]);
        yield k < 2
          ? within("upward speed there", speed, speeds[k], 0.1)
          : reported("upward speed there", speed, speeds[k]);
      }

      yield below(
        "drift of the total water",
        largest(samples.map(({ water }) => water / samples[0].water - 1)),
        1e-5,
      );
      yield below(
        "most negative liquid water",
        Math.min(0, ...samples.map(({ least }) => least)),
        0,
      );
    }

    yield below(
      "largest gap between the two tops, in metres",
      largest(heights[0].map((height, k) => height - heights[1][k])),
      15,
    );
  },
};

export const atmosphereAtRest: Validation = {
  name: "atmosphere-at-rest",
  source: "the bubble's stratified air without the bubble; largest speed in an hour, in m/s",
  async *figures({ options }) {
    const patch = (
      min: e.Vector,
      max: e.Vector,
    ): e.Refinement[] => [e.inside(e.box({ min, max }), { level: 2 })];
    const grids = {
      "one level": [],
      "three levels aloft": patch([1200, 800], [2000, 1500]),
      "three levels on the floor": patch([1200, 0], [2000, 700]),
    };
    for (const [name, refine] of Object.entries(grids)) {
      const flow = e.defineCase({
        domain: { size: [3600, 2400], spacing: 100, periodic: ["x"] },
        fluid: { viscosity: 1, soundSpeed: 40 },
        boundaries: { yMin: e.slip(), yMax: e.slip() },
        refine,
      });

      let fastest = 0;
      const noteSpeed = async (step: e.Step): Promise<void> => {
        const cells = await cellsOf(step, "velocity");
        fastest = Math.max(fastest, largest(cells.map(({ value }) => Math.hypot(...value))));
      };
      using _ = await lastValueFrom(
        e.simulate(flow, options).pipe(
          e.moistAir(CALM),
          tap((step) => {
            if (step.step % 83 === 0) step.waitUntil(noteSpeed(step));
          }),
          e.until({ time: 3600 }),
        ),
      );
      yield below(name, fastest, 1e-3);
    }
  },
};

export const doubleDiffusion: Validation = {
  name: "double-diffusion",
  source: `${SOURCE}; Nusselt numbers of Ouertatani et al. 2008`,
  slow: true,
  async *figures({ options }) {
    for (const [rayleigh, reference] of [[1e4, 2.158], [1e5, 3.91]]) {
      yield within(
        `Ra ${rayleigh.toExponential()}, 100²`,
        await runDoubleDiffusion(rayleigh, 100, options),
        reference,
        0.03,
      );
    }
  },
};

export const cumulus: Validation = {
  name: "bomex",
  source: "Siebesma et al. 2003; hours 3 to 6 on 64 × 64 × 50 cells of 60 m",
  slow: true,
  async *figures({ options }) {
    const { cloudBase, inversion, cloudCover, liquidWaterPath } = await runBomex({
      spacing: 60,
      width: 3840,
      hours: 6,
    }, options);
    yield near("cloud base in metres", cloudBase, 500, 120);
    yield near("inversion", inversion, 1750, 250);
    yield reported("cloud cover", cloudCover, 0.13);
    yield reported("liquid water path in g/m²", 1000 * liquidWaterPath, 6);
  },
};
