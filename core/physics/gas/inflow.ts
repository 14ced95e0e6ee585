import type { Triple } from "../../base/triple.ts";
import type { Vector } from "../../geometry/vector.ts";
import { FACE_NAMES } from "../../grid/faces.ts";
import type { FaceDrive } from "../../solver/face_drive.ts";
import type { GasLevel } from "./gas_level.ts";
import { Extremes, initialState, type PlainState } from "./range.ts";

/** The gas beyond an inlet, at some cells along it. It has the inlet's velocity, and the density and pressure of `initial`. */
export class Inflow {
  readonly #points: Vector[];
  readonly #states: PlainState[];
  readonly #changes: boolean;
  #strength = NaN;

  constructor(
    readonly level: GasLevel,
    readonly drive: FaceDrive,
    name: string,
    cells: readonly Triple[],
  ) {
    const { setup, units, level: { frame } } = level;
    const face = FACE_NAMES.findIndex((each) => each === name);
    const extremes = new Extremes();
    this.#points = cells.map((cell) =>
      frame.position(...cell).with(face >> 1, frame.extent[face % 2 ? "max" : "min"][face >> 1])
    );
    this.#states = drive.velocities(this.#points, 0).map((velocity, k) => {
      const [density, , , temperature] = initialState(setup, units, frame.position(...cells[k]));
      const state = [density, ...velocity, temperature];
      extremes.add(state, level.firstShift(this.#points[k], velocity), () => drive.field);
      return state;
    });
    extremes.check(setup, units, level.search.constraints);
    this.#changes = drive.changesAt(this.#points);
  }

  /** A column for each number of a state, unless they are as they last were. */
  columnsAt(time: number): number[][] | undefined {
    const { value: strength } = this.drive.strength;
    if (!this.#changes && strength === this.#strength) return undefined;
    const velocities = this.#changes
      ? this.drive.velocities(this.#points, time)
      : this.#states.map((state) => state.slice(1));
    this.#strength = strength;
    return [0, 1, 2, 3].map((k) =>
      this.#states.map((state, n) => k % 3 ? strength * velocities[n][k - 1] : state[k])
    );
  }
}
