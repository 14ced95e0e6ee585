/**
 * Forced Poiseuille flow with a fine patch on one wall (Dupuis and Chopard 2003), whose open edge
 * takes the coarse populations without rescaling (Lin and Lai 2000). Lengths are in coarse cells.
 */
import { bgk, type Cell, cellOf, populationsOf, stream } from "./shear_line.ts";

const WIDTH = 16;
const PATCH = 7;
const PEAK = 0.1;
const COARSE_TAU = 1;
const FINE_TAU = 1.5;
const FORCE = 8 * (COARSE_TAU - 0.5) / 3 * PEAK / WIDTH ** 2;

/**
 * One step of a line of nodes with BGK and a plain added force. Both end nodes are walls after
 * Inamuro et al.: the population that enters there makes the velocity 0.
 */
function advance(line: readonly Cell[], tau: number, force: number): Cell[] {
  const next = stream(line.map((cell) => ({ ...bgk(cell, tau), velocity: cell.velocity + force })));
  const [leavingFloor, onFloor] = populationsOf(next[0]);
  const [, onLid, leavingLid] = populationsOf(next.at(-1)!);
  return next
    .with(0, cellOf([leavingFloor, onFloor, -leavingFloor - onFloor]))
    .with(-1, cellOf([-leavingLid - onLid, onLid, leavingLid]));
}

/** The relative L2 error of the steady velocity on the patch. */
export function oneWayError(): number {
  const atRest = (count: number): Cell[] => new Array(count).fill(cellOf([0, 0, 0]));
  const steps = 10_000;

  let coarse = atRest(WIDTH + 1);
  for (let step = 0; step < steps; step++) coarse = advance(coarse, COARSE_TAU, FORCE);

  // Nothing goes back to the coarse grid, so its steady state can feed the patch.
  let fine = atRest(2 * PATCH + 1);
  for (let step = 0; step < steps; step++) {
    fine = advance(fine, FINE_TAU, FORCE / 2).with(-1, coarse[PATCH]);
  }

  const exact = fine.map((_, node) => 4 * PEAK * node / 2 * (WIDTH - node / 2) / WIDTH ** 2);
  const errors = fine.map(({ velocity }, node) => velocity - exact[node]);
  return Math.hypot(...errors) / Math.hypot(...exact);
}
