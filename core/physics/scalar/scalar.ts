/** One scalar as a model: passive, or a temperature that drives the flow. */
import type { Vector } from "../../base/vector.ts";
import type { Level } from "../../grid/level.ts";
import { add, type Expr, mul, uniform } from "../../kernel/expression.ts";
import type { Cell } from "../../lattice/cell.ts";
import type { Component, LevelComponent } from "../../solver/component.ts";
import { checkWallName } from "../../solver/setup.ts";
import type { Solver } from "../../solver/solver.ts";
import { finiteVolumes } from "./finite_volumes.ts";
import { scalarPopulations } from "./scalar_populations.ts";
import type { Mixture, Transport } from "./species.ts";

/** A checked scalar. */
export interface ScalarModel {
  readonly quantity: string;
  readonly mixture: Mixture;
  /** Default: finite volumes, but populations where those cannot run. */
  readonly scheme?: "finiteVolumes" | "populations";
  /**
   * B of Yang et al. 2014, by which the populations' relaxation time exceeds that of their flux.
   */
  readonly shift: number;
  /** The acceleration per unit of the scalar above its offset. */
  readonly buoyancy?: Vector;
}

/** Refuses a mixture that has a condition on a wall that the case does not have. */
export function checkMixture({ species }: Mixture, { setup }: Solver): void {
  for (const { conditions } of species) {
    for (const wall of conditions.keys()) checkWallName(setup, wall);
  }
}

/**
 * The hooks that all models of transported scalars share. `quantities` names the species, in order.
 */
export function transportComponent(
  transport: Transport,
  mixture: Mixture,
  quantities: readonly string[],
): LevelComponent {
  return {
    stores: (cell) => transport.stores(cell),
    advance: transport.advance,
    prepare: transport.prepare,
    mass: transport.mass && (({ wideSite }) => transport.mass!(wideSite)),
    inflows: new Map(quantities.map((quantity, k) => [quantity, {
      diffusivity: mixture.species[k].diffusivity,
      through: (wall, scope) => transport.inflow(wall, k, scope),
    }])),
  };
}

/** The component of a scalar. */
export function scalarComponent(
  { quantity, mixture, scheme, shift, buoyancy }: ScalarModel,
): Component {
  const [{ source }] = mixture.species;
  const schemeOn = ([{ frame, overlap }]: readonly Level[]): string =>
    scheme ?? (frame.onVertices || overlap ? "populations" : "finiteVolumes");
  return {
    name: mixture.name,
    features: (grid) => [schemeOn(grid) === "populations" ? "scalarPopulations" : "finiteVolumes"],
    quantities: [quantity],
    source: source && ((position) => source(position, 0)),
    needs: scheme === "finiteVolumes" ? "sharedLinks" : "scalarPopulations",
    bindLevels(solver, scope) {
      checkMixture(mixture, solver);
      const transports = schemeOn(solver.grid) === "populations"
        ? scalarPopulations(mixture, solver, scope, shift)
        : finiteVolumes(mixture, solver, scope, ', or use scheme: "populations"');
      return transports.map((transport, index): LevelComponent => {
        const perUnit = buoyancy?.map((a) =>
          a && uniform(a / solver.levels[index].units.acceleration)
        );
        const { offset } = mixture.species[0];
        const valueOf = ({ wideSite }: Cell): Expr => transport.values(wideSite)[0];
        return {
          ...transportComponent(transport, mixture, [quantity]),
          acceleration: perUnit && ((cell) => perUnit.map((a) => mul(a, valueOf(cell)))),
          quantities: { [quantity]: (cell) => [add(uniform(offset), valueOf(cell))] },
        };
      });
    },
  };
}
