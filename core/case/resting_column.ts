/** The pressure with which a case starts under gravity, where `initial` gives none. */
import { scalarProduct, type Vector } from "../base/vector.ts";
import type { RestingColumn } from "../solver/setup.ts";
import { anchorOf } from "../physics/boundary/outlet_pressure.ts";
import { outletsOf } from "./outlet_pressures.ts";
import { type Draft, spreadOf } from "./prescribed_pressures.ts";

/**
 * The column that has its lowest outlet pressure at that outlet's centroid, or else the datum in the
 * middle of the domain. It is undefined if nothing bears the weight: along a periodic axis, and
 * between outlets whose pressures do not allow for it, the force drives a flow.
 */
export function restingColumnOf(draft: Draft): RestingColumn | undefined {
  const { acceleration, fluid, frame: { periodic, extent: { min, max } } } = draft;
  let gravity: Vector = acceleration.map((g, axis) => periodic[axis] ? 0 : g);
  if (gravity.every((g) => g === 0)) return undefined;

  const outlets = outletsOf(draft)(0).flatMap(({ name, pressure }) => {
    const position = anchorOf(draft, name);
    return position ? [{ position, pressure }] : [];
  });
  const misfitOf = (g: Vector): number =>
    spreadOf(
      outlets.map(({ position, pressure }) =>
        pressure - fluid.density * scalarProduct(g, position)
      ),
    );
  for (const axis of gravity.keys()) {
    const weight = fluid.density * Math.abs(gravity[axis]) * (max[axis] - min[axis]);
    const isUnborne = misfitOf(gravity) > misfitOf(gravity.with(axis, 0)) + weight / 2;
    if (isUnborne) gravity = gravity.with(axis, 0);
  }
  if (gravity.every((g) => g === 0)) return undefined;

  const [lowest] = outlets.toSorted((a, b) => a.pressure - b.pressure);
  const middle = min.map((low, axis) => (low + max[axis]) / 2);
  return { gravity, ...lowest ?? { position: middle, pressure: fluid.pressureDatum ?? 0 } };
}
