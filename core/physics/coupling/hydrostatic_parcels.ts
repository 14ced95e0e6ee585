/**
 * Keeps a fluid at rest under a body force at rest across the conservative coupling's interfaces. This
 * is our own addition.
 *
 * A parcel changes places with a fine link or with a parcel of another bundle, whose populations at rest
 * differ from its own. So it leaves with that difference added, and its bundle takes the difference back
 * from the twins, which conserves mass. Only the rest of a population's slope is left to the explosion.
 */
import { getOrAdd } from "../../base/maps.ts";
import { perAxis, type Triple } from "../../base/triple.ts";
import { magnitude, type Vector } from "../../base/vector.ts";
import type { CellSet } from "../../grid/cell_set.ts";
import { parentOf, setOf } from "../../grid/cells.ts";
import type { Link } from "../../grid/link.ts";
import type { Task } from "../../kernel/backend.ts";
import { add, div, dot, type Expr, mul, neg } from "../../kernel/expression.ts";
import {
  type Address,
  type Buffer,
  type Index,
  load,
  neighbor,
  ordinal,
  slotsAt,
  type Store,
  store,
  storeAll,
  valuesAt,
} from "../../kernel/memory.ts";
import type { Cell } from "../../lattice/cell.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Scope } from "../../solver/scope.ts";
import { hydrostaticGradient } from "../boundary/hydrostatics.ts";
import { explode } from "./explosion.ts";
import type { Bundle, Parcels } from "./parcels.ts";

/** The launches that the balance adds to an exchange, at the moments after which they are named. */
export interface BalanceTasks {
  readonly beforeCollision: readonly Task[];
  readonly afterSplit: readonly Task[];
  readonly afterShortcuts: readonly Task[];
  readonly afterMerge: readonly Task[];
}

/** Tells whether the explosion of a bundle follows the slope along an axis. */
type IsSloped = (bundle: Bundle, axis: number) => boolean;

function increase(address: Address, gain: Expr): Store {
  return store(address, add(load(address), gain));
}

/**
 * The populations of a fluid at rest around a coarse cell with the density ρ and its gradient g:
 *
 *     f / w = ρ + g·r + ((g·r)² − (g·h)²) / 2ρ,
 *
 * where r leads to the middle of a link, and h is half that link. An incompressible fluid lacks the last
 * term. A value of f / w is a list of the coefficients of the terms, gₐ and then gₐ g_b / ρ.
 */
class RestingFluid {
  /** The axes of each term's factors. */
  readonly terms: readonly (readonly number[])[];

  /** `axes` are those along which the gradient has a part. */
  constructor(readonly coarse: LevelState, axes: readonly number[]) {
    const pairs = axes.flatMap((a) => axes.filter((b) => b >= a).map((b) => [a, b]));
    this.terms = [...axes.map((axis) => [axis]), ...coarse.isCompressible ? pairs : []];
  }

  /** The terms in a cell. */
  termsIn(cell: Cell): Expr[] {
    const g = hydrostaticGradient(this.coarse, cell);
    return this.terms.map(([a, b]) => b === undefined ? g[a] : div(mul(g[a], g[b]), cell.inertia));
  }

  /** The value on a link, as seen from a coarse cell. */
  valueOn({ middle, half }: Segment, cell: Triple): number[] {
    const r = middle.map((x, axis) => x - cell[axis]);
    return this.terms.map(([a, b]) =>
      b === undefined ? r[a] : (r[a] * r[b] - half[a] * half[b]) / (a === b ? 2 : 1)
    );
  }
}

/** A link of either level, in coarse cells. */
interface Segment {
  readonly middle: Vector;
  readonly half: Vector;
}

function difference(a: Vector, b: Vector): number[] {
  return a.map((x, k) => x - b[k]);
}

/** The lists for a force that has parts along some axes. */
class Balance {
  /** Each item has the number of its coarse cell, and then slots or a link. Its reals are a gain for each of those. */
  readonly #splits = new ItemList();
  readonly #shortcuts = new ItemList();
  readonly #merges = new ItemList();
  readonly #cells: CellSet;
  readonly #terms: Buffer;

