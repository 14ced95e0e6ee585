/** The momentum that an inlet or a sliding wall gives to the populations that bounce off it. */
import type { Follower } from "../backend.ts";
import { checkVelocity } from "../case/limits.ts";
import { rounded, show } from "../check.ts";
import type { Vector } from "../geometry/vector.ts";
import type { Triple } from "../grid/cell_set.ts";
import { add, mul, type Uniform, uniform } from "../kernel/expression.ts";
import { ItemList } from "../kernel/item_list.ts";
import { type Buffer, item, load, store } from "../kernel/memory.ts";
import { Table } from "../kernel/table.ts";
import { CS2 } from "../lattice/lattice.ts";
import type { LevelState } from "../solver/level_state.ts";
import { type Face, FACE_NAMES } from "./face.ts";

/** Rises from 0 to 1 as `s` does, with two derivatives that vanish at both ends. */
function smoothStart(s: number): number {
  return s >= 1 ? 1 : s ** 3 * (10 - 15 * s + 6 * s ** 2);
}

/** One face of one level. Each link gains −2w c·u / cs², with u taken where it crosses the face. */
export class FaceVelocity {
  readonly #face: Face;
  readonly #links = new ItemList();
  /** The crossing points. Links that cross at the same point share it. */
  readonly #points: Vector[] = [];
  readonly #pointNumbers = new Map<string, number>();
  /** Per link: its point, and what each component of the velocity there adds to it. */
  readonly #terms = new Table(Float64Array);
  readonly #strength: Uniform = uniform(1);
  #gains: Buffer | undefined;
  #changesInTime = false;

  constructor(readonly state: LevelState, readonly faceIndex: number) {
    this.#face = state.setup.faces[faceIndex]!;
  }

  /** Links come in the order of their cells. `shares` is this face's say in each component. */
  add(cell: Triple, direction: number, shares: Vector): void {
    const { level, populations, units, setup: { lattice } } = this.state;
    const c = lattice.velocities[direction];
    const position = level.frame.position(
      cell[0] + c[0] / 2,
      cell[1] + c[1] / 2,
      cell[2] + c[2] / 2,
    );
    const key = typeof this.#face.settings.velocity === "function" ? position.join() : "";
    if (!this.#pointNumbers.has(key)) this.#pointNumbers.set(key, this.#points.push(position) - 1);
    const scale = -2 * lattice.weights[direction] / CS2 / units.speed;
    const factors = shares.map((share, axis) => scale * share * c[axis]);
    this.#terms.add([this.#pointNumbers.get(key)!, ...factors]);
    this.#links.add([populations.linkSite(cell, direction), direction], [], level.site(cell));
  }

  /** To run after the bounce. */
  followers(): Follower[] {
    const { scope, populations } = this.state;
    this.#pointNumbers.clear();
    this.#changesInTime = this.#readsTime();
    const gains = this.#gains = scope.upload("real", [this.#gainsAt(0)]);
    return this.#links.followers(scope, ({ indices: [site, direction] }) => {
      const slot = populations.arriving(site, direction);
      const gain = mul(this.#strength, load({ buffer: gains, component: 0, site: item }));
      return { stores: [store(slot, add(load(slot), gain))] };
    });
  }

  /** Sets the velocity for the bounce that takes place at a time. */
  update(time: number): void {
    const { ramp } = this.#face.settings;
    if (ramp) this.#strength.value = smoothStart(time / ramp);
    if (this.#changesInTime) {
      this.state.scope.backend.write(this.#gains!, 0, 0, this.#gainsAt(time));
    }
  }

  /** A function that ignores the time is called once per point, not at every step. */
  #readsTime(): boolean {
    const { velocity } = this.#face.settings;
    if (typeof velocity !== "function") return false;
    if (velocity.length >= 2) return true;
    // Default and rest parameters are not counted in `length`, so ask at other times too.
    return this.#points.some((point) => {
      const start = String(velocity(point, 0));
      return [NaN, Infinity, Math.E].some((time) => String(velocity(point, time)) !== start);
    });
  }

  #gainsAt(time: number): Float64Array {
    const { fluid, frame: { dimensions } } = this.state.setup;
    const velocity = this.#face.settings.velocity!;
    const velocities = this.#points.map((point) => {
      const value = typeof velocity === "function" ? velocity(point, time) : velocity;
      const field = (): string =>
        `boundaries.${FACE_NAMES[this.faceIndex]}.velocity(${show(point.map((x) => rounded(x)))}, ${
          rounded(time)
        })`;
      checkVelocity(field, value, dimensions, fluid);
      return [...value];
    });
    const { values, rows, width } = this.#terms, gains = new Float64Array(rows);
    for (let link = 0; link < rows; link++) {
      const velocity = velocities[values[link * width]];
      for (let axis = 0; axis < dimensions; axis++) {
        gains[link] += values[link * width + 1 + axis] * velocity[axis];
      }
    }
    return gains;
  }
}
