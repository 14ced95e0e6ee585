/** An outlet's surface, as its rules ask about it. */
import { scalarProduct, type Vector } from "../../base/vector.ts";
import { nearestOnSurface } from "../../geometry/nearest.ts";
import type { Bounds } from "../../geometry/shape.ts";
import type { Aperture } from "../../grid/aperture.ts";
import { div, plus } from "../../kernel/expression.ts";
import { type Index, load } from "../../kernel/memory.ts";
import type { Cell } from "../../lattice/cell.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { sitesFrom } from "../../solver/populations.ts";
import type { Setup } from "../../solver/setup.ts";
import { apertureOf, profileOf } from "./apertures.ts";
import type { DevelopedProfile } from "./developed_profile.ts";
import { hasQuadraticWalls } from "./quadratic_links.ts";

/** The flow in a cell after its collision, from the columns of `Populations.sitesOf`. */
export function collidedFlowAt(
  state: LevelState,
  sites: readonly Index[],
): Pick<Cell, "densityDeviation" | "momentum" | "velocity" | "nonEquilibriumStress"> {
  const at = sitesFrom(state.setup.lattice, sites);
  const cell = state.cellOf(state.populations.afterCollision(at).map(load), at);
  const { densityDeviation, nonEquilibriumStress } = cell;
  // The collision has added a whole step of the force.
  const momentum = plus(cell.momentum, cell.force, -1);
  const velocity = momentum.map((component) => div(component, cell.inertia));
  return { densityDeviation, momentum, velocity, nonEquilibriumStress };
}

/**
 * A wall shifts a parabola by q²/2 of its curvature per cell, or by ⅛ beyond q = ½ with the quadratic rule. These are the means over
 * all fractions q. Developed flow on the grid has that shift. Without it, the inflow would develop anew, and lose pressure on the way.
 */
const WALL_SHIFT = { linear: 1 / 6, quadratic: 1 / 12 } as const;

/** A flat outlet on a body is the end of a duct, and has that duct's profile. Any other has a uniform one. */
export class Mouth {
  /** The place in `FACE_NAMES` of the face that it lies on. Undefined on a body. */
  readonly face: number | undefined;
  /** The fall of pressure per length in developed flow, over the dynamic viscosity and the mean speed, in 1/m². */
  readonly friction: number;
  readonly #aperture: Aperture;
  /** The shift of the grid's developed flow, as a share of the mean speed. */
  readonly #shift: number;
  readonly #profile: DevelopedProfile | undefined;

  /** `spacing` is the size of the cells at the outlet's walls. */
  constructor(setup: Setup, name: string, spacing: number) {
    this.#aperture = apertureOf(setup, name);
    this.face = this.#aperture.patch.face;
    this.#profile = this.face === undefined ? profileOf(setup, name) : undefined;
    const shift = WALL_SHIFT[hasQuadraticWalls(setup) ? "quadratic" : "linear"];
    this.#shift = Math.min(0.25, shift * spacing ** 2 / (this.#profile?.mean ?? Infinity));
    this.friction = this.#profile ? 1 / (this.#profile.mean * (1 - this.#shift)) : 0;
  }

  /** For the end of a duct: a box that holds it, and the side of a square of its area in metres. */
  get duct(): { bounds: Bounds; width: number } | undefined {
    const { bounds, frame: { dimensions } } = this.#aperture;
    return this.#profile &&
      { bounds: bounds!, width: this.#profile.area ** (1 / (dimensions - 1)) };
  }

  get #isCurved(): boolean {
    return this.face === undefined && !this.#profile;
  }

  /** The unit normal into the fluid, near a position. */
  normalAt(position: Vector): Vector {
    return this.#isCurved ? this.#aperture.normalAt(position) : this.#aperture.plane.normal;
  }

  /** How far a position lies in front of the outlet, in metres. */
  depthOf(position: Vector): number {
    const { patch, spacing } = this.#aperture;
    if (this.#isCurved) return nearestOnSurface(patch.shape!, position, spacing).distance;
    const { center, normal } = this.#aperture.plane;
    return scalarProduct(position.map((x, axis) => x - center[axis]), normal);
  }

  /** The developed flow's speed in line with a position, over its mean. */
  profileAt(position: Vector): number {
    return ((this.#profile?.at(position) ?? 1) - this.#shift) / (1 - this.#shift);
  }
}
