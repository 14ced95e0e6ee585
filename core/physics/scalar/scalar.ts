/** One scalar as a model: passive, or a temperature that drives the flow. */
import type { Vector } from "../../base/vector.ts";
import type { Level } from "../../grid/level.ts";
import {
  abs,
  add,
  div,
  type Expr,
  less,
  mul,
  select,
  sub,
  uniform,
} from "../../kernel/expression.ts";
import type { Cell } from "../../lattice/cell.ts";
import type { Component, LevelComponent } from "../../solver/component.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Scope } from "../../solver/scope.ts";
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
  /** A value that all of the scalar's values lie near, if one is known. It makes a better offset. */
  readonly level?: number;
  /** The acceleration per unit of the scalar above the offset of its species. */
  readonly buoyancy?: Vector;
}

/** Refuses a mixture that has a condition on a wall that the case does not have. */
export function checkMixture({ species }: Mixture, { setup }: Solver): void {
  for (const { conditions } of species) {
    for (const wall of conditions.keys()) checkWallName(setup, wall);
  }
}

/**
 * The weight of a value φ in a total whose density is offset + m (φ − offset). Only the part above the offset
 * counts by the mass m, so that a slight compression does not shift the mean of a temperature in kelvin.
 */
function weightAbove(offset: number, value: Expr, mass: Expr): Expr {
  if (offset === 0) return mass;
  const share = select(less(0, abs(value)), div(uniform(offset), value), 0);
  return sub(mass, mul(sub(mass, 1), share));
}

/**
 * The hooks that all models of transported scalars share. `quantities` names the species, in order.
 * `aboveOffset` names all quantities that have the first species' offset.
 */
export function transportComponent(
  transport: Transport,
  { species }: Mixture,
  state: LevelState,
  quantities: readonly string[],
  aboveOffset: readonly string[],
): LevelComponent {
  const { setup } = state;
  const weightOf = (cell: Cell, quantity: string): Expr => {
    const mass = transport.mass!(cell.wideSite);
    if (!setup.corrections.has("scalarMass") || !aboveOffset.includes(quantity)) return mass;
    return weightAbove(species[0].offset, state.modelQuantity(quantity, cell)![0], mass);
  };
  return {
    stores: (cell) => transport.stores(cell),
    advance: transport.advance,
    prepare: transport.prepare,
    weight: transport.mass && weightOf,
    inflows: new Map(quantities.map((quantity, k) => [quantity, {
      diffusivity: species[k].diffusivity,
      through: (wall, scope) => transport.inflow(wall, k, scope),
    }])),
    evolving: new Map(quantities.map((quantity, k) => [quantity, {
      value: ({ wideSite }) => transport.values(wideSite)[k],
      mayDrift: !transport.isOpen &&
        species[k].conditions.values().every(({ kind }) => kind === "flux"),
    }])),
  };
}

/** A mixture of one species, stored less another offset. */
function withOffset(mixture: Mixture, offset: number): Mixture {
  const [species] = mixture.species;
  return { ...mixture, species: [{ ...species, offset, datum: species.offset }] };
}

/** Saves a scalar's offset, which follows from options that may change at a resume. Its fields are then converted. */
function declareOffset(
  offset: number,
  transports: readonly Transport[],
  { grid }: Solver,
  scope: Scope,
): void {
  let change = 0;
  scope.registry.value("offset", {
    save: () => offset,
    restore: (saved) => change = saved - offset,
    afterFields(): void {
      if (change === 0) return;
      transports.forEach((transport, index) => {
        scope.sweep(grid[index], { stores: transport.raised(uniform(change)) }).run();
      });
    },
    ifMissing: "seed",
  });
}

/** The component of a scalar. */
export function scalarComponent(
  { quantity, mixture: given, scheme, shift, level, buoyancy }: ScalarModel,
): Component {
  const [{ source }] = given.species;
  const schemeOn = ([{ frame, overlap }]: readonly Level[]): string =>
    scheme ?? (frame.onVertices || overlap ? "populations" : "finiteVolumes");
  return {
    name: given.name,
    features: (grid) => [schemeOn(grid) === "populations" ? "scalarPopulations" : "finiteVolumes"],
    quantities: [quantity],
    source: source && ((position) => source(position, 0)),
    needs: scheme === "finiteVolumes" ? "sharedLinks" : "scalarPopulations",
    bindLevels(solver, scope) {
      checkMixture(given, solver);
      const carriesMass = solver.setup.corrections.has("scalarMass");
      const mixture = carriesMass && level !== undefined ? withOffset(given, level) : given;
      const transports = schemeOn(solver.grid) === "populations"
        ? scalarPopulations(mixture, solver, scope, shift)
        : finiteVolumes(mixture, solver, scope, ', or use scheme: "populations"');
      if (carriesMass) declareOffset(mixture.species[0].offset, transports, solver, scope);
      return transports.map((transport, index): LevelComponent => {
        const state = solver.levels[index];
        const perUnit = buoyancy?.map((a) => a && uniform(a / state.units.acceleration));
        const { offset, datum = offset } = mixture.species[0];
        const valueOf = ({ wideSite }: Cell): Expr => transport.values(wideSite)[0];
        const lift = offset === datum ? 0 : uniform(offset - datum);
        return {
          ...transportComponent(transport, mixture, state, [quantity], [quantity]),
          acceleration: perUnit && ((cell) => perUnit.map((a) => mul(a, add(lift, valueOf(cell))))),
          quantities: { [quantity]: (cell) => [add(uniform(offset), valueOf(cell))] },
        };
      });
    },
  };
}
