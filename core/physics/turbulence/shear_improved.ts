/** The shear-improved Smagorinsky model, which keeps a mean strain rate in each cell. */
import { type Expr, max, mul, square, sub } from "../../kernel/expression.ts";
import { type Cell, norm, strainOf, symmetricOf, symmetricPairs } from "../../lattice/cell.ts";
import { type Component, eddyViscosityComponent } from "../../solver/component.ts";
import { MovingAverage } from "../../solver/moving_average.ts";
import type { Setup } from "../../solver/setup.ts";
import { tensorNames } from "../../solver/value_names.ts";

/**
 * The shear-improved Smagorinsky model (Lévêque et al. 2007, as in Touil et al. 2014):
 * ν_t = C² (|S| − |⟨S⟩|) in a cell of size 1, where ⟨S⟩ is a moving average of the strain rate.
 * The difference is clipped at zero, which the paper leaves open.
 */
export function shearImprovedComponent(
  constant: Expr,
  averagingTime: (setup: Setup) => number,
): Component {
  return {
    name: "shearImprovedSmagorinsky",
    quantities: ["eddyViscosity"],
    bind({ setup, level, units }, scope) {
      const { lattice } = setup;
      const pairs = symmetricPairs(lattice);
      const names = tensorNames("strain rate", lattice.dimensions);
      const memory = averagingTime(setup) / units.time;
      const mean = new MovingAverage(scope, "mean", names, level, { memory });

      const entries = (cell: Cell): Expr[] => pairs.map(([i, j]) => strainOf(cell)[i][j]);
      return {
        ...eddyViscosityComponent((cell) => {
          const meanStrain = symmetricOf(lattice, mean.including(cell.site, entries(cell)));
          return mul(square(constant), max(sub(norm(strainOf(cell)), norm(meanStrain)), 0));
        }),
        stores: (cell) => mean.stores(cell.site, entries(cell)),
        advance: () => mean.advance(),
      };
    },
  };
}
