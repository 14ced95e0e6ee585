import type { Vector } from "../geometry/vector.ts";
import { bodyAt, interpolationTaps, type Tap } from "./interpolation.ts";
import { Measurement } from "./measurement.ts";
import { pointValue } from "./points.ts";
import type { Solver } from "../solver/solver.ts";
import { verticalOf } from "../physics/free_surface/vertical.ts";

/**
 * The floor's coordinate, plus the fill along the vertical through a point. A body on the floor is a bed, and any
 * other counts as full as the cell above it. `field` names the point if it has to be refused.
 */
export function surfaceHeight(solver: Solver, field: string, point: Vector): Measurement {
  const { setup, grid } = solver;
  const { axis, sign } = verticalOf(setup.acceleration);
  const { spacing, shape, extent: { min, max } } = grid.at(-1)!.frame;
  const taps: Tap[] = [];
  const tapsAt = (position: Vector): Tap[] => interpolationTaps(solver, [position], () => field)[0];
  tapsAt(point);
  const floor = (sign > 0 ? min : max)[axis];
  let bed = floor;
  let cells = 0;
  for (let k = 0; k < shape[axis]; k++) {
    const position = point.with(axis, floor + sign * (k + 0.5) * spacing);
    cells++;
    if (bodyAt(setup, position, -1e-6 * spacing) === undefined) {
      const length = sign * spacing * cells;
      taps.push(
        ...tapsAt(position).map((tap) => ({
          ...tap,
          weight: length * tap.weight,
        })),
      );
    } else if (taps.length === 0) bed += sign * spacing;
    else continue;
    cells = 0;
  }
  return new Measurement(solver, 1, pointValue(solver, "fill", taps).build, [bed]);
}
