/** Tanks of water. The last axis points up. */
import * as e from "eddyline";
import { allFaces } from "./faces.ts";

export const GRAVITY = 9.81;

/** A box with water in it. */
export interface Tank {
  readonly size: e.Vector;
  readonly spacing: number;
  /** Where the water is at the start. */
  readonly liquid: e.Shape;
  /** The depth whose weight compresses the water by `compression`. */
  readonly depth: number;
  /** The relative rise of the density at `depth`, which sets the sound speed. Default: 1 %. */
  readonly compression?: number;
  /** The boundary on every face. Default: a wall. */
  readonly side?: e.Face;
  /** Further parts of the case, which replace the tank's own. */
  readonly more?: Partial<e.CaseDefinition>;
}

export function tank(
  { size, spacing, liquid, depth, compression = 0.01, side = e.wall(), more }: Tank,
): e.Case {
  return e.defineCase({
    domain: { size, spacing },
    fluid: { viscosity: 1e-6, density: 1000, soundSpeed: Math.sqrt(GRAVITY * depth / compression) },
    acceleration: size.map((_, axis) => axis === size.length - 1 ? -GRAVITY : 0),
    liquid,
    ...more,
    boundaries: { ...allFaces(size.length, side), ...more?.boundaries },
  });
}

/** The box from the origin to a corner. */
export function upTo(max: e.Vector): e.Shape {
  return e.box({ min: max.map(() => 0), max });
}

/** The side of the cubes of Thürey and Rüde 2008, in metres. */
export const SIDE = 0.1;

/**
 * The column of Thürey and Rüde 2008, which fills a quarter of a cube. Level 0 has `cells` along a
 * side.
 */
export function column(cells: number, settings: Partial<Tank> = {}): e.Case {
  const liquid = upTo([SIDE / 2, SIDE, SIDE / 2]);
  return tank({
    size: [SIDE, SIDE, SIDE],
    spacing: SIDE / cells,
    liquid,
    depth: SIDE / 2,
    ...settings,
  });
}

/** The drop of Thürey and Rüde 2008, over a half-full cube. Level 0 has `cells` along a side. */
export function drop(cells: number, settings: Partial<Tank> = {}): e.Case {
  const ball = e.sphere({ center: [SIDE / 2, SIDE / 2, 0.7 * SIDE], diameter: 0.2 * SIDE });
  const liquid = e.union(upTo([SIDE, SIDE, SIDE / 2]), ball);
  return tank({
    size: [SIDE, SIDE, SIDE],
    spacing: SIDE / cells,
    liquid,
    depth: SIDE / 2,
    compression: 0.02,
    ...settings,
  });
}

/** The lowest mode of a tank that is 1 m long, in 2D, between walls without friction. */
export function standingWave(
  cells: number,
  amplitude: number,
  depth: number = 0.5,
): { flow: e.Case; period: number } {
  const liquid = e.implicit(([x, y]) => y - depth - amplitude * Math.cos(Math.PI * x));
  return {
    flow: tank({ size: [1, 0.75], spacing: 1 / cells, liquid, depth, side: e.slip() }),
    period: 2 * Math.PI / Math.sqrt(GRAVITY * Math.PI * Math.tanh(Math.PI * depth)),
  };
}
