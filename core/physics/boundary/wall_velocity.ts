/** The momentum that an inlet or a sliding wall gives to the populations that bounce off it. */
import { getOrAdd } from "../../base/maps.ts";
import { perAxis } from "../../base/triple.ts";
import type { Vector } from "../../base/vector.ts";
import type { Link } from "../../grid/link.ts";
import { type FusedPass, hostTask, type Task } from "../../kernel/backend.ts";
import { add, type Expr, mul } from "../../kernel/expression.ts";
import { type Buffer, type Index, item, load, store } from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import { Table } from "../../kernel/table.ts";
import type { FaceDrive } from "../../solver/face_drive.ts";
import { type Item, ItemList } from "../../solver/item_list.ts";

/**
 * The moving-wall term of one patch on one level. Each link gains −2 w c·u / c_s², with u taken
 * where it meets the wall.
 */
export class WallVelocity {
  readonly #links = new ItemList();
  /** The crossing points. Links that cross at the same point share it. */
  readonly #points: Vector[] = [];
  readonly #pointNumbers = new Map<string, number>();
  /** Per link: its point, and what each component of the velocity there adds to it. */
  readonly #terms = new Table(Float64Array);
  /** The gains, if they change in time. */
  #changing: Buffer | undefined;
  #gains: Buffer | undefined;

  constructor(readonly drive: FaceDrive) {}

  /**
   * `weights` is this wall's part of each velocity component, which is less than 1 at an edge where
   * walls meet. For a fused pass, links must come in the order of their cells.
   * Returns the link's number.
   */
  add({ cell, direction }: Link, weights: Vector, fraction: number): number {
    const { level, populations, setup: { lattice } } = this.drive.state;
    const c = lattice.velocities[direction];
    const position = level.frame.position(...perAxis((axis) => cell[axis] + fraction * c[axis]));
    const key = typeof this.drive.face.settings.velocity === "function" ? position.join() : "";
    const point = getOrAdd(this.#pointNumbers, key, () => this.#points.push(position) - 1);
    const factors = weights.map((weight, axis) =>
      -2 * lattice.weights[direction] / lattice.temperature * weight * c[axis]
    );
    this.#terms.add([point, ...factors]);
    this.#links.add([populations.linkSite(cell, direction), direction], [], level.site(cell));
    return this.#links.count - 1;
  }

  /** What the link of some number gains in the present step. */
  gainOf(link: Index): Expr {
    return mul(this.drive.rampFactor, load({ buffer: this.#gains!, component: 0, site: link }));
  }

  /** The passes to run after the bounce. `update` must be called before each step. */
  fusedPasses(): FusedPass[] {
    return this.#links.fusedPasses(this.drive.state.scope, this.#kernel());
  }

  /** The tasks to run after a bounce that waits for the whole sweep. They update themselves. */
  tasks(): Task[] {
    const tasks = this.#links.tasks(this.drive.state.scope, this.#kernel());
    return this.#changing ? [hostTask(() => this.update()), ...tasks] : tasks;
  }

  #kernel(): (item: Item) => Kernel {
    const { drive } = this;
    const { scope, populations } = drive.state;
    const gains = scope.upload("real", [this.#gainsAt(0)]);
    this.#gains = gains;
    this.#pointNumbers.clear();
    if (drive.changesAt(this.#points)) this.#changing = gains;
    return ({ indices: [site, direction] }) => {
      const slot = populations.arriving(site, direction);
      return { stores: [store(slot, add(load(slot), this.gainOf(item)))] };
    };
  }

  /** Sets the gains for the drive's time, if they change. */
  update(): void {
    const { state, time } = this.drive;
    if (this.#changing) state.scope.backend.write(this.#changing, 0, 0, this.#gainsAt(time));
  }

  #gainsAt(time: number): Float64Array {
    const velocities = this.drive.velocities(this.#points, time);
    const { values, rows, width } = this.#terms;
    const gains = new Float64Array(rows);
    for (let link = 0; link < rows; link++) {
      const first = link * width;
      velocities[values[first]].forEach((u, axis) => {
        gains[link] += values[first + 1 + axis] * u;
      });
    }
    return gains;
  }
}
