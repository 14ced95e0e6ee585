/** The overlap with cubic interpolation and a filter: Lagrava et al. 2012. */
import { filter, lastValueFrom } from "rxjs";
import * as e from "eddyline";
import { dipole, enstrophy } from "../flows/dipole.ts";
import { kinkAt } from "../flows/fit.ts";
import {
  above,
  below,
  finalStep,
  inPrecision,
  latticeFluid,
  reported,
  type Validation,
  within,
} from "./validation.ts";

export const pressureStep: Validation = {
  name: "overlap-pressure-step",
  source: "Lagrava et al. 2012, section 3.7",
  slow: true,
  async *figures(context) {
    const width = 30;
    const peak = 0.01;
    const fluid = latticeFluid(0.509);
    const middle = 2 * width;
    const slope = -8 * fluid.viscosity * peak / width ** 2;
    const velocity = ([, y]: e.Vector): e.Vector => [4 * peak * y * (width - y) / width ** 2, 0];
    const stepWith = async (interpolation: "cubic" | "linear"): Promise<number> => {
      const flow = e.defineCase({
        domain: { size: [2 * middle, width], spacing: 1 },
        fluid,
        boundaries: {
          xMin: e.inlet({ velocity }),
          xMax: e.inlet({ velocity }),
          yMin: e.wall(),
          yMax: e.wall(),
        },
        refine: [e.inside(e.box({ min: [middle, 0], max: [2 * middle, width] }), { level: 1 })],
        initial: (position) => ({
          velocity: velocity(position),
          pressure: slope * (position[0] - middle),
        }),
        collision: e.bgk(),
        coupling: e.filteredOverlap({ interpolation }),
      });
      using last = await finalStep(flow, inPrecision(context, "f64"), { steps: 200_000 });
      const line = Array.from({ length: 2 * middle - 1 }, (_, k) => [k + 1, width / 2]);
      const pressures = await last.sample("pressure", line);
      return Math.abs(kinkAt(line.map(([x], k) => [x, pressures[k][0]]), middle).step / slope);
    };
    const linear = await stepWith("linear");
    yield reported("step with linear interpolation, in cells' drops", linear, 0);
    yield below("with cubic interpolation / that", await stepWith("cubic") / linear, 0.1);
  },
};

export const overlappedDipole: Validation = {
  name: "overlap-dipole",
  source: "Lagrava et al. 2012; value of Clercx and Bruneau 2006",
  slow: true,
  async *figures({ options }) {
    const reynolds = 625;
    const spectral = 933.6;
    const peak = async (finest: number, filters: boolean): Promise<number> => {
      const flow = dipole(finest / 8, e.bgk(), e.wall(), {
        fluid: { viscosity: 1 / reynolds },
        reference: { speed: 11, mach: 0.1 * Math.sqrt(3) },
        refine: [
          e.inside(e.box({ min: [-0.375, -0.625], max: [1, 0.625] }), { level: 1 }),
          e.inside(e.box({ min: [0.5, -0.5], max: [1, 0.5] }), { level: 2 }),
        ],
        coupling: e.filteredOverlap({ filter: filters }),
      });
      const steps = e.simulate(flow, options).pipe(
        e.until({ time: 0.4 }),
        filter(({ time }) => time > 0.3),
      );
      return (await lastValueFrom(steps.pipe(enstrophy(reynolds), e.statistics()))).max[0];
    };
    const [coarse, fine] = [await peak(512, true), await peak(1024, true)];
    yield within("peak enstrophy, finest level as 1024²", fine, spectral, 0.03);
    yield above(
      "error with 512² / that error",
      Math.abs((coarse - spectral) / (fine - spectral)),
      2.5,
    );
    yield within("the same without the filter", await peak(1024, false), fine, 0.01);
  },
};
