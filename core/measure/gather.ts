/** Gathers a whole grid's values on rank 0, a few layers at a time, so that it can write them. */
import { layersIn } from "../grid/cells.ts";
import { forEachPacked, type Packed, packed } from "../grid/intervals.ts";
import type { Level } from "../grid/level.ts";
import type { RealArray } from "../kernel/backend.ts";
import { type Page, Snapshot } from "./snapshot.ts";

/** The number of sites in a page, unless one layer has more. */
const PAGE = 1 << 20;

const LABEL = "writing a file";

/**
 * Rank 0's request for a page: the layers from `from` up to `to` along the last axis of one level.
 */
interface PageRequest {
  /** The number of the snapshot, in the order in which they were added. */
  readonly snapshot: number;
  readonly level: number;
  readonly from: number;
  readonly to: number;
}

/** Rank 0's snapshot of the whole grid, which fetches pages from the ranks as they are read. */
class PagedSnapshot extends Snapshot {
  readonly #pages: Map<number, Page>[];

  constructor(
    whole: readonly Level[],
    own: Snapshot,
    readonly fetch: (level: number, from: number, to: number) => Packed[],
  ) {
    super(whole, own.values.map((columns) => columns.map((column) => column.slice(0, 0))));
    this.#pages = whole.map(() => new Map());
  }

  override pageAt(index: number, y: number, z: number): Page {
    const level = this.grid[index];
    const pages = this.#pages[index];
    const axis = level.frame.dimensions - 1;
    const { min, max } = level.stored.bounds;
    const layers = Math.ceil(PAGE * (max[axis] - min[axis]) / level.sites);
    const number = Math.floor((axis === 1 ? y : z) / layers);
    if (pages.has(number)) return pages.get(number)!;

    // Keep enough pages for all the layers in a cell of level 0, whose value is their mean.
    const capacity = 2 + 2 ** (index + 1) / layers;
    if (pages.size > capacity) {
      const [oldest] = pages.keys();
      pages.delete(oldest);
    }

    const page = this.#fetchPage(index, number * layers, (number + 1) * layers);
    pages.set(number, page);
    return page;
  }

  /** Fetches some layers of a level from all ranks, and lays their values out by site. */
  #fetchPage(index: number, from: number, to: number): Page {
    const rows: { site: number; values: RealArray[] }[] = [];
    let first = Infinity;
    let end = 0;
    for (const piece of this.fetch(index, from, to)) {
      forEachPacked(piece, (cell, values) => {
        const site = this.grid[index].site(cell);
        rows.push({ site, values });
        first = Math.min(first, site);
        end = Math.max(end, site + values[0].length);
      });
    }

    const columns = this.sites[index].map((column) =>
      new (column.constructor as Float64ArrayConstructor)(Math.max(0, end - first))
    );
    for (const { site, values } of rows) {
      columns.forEach((column, k) => column.set(values[k], site - first));
    }
    return { first, columns };
  }
}

/**
 * Lets rank 0 read snapshots of the whole grid. In a single process, a snapshot is whole already.
 */
export class SnapshotGather {
  readonly #own: Snapshot[] = [];

  /** `wholeGrid` builds the levels of all ranks together, without values. Only rank 0 calls it. */
  constructor(readonly grid: readonly Level[], readonly wholeGrid: () => readonly Level[]) {}

  /**
   * Makes a snapshot from this rank's values, by level and component. It may be read only within
   * the work that is given to {@linkcode runOnRoot}.
   */
  add(values: readonly (readonly RealArray[])[]): Snapshot {
    const own = new Snapshot(this.grid, values);
    const snapshot = this.#own.length;
    this.#own.push(own);

    const { communicator } = this.grid[0];
    if (communicator.size === 1 || communicator.rank > 0) return own;
    return new PagedSnapshot(
      this.wholeGrid(),
      own,
      (level, from, to) => this.#serve({ snapshot, level, from, to })!,
    );
  }

  /** Runs some work on rank 0, while the other ranks answer its requests for pages. */
  async runOnRoot(work: () => Promise<void>): Promise<void> {
    if (this.grid[0].communicator.rank === 0) await work();
    while (this.#serve(undefined));
  }

  /**
   * Answers rank 0's next request for a page, which rank 0 passes as `own`. Returns the page's
   * pieces on rank 0, and undefined on all ranks once rank 0 has finished.
   */
  #serve(own: PageRequest | undefined): Packed[] | undefined {
    const { communicator } = this.grid[0];
    const [request] = communicator.allGather(LABEL, own);
    if (!request) return undefined;

    const level = this.grid[request.level];
    const { owned, frame } = level;
    const layers = layersIn(owned.bounds, frame.dimensions - 1, request.from, request.to);
    const cells = layers.intersection(owned);
    const piece = packed(level, cells, this.#own[request.snapshot].values[request.level]);
    const outgoing = new Map(cells.size > 0 ? [[0, piece]] : []);
    return [...communicator.exchange(LABEL, outgoing).values()];
  }
}
