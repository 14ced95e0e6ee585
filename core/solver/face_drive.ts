/** The velocity and pressure that a boundary prescribes at each time, in lattice units. */
import { rounded, show, showPlace } from "../base/check.ts";
import { CaseError } from "../base/errors.ts";
import type { Vector } from "../base/vector.ts";
import { type Uniform, uniform } from "../kernel/expression.ts";
import { checkPressure, checkSpeed, checkVelocity } from "../lattice/limits.ts";
import { densityDeviationOf } from "../lattice/units.ts";
import type { Face } from "./face.ts";
import type { LevelState } from "./level_state.ts";

/** Rises from 0 to 1 as `s` does, with two derivatives that vanish at both ends. */
function smoothStart(s: number): number {
  return s >= 1 ? 1 : s ** 3 * (10 - 15 * s + 6 * s ** 2);
}

/** A face's velocity at a time, for a look ahead. Where it fails it counts as zero, and is left for the run to report. */
export function fieldAt(
  { settings: { velocity } }: Face,
  time: number,
): (position: Vector) => Vector {
  if (typeof velocity !== "function") return () => velocity!;
  return (position) => {
    try {
      const value = velocity(position, time);
      return position.map((_, axis) => Number.isFinite(value[axis]) ? value[axis] : 0);
    } catch {
      return position.map(() => 0);
    }
  };
}

/** A velocity that has not changed so far is asked for at about so many points in each step, which take turns. */
const WATCHED_POINTS = 64;

/** The prescribed values of one face, or of one moving body's surface, on one level. */
export class FaceDrive {
  /** The factor on the velocity: the ramp's, times that of a flow rate which changes. */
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
    // The datum includes what a resistance adds, and so may lie far from the pressure without it.
    if (!this.face.settings.resistance || !Number.isFinite(value)) {
      checkPressure(() => `${this.field}.pressure(${rounded(time)})`, value, setup.fluid);
    }
    this.densityDeviation.value = densityDeviationOf(value, setup.fluid, units);

    const started = ramp && !setup.isUnderWay ? smoothStart(time / ramp) : 1;
    this.rampFactor.value = started * this.#shareOfRatedFlow(time);
  }

  #shareOfRatedFlow(time: number): number {
    const { flowRate, rated } = this.face.settings;
    if (typeof flowRate !== "function") return 1;
    const value = flowRate(time);
    const call = (): string => `${this.field}.flowRate(${rounded(time)}) = ${show(value)}`;
    if (!Number.isFinite(value)) {
      throw new CaseError(`${call()} is not a flow rate.\nReturn a finite number.`);
    }
    const share = value / rated!.flowRate;
    const speed = Math.abs(share) * rated!.speed;
    checkSpeed(() => `The peak speed of ${call()}`, speed, this.state.setup.fluid);
    return share;
  }

  /**
   * Returns a test of whether the velocity at some points has to be asked for anew, or undefined if it never has.
   * A function that ignores the time may still read a variable that its script changes. So some of the points are
   * asked at each step, and all of them from the first change on.
   */
  watch(points: readonly Vector[]): (() => boolean) | undefined {
    const { velocity, rated } = this.face.settings;
    if (typeof velocity !== "function" || rated || points.length === 0) return undefined;
    if (this.changesAt(points)) return () => true;

    const first = Float64Array.from(points.flatMap((point) => velocity(point, this.time)));
    const differsAt = (number: number): boolean => {
      const value = velocity(points[number], this.time);
      const { length } = points[number];
      for (let axis = 0; axis < length; axis++) {
        if (value?.[axis] !== first[number * length + axis]) return true;
      }
      return false;
    };

    const stride = Math.ceil(points.length / WATCHED_POINTS);
    let start = 0;
    let hasChanged = false;
    return () => {
      start = (start + 1) % stride;
      for (let k = start; k < points.length && !hasChanged; k += stride) hasChanged = differsAt(k);
      return hasChanged;
    };
  }

  /** Whether the velocity at some points depends on the time. */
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
        `${this.field}.velocity(${showPlace(point, setup.frame.spacing / 2 ** setup.finest)}, ${
          rounded(time)
        })`;
      checkVelocity(field, value, setup.frame.dimensions, setup.fluid);
      return value.map((component) => component / units.speed);
    });
  }
}
