/** The momentum that an inlet or a sliding wall gives to the populations that bounce off it. */
import { getOrAdd } from "../../base/maps.ts";
import { perAxis, type Triple } from "../../base/triple.ts";
import type { Vector } from "../../base/vector.ts";
import type { Link } from "../../grid/link.ts";
import { type FusedPass, hostTask, type Task } from "../../kernel/backend.ts";
import { add, type Expr, mul } from "../../kernel/expression.ts";
import { type Buffer, type Index, item, load, store } from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import { Table } from "../../kernel/table.ts";
import type { LoadTerms } from "../../solver/boundaries.ts";
import type { FaceDrive } from "../../solver/face_drive.ts";
import { type Item, ItemList } from "../../solver/item_list.ts";

/** The columns of a link's row that follow its cell and its direction. */
const SHARE = 4;
const FACTOR = 5;

/**
 * The moving-wall term of one patch on one level. Each link gains G = −2 w c·u / c_s², with u taken
 * where it meets the wall. An interpolated rule adds only a share of that, and the rest comes with its partner.
 */
export class WallVelocity {
  readonly #links = new ItemList();
  /** Per link: its cell, its direction, the share that its rule adds, and a factor on its gain. */
  readonly #rows = new Table(Float64Array);
  /** The crossing points. Links that cross at the same point share it. */
  readonly #points: Vector[] = [];
  readonly #pointNumbers = new Map<string, number>();
  /** Per term of a link's gain: the link, a point, and what each component of the velocity there adds. */
  readonly #terms = new Table(Float64Array);
  /** What each link's rule adds, without the ramp. */
  #gains: Buffer | undefined;
  #hasChanged: (() => boolean) | undefined;

  constructor(readonly drive: FaceDrive) {}

  /**
   * Adds a link with the velocity at a fraction of it, and returns its number. `weights` is this wall's part of each velocity
   * component, which is less than 1 at an edge where walls meet.
   */
  add(link: Link, weights: Vector, fraction: number, share: number = 1): number {
    const { cell, direction } = link;
    const c = this.drive.state.setup.lattice.velocities[direction];
    const number = this.addLink(link, share);
    this.addTerm(number, direction, weights, perAxis((axis) => cell[axis] + fraction * c[axis]));
    return number;
  }

  /**
   * Adds a link without any gain yet, and returns its number. Its rule adds a `share` of the gain. For a fused pass,
   * links must come in the order of their cells.
   */
  addLink({ cell, direction }: Link, share: number): number {
    const { level, populations } = this.drive.state;
    this.#links.add([populations.linkSite(cell, direction), direction], [], level.site(cell));
    return this.#rows.add([...cell, direction, share, 1]);
  }

  /** Gives the link of some number what a link in a direction would gain from the velocity at a place, in cells. */
  addTerm(number: number, direction: number, weights: Vector, place: Triple): void {
    const { level, setup: { lattice } } = this.drive.state;
    const c = lattice.velocities[direction];
    const position = level.frame.position(...place);
    const key = typeof this.drive.face.settings.velocity === "function" ? position.join() : "";
    const point = getOrAdd(this.#pointNumbers, key, () => this.#points.push(position) - 1);
    const factors = weights.map((weight, axis) =>
      -2 * lattice.weights[direction] / lattice.temperature * weight * c[axis]
    );
    this.#terms.add([number, point, ...factors]);
  }

  /** What the rule adds to the link of some number in the present step. */
  addedTo(link: Index): Expr {
    return mul(this.drive.rampFactor, load({ buffer: this.#gains!, component: 0, site: link }));
  }

  /** The gains G, as terms of the flow out of the fluid. `counts` tells whether a link is one of a name's. */
  outflows(counts: (link: Link, name: string) => boolean): LoadTerms {
    const termsOn: LoadTerms["on"] = (name) =>
      Array.from({ length: this.#rows.rows }, (_, site) => {
        const link = this.#linkOf(site);
        const times = this.drive.state.exchange?.timesApplied?.(link) ?? 1;
        return { ...link, site, weight: -times / this.#rows.row(site)[SHARE] };
      }).filter((term) => counts(term, name));
    return { on: termsOn, valueAt: (site) => this.addedTo(site) };
  }

  /** The gain G that a velocity in lattice units gives each link that counts on this rank. */
  *ownedGains(velocityAt: (position: Vector) => Vector): Generator<{ link: Link; gain: number }> {
    const gains = this.#gainsOf(this.#points.map(velocityAt));
    for (let number = 0; number < gains.length; number++) {
      const link = this.#linkOf(number);
      yield { link, gain: this.drive.state.level.shareOf(link.cell) * gains[number] };
    }
  }

  /** From now on, multiplies each link's gain by 1 + excess if a velocity makes it positive, and by 1 − excess if negative. */
  scale(velocityAt: (position: Vector) => Vector, excess: number): void {
    this.#gainsOf(this.#points.map(velocityAt)).forEach((gain, number) => {
      this.#rows.row(number)[FACTOR] = 1 + excess * Math.sign(gain);
    });
    this.#write();
  }

  /** The passes to run after the bounce. `update` must be called before each step. */
  fusedPasses(): FusedPass[] {
    return this.#links.fusedPasses(this.drive.state.scope, this.#kernel());
  }

  /** The tasks to run after a bounce that waits for the whole sweep. They update themselves. */
  tasks(): Task[] {
    const tasks = this.#links.tasks(this.drive.state.scope, this.#kernel());
    return this.#hasChanged ? [hostTask(() => this.update()), ...tasks] : tasks;
  }

  /** Sets the gains for the drive's time, if they have changed. */
  update(): void {
    if (this.#hasChanged?.()) this.#write();
  }

  #linkOf(number: number): Link {
    const [x, y, z, direction] = this.#rows.row(number);
    return { cell: [x, y, z], direction };
  }

  #kernel(): (item: Item) => Kernel {
    const { scope, populations } = this.drive.state;
    this.#gains = scope.allocate("real", 1, this.#rows.rows);
    this.#pointNumbers.clear();
    this.#write();
    this.#hasChanged = this.drive.watch(this.#points);
    return ({ indices: [site, direction] }) => {
      const slot = populations.arriving(site, direction);
      return { stores: [store(slot, add(load(slot), this.addedTo(item)))] };
    };
  }

  #write(): void {
    const { drive } = this;
    const { values, width } = this.#rows;
    const added = this.#gainsOf(drive.velocities(this.#points, drive.time)).map((gain, number) =>
      gain * values[number * width + SHARE] * values[number * width + FACTOR]
    );
    drive.state.scope.backend.write(this.#gains!, 0, 0, added);
  }

  #gainsOf(velocities: readonly Vector[]): Float64Array {
    const { values, rows, width } = this.#terms;
    const gains = new Float64Array(this.#rows.rows);
    for (let first = 0; first < rows * width; first += width) {
      velocities[values[first + 1]].forEach((u, axis) => {
        gains[values[first]] += values[first + 2 + axis] * u;
      });
    }
    return gains;
  }
}
