/** What a face prescribes, as time goes on. */
import { rounded, show } from "../base/check.ts";
import type { Vector } from "../geometry/vector.ts";
import { type Uniform, uniform } from "../kernel/expression.ts";
import { checkPressure, checkVelocity } from "../lattice/limits.ts";
import type { Face } from "./face.ts";
import type { LevelState } from "./level_state.ts";

/** Rises from 0 to 1 as `s` does, with two derivatives that vanish at both ends. */
function smoothStart(s: number): number {
  return s >= 1 ? 1 : s ** 3 * (10 - 15 * s + 6 * s ** 2);
}

/** One face of one level, or the surface of one moving body. */
export class FaceDrive {
  /** The ramp's factor on the velocity. */
  readonly strength: Uniform = uniform(1);
  /** The pressure, as a deviation of the lattice density. */
  readonly densityDeviation: Uniform = uniform(0);

  /** The time, in seconds, that it was last set for. */
  time: number = 0;

  /** `field` is its place in the case, for messages. */
  constructor(readonly state: LevelState, readonly face: Face, readonly field: string) {
    this.update(0);
  }

  update(time: number): void {
    this.time = time;
    const { ramp, pressure = 0 } = this.face.settings;
    const value = typeof pressure === "function" ? pressure(time) : pressure;
    checkPressure(
      () => `${this.field}.pressure(${rounded(time)})`,
      value,
      this.state.setup.fluid,
    );
    this.densityDeviation.value = value / this.state.units.pressure;
    if (ramp) this.strength.value = this.state.setup.isUnderWay ? 1 : smoothStart(time / ramp);
  }

  /** Whether the velocity at some points depends on the time. If not, it is asked for only once. */
  changesAt(points: readonly Vector[]): boolean {
    const { velocity } = this.face.settings;
    if (typeof velocity !== "function") return false;
    if (velocity.length >= 2) return true;
    // Default and rest parameters are not counted in `length`, so ask at other times too.
    return points.some((point) => {
      const start = String(velocity(point, 0));
      return [NaN, Infinity, Math.E].some((time) => String(velocity(point, time)) !== start);
    });
  }

  /** The velocity at some points, in lattice units and without the ramp. */
  velocities(points: readonly Vector[], time: number): Vector[] {
    const { units, setup: { fluid, frame: { dimensions } } } = this.state;
    const { velocity } = this.face.settings;
    return points.map((point) => {
      const value = typeof velocity === "function"
        ? velocity(point, time)
        : velocity ?? point.map(() => 0);
      const field = (): string =>
        `${this.field}.velocity(${show(point.map((x) => rounded(x)))}, ${rounded(time)})`;
      checkVelocity(field, value, dimensions, fluid);
      return value.map((component) => component / units.speed);
    });
  }
}
