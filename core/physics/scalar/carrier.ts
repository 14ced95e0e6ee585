/** The flow as scalars see it: what the collision notes of each cell for the kernels after it. */
import { add, type Expr, min, mul, uniform } from "../../kernel/expression.ts";
import { type Buffer, type Index, load, type Store, store } from "../../kernel/memory.ts";
import type { Scope } from "../../solver/scope.ts";
import type { Cell } from "../../lattice/cell.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Mixture } from "./species.ts";

/** The momentum and the eddy diffusivity of one level. */
export class Carrier {
  readonly #buffer: Buffer;
  /** Of each species, in lattice units. */
  readonly molecular: readonly Expr[];

  /** No diffusivity grows past `most`. */
  constructor(
    readonly state: LevelState,
    readonly mixture: Mixture,
    scope: Scope,
    readonly most: number,
  ) {
    this.#buffer = scope.allocate(
      "real",
      state.level.frame.dimensions + 1,
      state.level.padded(2).sites,
    );
    const uniforms = new Map(
      mixture.species.map((
        { diffusivity },
      ) => [diffusivity, uniform(diffusivity / state.units.viscosity)]),
    );
    this.molecular = mixture.species.map(({ diffusivity }) => uniforms.get(diffusivity)!);
  }

  /** Unlike the velocity, it has no divergence in a steady flow. */
  momentum(site: Index, axis: Index): Expr {
    return load({ buffer: this.#buffer, component: axis, site });
  }

  /** The diffusivity of each species, with the mean eddy diffusivity of some sites. */
  diffusivities(...sites: readonly Index[]): readonly Expr[] {
    if (!this.state.hasEddyViscosity) return this.molecular;
    const component = this.#buffer.components - 1;
    const eddy = mul(
      1 / sites.length,
      add(...sites.map((site) => load({ buffer: this.#buffer, component, site }))),
    );
    return this.molecular.map((molecular) => min(add(molecular, eddy), this.most));
  }

  stores(cell: Cell): Store[] {
    const eddy = this.state.hasEddyViscosity
      ? [
        mul(
          uniform(1 / this.mixture.turbulentPrandtl),
          this.state.modelQuantity("eddyViscosity", cell)![0],
        ),
      ]
      : [];
    return [...cell.momentum, ...eddy].map((value, component) =>
      store({ buffer: this.#buffer, component, site: cell.wideSite }, value)
    );
  }
}
