/** A vortex dipole that hits a wall, against the spectral solution of Clercx and Bruneau 2006. */
import { filter, lastValueFrom } from "rxjs";
import * as e from "eddyline";
import { dipole, enstrophy, FIRST_ENSTROPHY_PEAK } from "../flows/dipole.ts";
import { above, below, type Validation, within } from "./validation.ts";

export const dipoleCollision: Validation = {
  name: "dipole",
  source: "Malaspinas 2015; value of Clercx and Bruneau 2006",
  slow: true,
  async *figures({ options }) {
    const peak = async (cells: number): Promise<number> => {
      const flow = dipole(cells, e.recursiveRegularized(), e.wall({ rule: "regularized" }));
      const { max } = await lastValueFrom(
        e.simulate(flow, options).pipe(
          e.until({ time: 0.36 }),
          filter(({ time }) => time > 0.3),
          enstrophy(),
          e.statistics(),
        ),
      );
      return max[0];
    };

    const coarse = await peak(250);
    const fine = await peak(500);
    yield within("first enstrophy peak, 500 cells per half width", fine, FIRST_ENSTROPHY_PEAK, 0.1);
    yield below(
      "its error / that with 250",
      Math.abs((fine - FIRST_ENSTROPHY_PEAK) / (coarse - FIRST_ENSTROPHY_PEAK)),
      1,
    );
  },
};

export const overlappedDipole: Validation = {
  name: "overlap-dipole",
  source: "Lagrava et al. 2012; value of Clercx and Bruneau 2006",
  slow: true,
  async *figures({ options }) {
    const reynolds = 625;
    const spectral = 933.6;
    const peak = async (finest: number, isFiltered: boolean): Promise<number> => {
      const flow = dipole(finest / 8, e.bgk(), e.wall(), {
        fluid: { viscosity: 1 / reynolds },
        reference: { speed: 11, mach: 0.1 * Math.sqrt(3) },
        refine: [
          e.inside(e.box({ min: [-0.375, -0.625], max: [1, 0.625] }), { level: 1 }),
          e.inside(e.box({ min: [0.5, -0.5], max: [1, 0.5] }), { level: 2 }),
        ],
        coupling: e.filteredOverlap({ filter: isFiltered }),
      });
      const steps = e.simulate(flow, options).pipe(
        e.until({ time: 0.4 }),
        filter(({ time }) => time > 0.3),
      );
      return (await lastValueFrom(steps.pipe(enstrophy(reynolds), e.statistics()))).max[0];
    };

    const coarse = await peak(512, true);
    const fine = await peak(1024, true);
    yield within("peak enstrophy, finest level as 1024²", fine, spectral, 0.03);
    yield above(
      "error with 512² / that error",
      Math.abs((coarse - spectral) / (fine - spectral)),
      2.5,
    );
    yield within("the same without the filter", await peak(1024, false), fine, 0.01);
  },
};
