/** The uniform force that holds a flow's mean velocity. */
import { magnitude, type Vector } from "../geometry/vector.ts";
import { dot, mul, uniform } from "../kernel/expression.ts";
import { fluidVolume, integralOf } from "./integrals.ts";
import type { Measurement } from "./measurement.ts";
import type { Solver } from "../solver/solver.ts";
import type { Component } from "../solver/component.ts";

/** A proportional-integral control of the mean speed along one direction. */
export class BulkController {
  /** The level-0 steps between two looks, each of which is a pass over all cells. An even number. */
  readonly interval: number = 32;
  readonly component: Component;
  /** ∫u·e over the fluid. */
  readonly measurement: Measurement;
  readonly #acceleration = uniform(0);
  readonly #target: number;
  readonly #volume: number;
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
        registry.numbers("acceleration", this.#acceleration, "value");
        registry.value("last look", {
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

  isDue(time: number): boolean {
    return !this.#last ||
      time - this.#last.time > (this.interval - 0.5) * this.solver.levels[0].units.time;
  }

  /**
   * The force so far, less the change that it has made, is the drag. The new force balances half of
   * any change in that, and closes a quarter of the gap by the next look.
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
