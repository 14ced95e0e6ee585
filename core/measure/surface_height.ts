/** The height of a liquid's surface, as a wave gauge measures it. */
import type { Vector } from "../base/vector.ts";
import { bodyAt, interpolationTaps, type Tap } from "./interpolation.ts";
import { Measurement } from "./measurement.ts";
import { pointValue } from "./points.ts";
import type { Solver } from "../solver/solver.ts";
import { verticalOf } from "../physics/free_surface/vertical.ts";

/**
 * Measures h = bed + ∫ fill dz along the vertical through a point. The bed is the floor, or the top
 * of a body that lies on it. Any other body counts as being as full as the cell above it. `field`
 * names the point in error messages.
 */
export function surfaceHeight(solver: Solver, field: string, point: Vector): Measurement {
  const { setup, grid } = solver;
  const { axis, sign } = verticalOf(setup.acceleration);
  const { spacing, shape, extent } = grid.at(-1)!.frame;
  const tapsAt = (position: Vector): Tap[] => interpolationTaps(solver, [position], () => field)[0];
  // This call only refuses a point that is not in the fluid.
  tapsAt(point);

  const floor = sign > 0 ? extent.min[axis] : extent.max[axis];
  const taps: Tap[] = [];
  let bed = floor;
  let solidCellsBelow = 0;
  for (let k = 0; k < shape[axis]; k++) {
    const position = point.with(axis, floor + sign * (k + 0.5) * spacing);
    const isFluid = bodyAt(setup, position, -1e-6 * spacing) === undefined;
    if (isFluid) {
      const length = sign * spacing * (1 + solidCellsBelow);
      for (const tap of tapsAt(position)) taps.push({ ...tap, weight: length * tap.weight });
      solidCellsBelow = 0;
    } else if (taps.length === 0) bed += sign * spacing;
    else solidCellsBelow++;
  }
  return new Measurement(solver, 1, pointValue(solver, "fill", taps).build, [bed]);
}
