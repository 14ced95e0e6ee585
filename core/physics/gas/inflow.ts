/** The state of a gas beyond an inlet. */
import type { Triple } from "../../base/triple.ts";
import type { Vector } from "../../base/vector.ts";
import { hostTask, type Task } from "../../kernel/backend.ts";
import type { Buffer } from "../../kernel/memory.ts";
import type { FaceDrive } from "../../solver/face_drive.ts";
import type { GasLevel } from "./gas_level.ts";
import { Extremes, initialState, type PrimitiveState } from "./range.ts";

/** The gas beyond an inlet, at some cells along it. It has the inlet's velocity, and the density and pressure of `initial`. */
export class GasInflow {
  /** The density, the velocity and the temperature beyond each cell. */
  readonly states: Buffer;
  /** Writes `states` anew whenever the inlet's velocity has changed. */
  readonly update: Task = hostTask(() => this.#write());
  readonly #points: Vector[];
  readonly #states: PrimitiveState[];
  readonly #hasChanged: (() => boolean) | undefined;
  #ramp = NaN;

  constructor(gas: GasLevel, readonly drive: FaceDrive, face: number, cells: readonly Triple[]) {
    const { setup, units, scope, level: { frame } } = gas.state;
    this.states = scope.allocate("real", 4, cells.length);
    const extremes = new Extremes();
    this.#points = cells.map((cell) =>
      frame.position(...cell).with(face >> 1, frame.extent[face % 2 ? "max" : "min"][face >> 1])
    );
    this.#states = drive.velocities(this.#points, 0).map((velocity, k) => {
      const [density, , , temperature] = initialState(setup, units, frame.position(...cells[k]));
      const state = [density, ...velocity, temperature];
      extremes.add(state, gas.streaming.firstShift(this.#points[k], velocity), () => drive.field);
      return state;
    });
    extremes.check(setup, units, gas.newton.constraints);
    this.#hasChanged = drive.watch(this.#points);
  }

  #write(): void {
    const { drive } = this;
    const { value: ramp } = drive.rampFactor;
    const hasChanged = this.#hasChanged?.();
    if (!hasChanged && ramp === this.#ramp) return;
    this.#ramp = ramp;

    const velocities = hasChanged
      ? drive.velocities(this.#points, drive.time)
      : this.#states.map((state) => state.slice(1));
    for (let k = 0; k < 4; k++) {
      const isSpeed = k === 1 || k === 2;
      const column = this.#states.map((state, n) =>
        isSpeed ? ramp * velocities[n][k - 1] : state[k]
      );
      drive.state.scope.backend.write(this.states, k, 0, column);
    }
  }
}
