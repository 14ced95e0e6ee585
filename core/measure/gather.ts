/** Shows rank 0 the values of a whole grid, a few layers at a time, so that it can write them. */
import { perAxis } from "../base/triple.ts";
import { CellSet } from "../grid/cell_set.ts";
import { forEachPacked, type Packed, packed } from "../grid/intervals.ts";
import type { Level } from "../grid/level.ts";
import type { RealArray } from "../kernel/backend.ts";
import { type Page, Snapshot } from "./snapshot.ts";

/** The sites in a page, unless one layer has more. */
const PAGE = 1 << 20;

const LABEL = "writing a file";

/** Some layers across the last axis, of one level of one snapshot. */
interface PageRequest {
  readonly number: number;
  readonly level: number;
  readonly from: number;
  readonly to: number;
}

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
    // A coarse cell's value takes all the finer layers in it.
    if (pages.size > 2 + 2 ** (index + 1) / layers) pages.delete(pages.keys().next().value!);
    const rows: [number, RealArray[]][] = [];
    for (const piece of this.fetch(index, number * layers, (number + 1) * layers)) {
      forEachPacked(piece, (cell, row) => rows.push([level.site(cell), row]));
    }
    const first = rows.reduce((least, [site]) => Math.min(least, site), Infinity);
    const length = rows.reduce(
      (most, [site, [row]]) => Math.max(most, site - first + row.length),
      0,
    );
    const columns = this.sites[index].map((column) =>
      new (column.constructor as Float64ArrayConstructor)(length)
    );
    for (const [site, row] of rows) {
      columns.forEach((column, k) => column.set(row[k], site - first));
    }
    return pages.set(number, { first, columns }).get(number)!;
  }
}

/** In one process, a snapshot is whole already, and this does nothing to it. */
export class SnapshotGather {
  readonly #own: Snapshot[] = [];

  /** `wholeGrid` gives the levels as rows of cells, without any values. Only rank 0 calls it. */
  constructor(readonly grid: readonly Level[], readonly wholeGrid: () => readonly Level[]) {}

  /** Takes this rank's values, by level and component. Only `show`'s work may look at the result. */
  add(values: readonly (readonly RealArray[])[]): Snapshot {
    const own = new Snapshot(this.grid, values);
    const number = this.#own.push(own) - 1;
    const { communicator } = this.grid[0];
    if (communicator.size === 1 || communicator.rank > 0) return own;
    return new PagedSnapshot(
      this.wholeGrid(),
      own,
      (level, from, to) => this.#serve({ number, level, from, to })!,
    );
  }

  /** Rank 0 does the work, and the others answer it. */
  async show(work: () => Promise<void>): Promise<void> {
    if (this.grid[0].communicator.rank === 0) await work();
    while (this.#serve(undefined));
  }

  /** Undefined once rank 0 has no request. */
  #serve(own: PageRequest | undefined): Packed[] | undefined {
    const { communicator } = this.grid[0];
    const [request] = communicator.gather(LABEL, own);
    if (!request) return undefined;
    const level = this.grid[request.level];
    const { owned, frame: { dimensions } } = level;
    const { min, max } = owned.bounds;
    const cells = CellSet.box({
      min: perAxis((axis) => axis === dimensions - 1 ? request.from : min[axis]),
      max: perAxis((axis) => axis === dimensions - 1 ? request.to : max[axis]),
    }).intersection(owned);
    const piece = packed(level, cells, this.#own[request.number].values[request.level]);
    return [...communicator.swap(LABEL, new Map(cells.size > 0 ? [[0, piece]] : [])).values()];
  }
}
