/**
 * The flow that advects scalars: what the collision stores of each cell for the scalars' kernels.
 */
import { add, type Expr, min, mul, uniform } from "../../kernel/expression.ts";
import {
  type Buffer,
  type Index,
  load,
  slotsAt,
  type Store,
  storeAll,
} from "../../kernel/memory.ts";
import type { Cell } from "../../lattice/cell.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Scope } from "../../solver/scope.ts";
import type { Mixture } from "./species.ts";

/** The momentum and the eddy diffusivity of one level. */
export class AdvectingFlow {
  readonly #buffer: Buffer;
  /** The molecular diffusivity of each species, in lattice units. */
  readonly molecular: readonly Expr[];

  /** `maxDiffusivity` caps the sum of the molecular and the eddy diffusivity. */
  constructor(
    readonly state: LevelState,
    readonly mixture: Mixture,
    scope: Scope,
    readonly maxDiffusivity: number,
  ) {
    const { level, units } = state;
    this.#buffer = scope.allocate("real", level.frame.dimensions + 1, level.padded(2).sites);

    // Species of equal diffusivity share a uniform, so that kernels share their terms.
    const diffusivities = mixture.species.map(({ diffusivity }) => diffusivity);
    const uniforms = new Map(diffusivities.map((d) => [d, uniform(d / units.viscosity)]));
    this.molecular = diffusivities.map((d) => uniforms.get(d)!);
  }

  /** The momentum along an axis. Unlike the velocity, it has no divergence in a steady flow. */
  momentum(site: Index, axis: Index): Expr {
    return load({ buffer: this.#buffer, component: axis, site });
  }

  /** The diffusivity of each species, with the mean eddy diffusivity of some sites. */
  diffusivities(...sites: readonly Index[]): readonly Expr[] {
    if (!this.state.hasEddyViscosity) return this.molecular;
    const component = this.#buffer.components - 1;
    const eddies = sites.map((site) => load({ buffer: this.#buffer, component, site }));
    const eddy = mul(1 / sites.length, add(...eddies));
    return this.molecular.map((molecular) => min(add(molecular, eddy), this.maxDiffusivity));
  }

  /** The stores by which the collision leaves a cell's momentum and eddy diffusivity ν_t / Pr_t. */
  stores(cell: Cell): Store[] {
    const values = [...cell.momentum];
    if (this.state.hasEddyViscosity) {
      const [viscosity] = this.state.modelQuantity("eddyViscosity", cell)!;
      values.push(mul(uniform(1 / this.mixture.turbulentPrandtl), viscosity));
    }
    return storeAll(slotsAt(this.#buffer, cell.wideSite).slice(0, values.length), values);
  }
}
