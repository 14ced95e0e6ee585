/** The velocity and pressure that a boundary prescribes at each time, in lattice units. */
import { rounded, show } from "../base/check.ts";
import type { Vector } from "../base/vector.ts";
import { type Uniform, uniform } from "../kernel/expression.ts";
import { checkPressure, checkVelocity } from "../lattice/limits.ts";
import { densityDeviationOf } from "../lattice/units.ts";
import type { Face } from "./face.ts";
import type { LevelState } from "./level_state.ts";

/** Rises from 0 to 1 as `s` does, with two derivatives that vanish at both ends. */
function smoothStart(s: number): number {
  return s >= 1 ? 1 : s ** 3 * (10 - 15 * s + 6 * s ** 2);
}

/** The prescribed values of one face, or of one moving body's surface, on one level. */
export class FaceDrive {
  /** The ramp's factor on the velocity. */
  readonly rampFactor: Uniform = uniform(1);
  /** The pressure, as a deviation of the lattice density. */
  readonly densityDeviation: Uniform = uniform(0);

  /** The time, in seconds, of the last {@linkcode update}. */
  time: number = 0;

  /** `field` names the condition's place in the case definition, for error messages. */
  constructor(readonly state: LevelState, readonly face: Face, readonly field: string) {
    this.update(0);
  }

  /** Sets the pressure and the ramp's factor for a time in seconds. */
  update(time: number): void {
    const { setup, units } = this.state;
    // Only an outlet has a pressure, so any other face is put at the datum.
    const unset = this.face.kind === "outlet" ? 0 : setup.fluid.pressureDatum ?? 0;
    const { ramp, pressure = unset } = this.face.settings;
    this.time = time;

    const value = typeof pressure === "function" ? pressure(time) : pressure;
    checkPressure(() => `${this.field}.pressure(${rounded(time)})`, value, setup.fluid);
    this.densityDeviation.value = densityDeviationOf(value, setup.fluid, units);

    if (ramp) this.rampFactor.value = setup.isUnderWay ? 1 : smoothStart(time / ramp);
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
    const { setup, units } = this.state;
    const { velocity } = this.face.settings;
    return points.map((point) => {
      const value = typeof velocity === "function"
        ? velocity(point, time)
        : velocity ?? point.map(() => 0);
      const field = (): string =>
        `${this.field}.velocity(${show(point.map((x) => rounded(x)))}, ${rounded(time)})`;
      checkVelocity(field, value, setup.frame.dimensions, setup.fluid);
      return value.map((component) => component / units.speed);
    });
  }
}
