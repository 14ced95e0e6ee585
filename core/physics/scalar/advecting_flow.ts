/**
 * The flow that advects scalars: what the collision stores of each cell for the scalars' kernels.
 *
 * Summed over a duct's cells, the momentum differs slightly from the flow through its inlet. The mass m that holds
 * the scalars would pile up along the duct. So where fluid passes through, the momentum gets a correction J:
 *
 *     J ← (1 − λ) J − c² ∇m
 *
 * That carries any excess of m away as a wave, and leaves a steady flux without divergence.
 */
import { add, type Expr, min, mul, plus, sub, uniform } from "../../kernel/expression.ts";
import {
  type Buffer,
  type Index,
  load,
  slotsAt,
  type Store,
  storeAll,
  valuesAt,
} from "../../kernel/memory.ts";
import type { Cell } from "../../lattice/cell.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Scope } from "../../solver/scope.ts";
import { vectorNames } from "../../solver/value_names.ts";
import { along, openSides, type SideMask } from "./open_sides.ts";
import type { Mixture } from "./species.ts";

/**
 * c, the speed of the waves of mass. A cell at an outlet loses this share of its excess mass in a step,
 * which lets them out without an echo.
 */
export const MASS_WAVE_SPEED = 0.2;

/** λ, by which a correction fades that no excess of mass keeps up. */
const FADING = 1e-4;

/** What a scheme asks of the flow that advects it. */
interface AdvectingOptions {
  /** The cap on the sum of the molecular and the eddy diffusivity. */
  readonly maxDiffusivity: number;
  /** Whether fluid passes through any of the case's patches. */
  readonly isOpen: boolean;
  readonly needsSides: boolean;
}

/** The momentum and the eddy diffusivity of one level. */
export class AdvectingFlow {
  readonly #buffer: Buffer;
  readonly #correction: Buffer | undefined;
  /** For each axis, 1 where a cell's upper side is open. Empty if the scheme needs no masks. */
  readonly sides: readonly SideMask[];
  readonly #maxDiffusivity: number;
  /** The molecular diffusivity of each species, in lattice units. */
  readonly molecular: readonly Expr[];

  constructor(
    readonly state: LevelState,
    readonly mixture: Mixture,
    scope: Scope,
    { maxDiffusivity, isOpen, needsSides }: AdvectingOptions,
  ) {
    const { level, units, setup } = state;
    // Sites on faces take their flow from the momentum, and levels that overlap conserve no mass.
    const isCorrected = isOpen && setup.corrections.has("scalarMass") && !level.frame.onVertices &&
      !level.overlap;
    const names = vectorNames("momentum", level.frame.dimensions);
    this.#correction = isCorrected
      ? scope.state("flow correction", names, level, { layers: 2, ifMissing: "seed" })
      : undefined;
    this.sides = isCorrected || needsSides ? openSides(state, scope) : [];
    this.#maxDiffusivity = maxDiffusivity;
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
    return this.molecular.map((molecular) => min(add(molecular, eddy), this.#maxDiffusivity));
  }

  /** The stores by which a scheme's sweep advances the correction, from the mass at the start of the step. */
  correcting(massAt: (site: Index) => Expr): Store[] {
    if (!this.#correction) return [];
    const here = along(0, 0);
    const slots = slotsAt(this.#correction, here);
    const corrections = this.sides.map((isOpen, axis) => {
      const below = along(axis, -1);
      const slope = add(
        mul(isOpen(below), sub(massAt(here), massAt(below))),
        mul(isOpen(here), sub(massAt(along(axis, 1)), massAt(here))),
      );
      return sub(mul(1 - FADING, load(slots[axis])), mul(MASS_WAVE_SPEED ** 2 / 2, slope));
    });
    return storeAll(slots, corrections);
  }

  /** The stores by which the collision leaves a cell's momentum and eddy diffusivity ν_t / Pr_t. */
  stores(cell: Cell): Store[] {
    const values = this.#correction
      ? plus(cell.momentum, valuesAt(this.#correction, cell.wideSite))
      : [...cell.momentum];
    if (this.state.hasEddyViscosity) {
      const [viscosity] = this.state.modelQuantity("eddyViscosity", cell)!;
      values.push(mul(uniform(1 / this.mixture.turbulentPrandtl), viscosity));
    }
    return storeAll(slotsAt(this.#buffer, cell.wideSite).slice(0, values.length), values);
  }
}
