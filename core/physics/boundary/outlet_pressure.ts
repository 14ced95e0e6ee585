/** Where an outlet's pressure holds, and how the fluid's weight makes it vary over the outlet. */
import { scalarProduct, type Vector } from "../../base/vector.ts";
import { FACE_NAMES, type FaceName } from "../../grid/faces.ts";
import { add, type Expr, mul } from "../../kernel/expression.ts";
import type { FaceDrive } from "../../solver/face_drive.ts";
import type { Setup } from "../../solver/setup.ts";
import { apertureOf } from "./apertures.ts";

/**
 * The point at which an outlet has its pressure: the centroid of a patch, or the middle of a face. Faces that are
 * open at the top or the bottom and at the sides are one opening, and the sides then take the level face's point.
 */
export function anchorOf(setup: Omit<Setup, "boundaryRules">, name: string): Vector | undefined {
  if (setup.patches.has(name)) {
    const aperture = apertureOf(setup, name);
    return aperture.bounds && aperture.plane.center;
  }

  const { faces, acceleration, frame: { extent: { min, max } } } = setup;
  const own = FACE_NAMES.indexOf(name as FaceName);
  const weights = acceleration.map(Math.abs);
  const vertical = weights.indexOf(Math.max(...weights));
  const top = 2 * vertical + Number(acceleration[vertical] < 0);
  const isLikeOwn = (face: number): boolean =>
    faces[face]?.kind === "outlet" &&
    (faces[face].settings.pressure ?? 0) === (faces[own]!.settings.pressure ?? 0);
  const face = own >> 1 === vertical ? own : [top, top ^ 1].find(isLikeOwn) ?? own;
  return min.map((low, axis) =>
    axis === face >> 1 ? (face % 2 ? max : min)[axis] : (low + max[axis]) / 2
  );
}

/**
 * The weight of the fluid over an outlet. With h = g·(x − x₀) / c², the density at rest is ρ₀ exp(h), or ρ₀ + h for an
 * equilibrium whose weight does not grow with the density.
 */
export class OutletWeight {
  readonly #gravity: Vector | undefined;
  readonly #anchor: Vector | undefined;

  constructor(readonly drive: FaceDrive, name: string) {
    const { setup } = drive.state;
    if (!setup.corrections.has("hydrostaticOutlets") || !setup.restingColumn) return;
    this.#gravity = setup.restingColumn.gravity;
    this.#anchor = anchorOf(setup, name);
  }

  /** The number that a list keeps for a place, which is given in cells. There is none without gravity. */
  columnsAt(place: Vector): number[] {
    if (!this.#anchor) return [];
    const { level: { frame: { origin, spacing } }, units, isCompressible } = this.drive.state;
    const offset = this.#anchor.map((x, axis) => origin[axis] + spacing * (place[axis] + 0.5) - x);
    const head = scalarProduct(this.#gravity!, offset) * units.density / units.pressure;
    return [isCompressible ? Math.expm1(head) : head];
  }

  /** The density that the weight adds at such a place, where the anchor's density deviates from 1 by `atAnchor`. */
  rise([head = 0]: readonly Expr[], atAnchor: Expr): Expr {
    return mul(head, this.drive.state.isCompressible ? add(1, atAnchor) : 1);
  }
}