  constructor(readonly parcels: Parcels, readonly fluid: RestingFluid, isSloped: IsSloped) {
    const { coarse, fine } = parcels;
    this.#cells = setOf(Array.from(parcels.bundles(), ({ cell }) => cell));
    this.#terms = coarse.scope.allocate("real", fluid.terms.length, this.#cells.size);

    const fineLinks = [...fine.boundaries.links.rows("coarser")];
    const fineSegment = (slot: number): Segment => this.#segmentOf(fineLinks[slot >> 1], 0.5);
    const coarseMiddles = new Map<number, Vector>();
    for (const bundle of parcels.bundles()) {
      for (const slot of bundle.slots) {
        if (!parcels.entersFineCell(slot)) coarseMiddles.set(slot, this.#segmentOf(bundle).middle);
      }
    }

    for (const bundle of parcels.bundles()) {
      const { middle, half } = this.#segmentOf(bundle);
      // Two parcels that stay on the coarse level meet halfway.
      const halfway = (slot: number): Vector =>
        (coarseMiddles.get(slot ^ 1) ?? middle).map((x, axis) => (x + middle[axis]) / 2);
      const meetings = bundle.slots.map((slot) =>
        parcels.entersFineCell(slot) ? fineSegment(slot) : { middle: halfway(slot), half }
      );
      this.#addBundle(bundle, meetings, isSloped);
    }

    for (const [from, to] of parcels.shortcutSlots) {
      const { direction, end } = fineLinks[from >> 1];
      const cell = parentOf(end!.cell);
      const [start, finish] = [from, to].map((slot) => fluid.valueOn(fineSegment(slot), cell));
      this.#add(this.#shortcuts, { cell, direction }, [to], difference(finish, start));
    }
  }

  tasks(scope: Scope, cell: Cell, staging: Buffer): BalanceTasks {
    const { level, populations, occupancy, scope: owner } = this.parcels.coarse;
    const count = this.fluid.terms.length;
    const gain = (number: Index, coefficients: readonly Expr[], k: number): Expr =>
      dot(valuesAt(this.#terms, number), coefficients.slice(k * count, (k + 1) * count));
    const raiseParcels = (list: ItemList): Task[] =>
      list.tasks(owner, ({ indices: [number, ...slots], reals }) => ({
        stores: slots.map((site, k) =>
          increase({ buffer: staging, component: 0, site }, gain(number, reals, k))
        ),
      }), scope);

    const terms = this.fluid.termsIn(cell).map((term) => occupancy.weighted(cell.site, term));
    const stores = storeAll(slotsAt(this.#terms, ordinal), terms);
    return {
      beforeCollision: [scope.sweep(level.subset(this.#cells), { stores })],
      afterSplit: raiseParcels(this.#splits),
      afterShortcuts: raiseParcels(this.#shortcuts),
      afterMerge: this.#merges.tasks(owner, ({ indices: [number, site, direction], reals }) => ({
        stores: [increase(populations.arriving(site, direction), neg(gain(number, reals, 0)))],
      }), scope),
    };
  }

  /** `spacing` is that of the link's level, in coarse cells. */
  #segmentOf({ cell, direction }: Link, spacing: number = 1): Segment {
    const half = this.parcels.coarse.setup.lattice.velocities[direction].map((c) =>
      c * spacing / 2
    );
    return { half, middle: cell.map((x, axis) => (x + 0.5) * spacing - 0.5 + half[axis]) };
  }

  /** `meetings` has the link on which each parcel changes places with its twin. */
  #addBundle(bundle: Bundle, meetings: readonly Segment[], isSloped: IsSloped): void {
    const { fluid, parcels: { coarse: { populations, setup: { lattice } } } } = this;
    const { cell, direction, slots } = bundle;
    const link = this.#segmentOf(bundle);
    const own = fluid.valueOn(link, cell);
    const gains = meetings.map((meeting) => difference(fluid.valueOn(meeting, cell), own));

    // The explosion is linear, so what it gives the parcels of a fluid at rest follows term by term.
    const unitDirection = lattice.axes.map((axis) => link.half[axis] / magnitude(link.half));
    const differences = lattice.axes.map((axis) => {
      const [ahead, behind] = [-1, 1].map((step) =>
        fluid.valueOn(link, perAxis((a) => a === axis ? cell[a] + step : cell[a]))
      );
      return difference(ahead, isSloped(bundle, axis) ? behind : ahead);
    });
    const exploded = own.map((_, k) =>
      explode(0, differences.map((terms) => terms[k]), unitDirection) as number[]
    );
    const lacking = gains.flatMap((gain, parcel) => gain.map((x, k) => x - exploded[k][parcel]));
    this.#add(this.#splits, bundle, slots, lacking);

    const mean = own.map((_, k) => gains.reduce((sum, gain) => sum + gain[k], 0) / slots.length);
    this.#add(this.#merges, bundle, [populations.linkSite(cell, direction), direction], mean);
  }

  #add(list: ItemList, link: Link, indices: readonly number[], gains: Vector): void {
    if (gains.every((x) => Math.abs(x) < 1e-12)) return;
    const weight = this.parcels.coarse.setup.lattice.weights[link.direction];
    list.add([this.#cells.indexOf(...link.cell), ...indices], gains.map((x) => weight * x));
  }
}

/** The balance of one interface. It costs nothing until a force acts along an axis that is not periodic. */
export class HydrostaticParcels {
  readonly #byAxes = new Map<string, Balance>();

  constructor(readonly parcels: Parcels, readonly isSloped: IsSloped) {}

  /** The launches for the forces of the present models, if there are any. */
  prepare(scope: Scope, staging: Buffer): BalanceTasks | undefined {
    const { coarse } = this.parcels;
    const cell = coarse.cellAt(neighbor);
    const gradient = hydrostaticGradient(coarse, cell);
    const axes = coarse.setup.lattice.axes.filter((axis) => gradient[axis] !== 0);
    if (axes.length === 0) return undefined;

    const build = (): Balance =>
      new Balance(this.parcels, new RestingFluid(coarse, axes), this.isSloped);
    return getOrAdd(this.#byAxes, `${axes}`, build).tasks(scope, cell, staging);
  }
}
