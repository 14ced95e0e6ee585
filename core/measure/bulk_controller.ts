/** The uniform force that holds a flow's mean velocity. */
import { magnitude, type Vector } from "../base/vector.ts";
import { dot, mul, uniform } from "../kernel/expression.ts";
import { fluidVolume, integralOf } from "./integrals.ts";
import type { Measurement } from "./measurement.ts";
import type { Solver } from "../solver/solver.ts";
import type { Component } from "../solver/component.ts";

/** A proportional-integral control of the mean speed along one direction. */
export class BulkController {
  /** The number of level-0 steps between two measurements, each of which is a pass over all cells. It is even. */
  readonly interval: number = 32;
  readonly component: Component;
  /** Measures ∫u·e over the fluid, where e is the direction of the target velocity. */
  readonly measurement: Measurement;
  readonly #acceleration = uniform(0);
  readonly #target: number;
  readonly #volume: number;
  /** The mean speed at the last measurement, and its time. */
  #last: { readonly speed: number; readonly time: number } | undefined;

  constructor(readonly solver: Solver, velocity: Vector) {
    this.#target = magnitude(velocity);
    const direction = velocity.map((u) => u && uniform(u / this.#target));
    this.#volume = fluidVolume(solver);
    this.component = {
      name: "holdBulkVelocity",
      needs: "force",
      claims: ["the bulk velocity"],
      bindLevels: ({ levels }, { registry }) => {
        registry.uniform("acceleration", this.#acceleration);
        registry.value("last measurement", {
          save: () => this.#last ?? null,
          restore: (saved) => this.#last = saved ?? undefined,
        });
        return levels.map(({ units }) => {
          const size = mul(uniform(1 / units.acceleration), this.#acceleration);
          return { acceleration: () => direction.map((share) => mul(share, size)) };
        });
      },
    };
    this.measurement = integralOf(
      solver,
      1,
      (cell) => [dot(cell.velocity, direction)],
      ({ speed }) => speed,
    );
  }

  /** Whether the next measurement is due at a time. */
  isDue(time: number): boolean {
    return !this.#last ||
      time - this.#last.time > (this.interval - 0.5) * this.solver.levels[0].units.time;
  }

  /**
   * Corrects the acceleration from a measurement of the mean speed U, a time T after the one before:
   * a ← a + ((U_target − U) / 8 − ΔU / 2) / T. The second term answers half of any change in the drag.
   */
  steer([integral]: readonly number[], time: number): void {
    const speed = integral / this.#volume;
    const last = this.#last;
    const period = last && time > last.time
      ? time - last.time
      : this.interval * this.solver.levels[0].units.time;
    const change = last ? speed - last.speed : 0;
    this.#acceleration.value += (0.125 * (this.#target - speed) - 0.5 * change) / period;
    this.#last = { speed, time };
  }
}
