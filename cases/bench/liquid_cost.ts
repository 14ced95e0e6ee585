/** What a free surface costs, and what coarsening spares. */
import { lastValueFrom, tap } from "rxjs";
import * as e from "eddyline";
import { column, drop } from "../flows/liquid.ts";
import type { Cost } from "./costs.ts";
import { timeRun } from "./timing.ts";

/** The cells along a tank's side on the finest level, which is 120 at the bench's default size. */
function cellsAt(side: number): number {
  return 2 * Math.round(side * 60 / 192);
}

/** How many times as fast a flow runs with one coarse level as on the uniform fine grid. */
function speedUp(name: string, flow: (cells: number) => e.Case): Cost {
  return {
    name: `liquid ${name} at 120³, 2000 steps: time without coarsening / with it`,
    unit: "times",
    async measure({ options, side }): Promise<number> {
      const cells = cellsAt(side);
      const seconds = async (maxLevel: number, steps: number): Promise<number> => {
        const start = performance.now();
        using _ = await lastValueFrom(
          e.simulate(flow(cells / 2 ** maxLevel), options).pipe(
            e.smagorinsky({ form: "thuerey" }),
            maxLevel ? e.adapt({ maxLevel }) : tap(),
            e.until({ steps: Math.floor(steps / 2 ** maxLevel) }),
          ),
        );
        return performance.now() - start;
      };

      // The short runs compile the kernels.
      for (const maxLevel of [0, 1]) await seconds(maxLevel, 2);
      return await seconds(0, cells * 50 / 3) / await seconds(1, cells * 50 / 3);
    },
  };
}

export const LIQUID_COSTS: readonly Cost[] = [
  {
    name: "liquid drop at 120³: rate of a liquid cell, of the single-phase rate",
    unit: "%",
    async measure({ options, side, seconds }): Promise<number> {
      const flow = drop(cellsAt(side));
      const { domain, fluid, boundaries } = flow.definition;
      const collision = e.recursiveRegularized({
        equilibrium: "incompressible",
        bulkViscosity: "damped",
      });
      const full = e.defineCase({ domain, fluid, boundaries, collision });

      // The pool fills half the cube, and the drop's diameter is a fifth of the side.
      const share = 0.5 + Math.PI / 6 * 0.2 ** 3;
      const [wet, whole] = await Array.fromAsync(
        [flow, full],
        (each) => timeRun(each, options, seconds, e.smagorinsky()),
      );
      return 100 * share * wet.mlups / whole.mlups;
    },
  },
  speedUp("drop", drop),
  speedUp("dam break", (cells) => column(cells, { compression: 0.02 })),
];
