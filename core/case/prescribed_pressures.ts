/** The pressures that a case prescribes, as far as they can be told before it runs. */
import { finiteResult } from "../base/check.ts";
import type { Vector } from "../base/vector.ts";
import { pointOf } from "../geometry/shape.ts";
import type { Setup } from "../solver/setup.ts";

/** A case before its sound speed and its pressure datum are chosen. */
export type Draft = Omit<Setup, "boundaryRules">;

/** The pressure that `initial` gives at a position. */
export interface InitialPressure {
  readonly position: Vector;
  readonly pressure: number;
}

/** `initial` is sampled at so many points along each axis. An odd number includes the middle. */
const POINTS = 7;

/** The largest of some values less the smallest, and zero if there are none. */
export function spreadOf(values: readonly number[]): number {
  return values.length > 0 ? Math.max(...values) - Math.min(...values) : 0;
}

/** Samples the pressure of `initial` over the fluid. It is empty if `initial` gives none at the first point. */
export function initialPressures({ initial, frame, bodies }: Draft): InitialPressure[] {
  if (!initial) return [];
  const { min, max } = frame.extent;
  const everywhere = Array.from(
    { length: POINTS ** frame.dimensions },
    (_, k) =>
      min.map((low, axis) => {
        const place = Math.floor(k / POINTS ** axis) % POINTS;
        return low + (max[axis] - low) * ((place + 0.5) / POINTS);
      }),
  );
  const pressureAt = (position: Vector): number | undefined =>
    finiteResult(() => initial(position).pressure);

  const inFluid = everywhere.filter((position) =>
    [...bodies.values()].every((body) => body.side(...pointOf(position), 0) > 0)
  );
  const points = inFluid.length > 0 ? inFluid : everywhere;
  if (pressureAt(points[0]) === undefined) return [];
  return points.flatMap((position) => {
    const pressure = pressureAt(position);
    return pressure === undefined ? [] : [{ position, pressure }];
  });
}
