/** Presents the buffers of format 1 as tables of values by cell. */
import type { Triple } from "../../../../core/base/triple.ts";
import { CellSet } from "../../../../core/grid/cell_set.ts";
import {
  type Block,
  type Blocks,
  DamageError,
  type SavedTable,
  type WantedTable,
} from "../saved_run.ts";
import type { Piece } from "./index_schema.ts";
import { type Domain, wrap } from "./old_grid.ts";

/** In f16, populations were stored times this. */
const HALF_SCALE = 2 ** 15;

const BYTES = { f16: 2, f32: 4, f64: 8 };

/** Where a named value lies in a buffer. */
export interface Slot {
  readonly component: number;
  /** In a buffer of cells: the offset from a cell to the site of its value. */
  readonly offset?: Triple;
  /** In a list: the site of the first item's value. */
  readonly firstSite?: number;
}

/** The slot of each value, by its name in the present format. */
export type Slots = ReadonlyMap<string, Slot>;

/** The slots of a buffer whose components have these names. A component without a name is not needed. */
export function plainSlots(names: readonly (string | undefined)[]): Slots {
  return new Map(
    names.flatMap((name, component) => name === undefined ? [] : [[name, { component }]]),
  );
}

/** One process's copy of a buffer, open for reading. */
export class OpenPiece {
  readonly #blocks: Blocks;
  readonly #columns: readonly Block[];
  #itemSites: Map<number, number> | undefined;

  constructor(readonly piece: Piece, blocks: Blocks) {
    const { type, start, length, components, layout } = piece;
    this.#blocks = blocks;
    this.#columns = Array.from(
      { length: components },
      (_, k) => ({ type, start: start + k * length * BYTES[type], count: length }),
    );
    blocks.check({ type, start, count: components * length });
    for (const block of [layout?.sites, layout?.owned]) if (block) blocks.check(blockOf(block));
  }

  /** The cells whose sites a buffer of cells has. */
  sites(): CellSet {
    return this.#blocks.cells(blockOf(this.piece.layout!.sites));
  }

  /** The cells that the process computed, without any that only served an overlap of levels. */
  owned(): CellSet {
    return this.#blocks.cells(blockOf(this.piece.layout!.owned!));
  }

  /** The site of the item that has a key, if the piece is a list that has it. */
  siteOfItem(key: number): number | undefined {
    if (!this.piece.layout) return undefined;
    if (!this.#itemSites) {
      const keys = this.#blocks.numbers(blockOf(this.piece.layout.sites));
      this.#itemSites = new Map(Array.from(keys, (key, site) => [key, site]));
    }
    return this.#itemSites.get(key);
  }

  /** Fills `target` with one component at consecutive sites. */
  copy(component: number, site: number, target: Float32Array | Float64Array): void {
    const column = this.#columns[component];
    if (!column) throw new DamageError("a field lacks some of its components");
    this.#blocks.copy(column, site, target, column.type === "f16" ? HALF_SCALE : 1);
  }
}

function blockOf([start, count]: readonly number[]): Block {
  return { type: "f64", start, count };
}

/**
 * The table of a buffer of cells. Of one rank's piece only the cells that it owned count. A single process's piece
 * offers all its sites, since the file does not tell its fluid cells from the others where levels overlap.
 */
export function cellTable(
  open: OpenPiece,
  isOfRank: boolean,
  domain: Domain,
  slots: Slots,
): SavedTable {
  let knownSites: CellSet | undefined;
  const sites = (): CellSet => knownSites ??= open.sites();
  return {
    bounds: isOfRank ? open.piece.layout!.bounds : sites().bounds,
    cells: () => isOfRank ? open.owned() : sites(),
    read(name, x, y, z, target): void {
      const { component, offset = [0, 0, 0] } = slots.get(name)!;
      const siteY = wrap(domain, 1, y + offset[1]);
      const siteZ = wrap(domain, 2, z + offset[2]);
      let done = 0;
      while (done < target.length) {
        const siteX = wrap(domain, 0, x + done + offset[0]);
        const count = Math.min(
          target.length - done,
          domain.periodic[0] ? domain.shape[0] - siteX : Infinity,
        );
        open.copy(
          component,
          sites().indexOf(siteX, siteY, siteZ),
          target.subarray(done, done + count),
        );
        done += count;
      }
    },
  };
}

/** The table of those wanted cells whose item a list has. `siteOf` gives an item's site, or undefined if there is none. */
export function listTable(
  open: OpenPiece,
  { patch, direction, cells: wanted }: WantedTable,
  siteOf: (cell: Triple) => number | undefined,
  slots: Slots,
): SavedTable {
  const found: Triple[] = [];
  const sites: number[] = [];
  wanted.forEach((...cell) => {
    const site = siteOf(cell);
    if (site === undefined) return;
    found.push(cell);
    sites.push(site);
  });

  const cells = CellSet.of(found);
  return {
    patch,
    direction,
    bounds: cells.bounds,
    cells: () => cells,
    read(name, x, y, z, target): void {
      const { component, firstSite = 0 } = slots.get(name)!;
      const first = cells.indexOf(x, y, z);
      for (let k = 0; k < target.length; k++) {
        open.copy(component, firstSite + sites[first + k], target.subarray(k, k + 1));
      }
    },
  };
}
