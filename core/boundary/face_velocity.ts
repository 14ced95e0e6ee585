/** The momentum that an inlet or a sliding wall gives to the populations that bounce off it. */
import type { Follower } from "../backend.ts";
import type { Vector } from "../geometry/vector.ts";
import type { Triple } from "../grid/cell_set.ts";
import { add, mul } from "../kernel/expression.ts";
import { ItemList } from "../kernel/item_list.ts";
import { type Buffer, item, load, store } from "../kernel/memory.ts";
import { Table } from "../kernel/table.ts";
import { CS2 } from "../lattice/lattice.ts";
import type { FaceDrive } from "./face_drive.ts";

/** One face of one level. Each link gains −2w c·u / cs², with u taken where it crosses the face. */
export class FaceVelocity {
  readonly #links = new ItemList();
  /** The crossing points. Links that cross at the same point share it. */
  readonly #points: Vector[] = [];
  readonly #pointNumbers = new Map<string, number>();
  /** Per link: its point, and what each component of the velocity there adds to it. */
  readonly #terms = new Table(Float64Array);
  /** The gains, if they change in time. */
  #changing: Buffer | undefined;

  constructor(readonly drive: FaceDrive) {}

  /** Links come in the order of their cells. `shares` is this face's say in each component. */
  add(cell: Triple, direction: number, shares: Vector): void {
    const { level, populations, setup: { lattice } } = this.drive.state,
      c = lattice.velocities[direction];
    const position = level.frame.position(
      cell[0] + c[0] / 2,
      cell[1] + c[1] / 2,
      cell[2] + c[2] / 2,
    );
    const key = typeof this.drive.face.settings.velocity === "function" ? position.join() : "";
    if (!this.#pointNumbers.has(key)) this.#pointNumbers.set(key, this.#points.push(position) - 1);
    const factors = shares.map((share, axis) =>
      -2 * lattice.weights[direction] / CS2 * share * c[axis]
    );
    this.#terms.add([this.#pointNumbers.get(key)!, ...factors]);
    this.#links.add([populations.linkSite(cell, direction), direction], [], level.site(cell));
  }

  /** To run after the bounce. */
  followers(): Follower[] {
    const { drive } = this,
      { scope, populations } = drive.state,
      gains = scope.upload("real", [this.#gainsAt(0)]);
    this.#pointNumbers.clear();
    if (drive.changesAt(this.#points)) this.#changing = gains;
    return this.#links.followers(scope, ({ indices: [site, direction] }) => {
      const slot = populations.arriving(site, direction);
      return {
        stores: [
          store(
            slot,
            add(load(slot), mul(drive.strength, load({ buffer: gains, component: 0, site: item }))),
          ),
        ],
      };
    });
  }

  /** Sets the velocity for the bounce that takes place at a time. */
  update(time: number): void {
    if (this.#changing) {
      this.drive.state.scope.backend.write(this.#changing, 0, 0, this.#gainsAt(time));
    }
  }

  #gainsAt(time: number): Float64Array {
    const velocities = this.drive.velocities(this.#points, time);
    const { values, rows, width } = this.#terms, gains = new Float64Array(rows);
    for (let link = 0; link < rows; link++) {
      velocities[values[link * width]].forEach((component, axis) =>
        gains[link] += values[link * width + 1 + axis] * component
      );
    }
    return gains;
  }
}
