/**
 * Moves fields from one grid to another, and keeps their integrals. A cell that stays keeps its values. A merged cell
 * gets its children's mean, and a split one gives its children van Leer's slopes. Values that change their level pass
 * through a scratch buffer on each level on the way.
 */
import { type Triple, UNIT_OFFSETS } from "../../base/triple.ts";
import { CellSet } from "../../grid/cell_set.ts";
import type { Frame } from "../../grid/frame.ts";
import type { Level } from "../../grid/level.ts";
import { abs, add, div, dot, type Expr, max, mul, sub } from "../../kernel/expression.ts";
import {
  type Index,
  neighbor,
  ordinal,
  type Reach,
  slotsAt,
  storeAll,
  valuesAt,
} from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import { Table } from "../../kernel/table.ts";
import { ItemList } from "../item_list.ts";
import { Scope } from "../scope.ts";
import type { CellView } from "../state_registry.ts";

/** A number that is added to the layers of an offset to mark its site as one of the old level's. */
const OLD = 100;

function oldSite([x, y, z, layers = 1]: Reach): Index {
  return neighbor([x, y, z, OLD + layers]);
}

/** What changes on one level. */
interface Plan {
  readonly frame: Frame;
  readonly before: Level | undefined;
  readonly after: Level | undefined;
  /** The new active cells that the old level has too. */
  readonly kept: CellSet;
  /** The new active cells that the old level lacks. */
  readonly changed: CellSet;
  /** The cells of the scratch buffer. */
  needed: CellSet;
  /** 1 for each cell of the scratch buffer that gets values. */
  isKnown: Uint8Array;
  /** The cells of the scratch buffer that the old level has. */
  read: CellSet;
  /** The cells of the next coarser level that are split into this one's. */
  parents: CellSet;
  readonly merges: ItemList;
  readonly splits: ItemList;
}

/** The moves from one grid to another, planned once for all fields. */
export class Remap {
  readonly #plans: Plan[];
  readonly #runs = new Map<string, Int32Array>();

  /** `scope` owns the lists of merged and split cells. */
  constructor(old: readonly Level[], grid: readonly Level[], readonly scope: Scope) {
    const none = CellSet.empty;
    const { dimensions } = old[0].frame;
    const plans = (old.length > grid.length ? old : grid).map(
      ({ frame, index }): Plan => {
        const before: Level | undefined = old[index];
        const after: Level | undefined = grid[index];
        const changed = after?.active.difference(before?.active ?? none) ?? none;
        return {
          frame,
          before,
          after,
          kept: after?.active.difference(changed) ?? none,
          changed,
          read: none,
          needed: changed,
          isKnown: new Uint8Array(),
          parents: none,
          merges: new ItemList(),
          splits: new ItemList(),
        };
      },
    );
    this.#plans = plans;

    for (let index = plans.length - 1; index > 0; index--) {
      const plan = plans[index];
      const coarser = plans[index - 1];
      plan.parents = plan.needed.difference(plan.before?.zone ?? none).coarsen();
      plan.needed = plan.needed.union(plan.parents.refine(dimensions));
      coarser.needed = coarser.needed.union(
        coarser.frame.clip(coarser.frame.dilate(plan.parents, 1)),
      );
    }

    const merged = plans.map((plan, index) => {
      const cells = plan.needed.intersection(plan.before?.covered ?? none);
      if (cells.size > 0) {
        plans[index + 1].needed = plans[index + 1].needed.union(cells.refine(dimensions));
      }
      plan.isKnown = new Uint8Array(plan.needed.size);
      plan.read = plan.needed.intersection(plan.before?.active ?? none);
      plan.read.forEachInterval((start, end, y, z) => {
        const first = plan.needed.indexOf(start, y, z);
        plan.isKnown.fill(1, first, first + end - start);
      });
      return cells;
    });

    for (let index = plans.length - 2; index >= 0; index--) {
      merged[index].forEach((...cell) => this.#merge(plans[index], plans[index + 1], cell));
    }
    plans.forEach((plan, index) =>
      plan.parents.forEach((...cell) => this.#split(plans[index - 1], plan, cell))
    );
  }

  #childrenOf({ needed, frame }: Plan, [x, y, z]: Triple): number[] {
    const sites: number[] = [];
    for (let row = 0; row < 2 ** (frame.dimensions - 1); row++) {
      const first = needed.indexOf(2 * x, 2 * y + (row & 1), 2 * z + (row >> 1));
      sites.push(first, first + 1);
    }
    return sites;
  }

  #merge(plan: Plan, finer: Plan, cell: Triple): void {
    const children = this.#childrenOf(finer, cell);
    const count = children.reduce((sum, child) => sum + finer.isKnown[child], 0);
    const site = plan.needed.indexOf(...cell);
    if (count === 0) return;
    plan.merges.add([site, ...children], children.map((child) => finer.isKnown[child] / count));
    plan.isKnown[site] = 1;
  }

  #split({ needed, isKnown, frame }: Plan, finer: Plan, cell: Triple): void {
    const own = needed.indexOf(...cell);
    const sides: number[] = [];
    for (let k = 0; k < 2 * frame.dimensions; k++) {
      sides.push(needed.indexOf(...frame.step(cell, UNIT_OFFSETS[k >> 1], k % 2 ? -1 : 1)));
    }
    // A finer level may find fluid where a coarser one had a body.
    const parent = isKnown[own] ? own : sides.find((site) => isKnown[site]);
    const children = this.#childrenOf(finer, cell);
    if (parent === undefined) return;
    finer.splits.add([
      parent,
      ...sides.map((site) => isKnown[site] && parent === own ? site : parent),
      ...children,
    ]);
    for (const child of children) finer.isKnown[child] = 1;
  }

  /** Queues the move of one field, which has a view on each level of both grids. */
  move(from: readonly CellView[], to: readonly CellView[]): void {
    const scope = new Scope(this.scope.backend);
    const plans = this.#plans;
    const { dimensions } = plans[0].frame;
    const count = from[0].read(oldSite).length;
    const scratch = plans.map(({ needed }) => scope.allocate("real", count, needed.size));

    const sweep = (
      index: number,
      kind: "kept" | "read" | "changed",
      kernel: () => Kernel,
    ): void => {
      const cells = plans[index][kind];
      if (cells.size > 0) {
        scope.sweep({ runs: (stencil) => this.#runsOver(index, kind, cells, stencil) }, kernel())
          .run();
      }
    };
    plans.forEach((_, index) => {
      sweep(
        index,
        "kept",
        () => ({ stores: to[index].write(neighbor, from[index].read(oldSite)) }),
      );
      sweep(
        index,
        "read",
        () => ({ stores: storeAll(slotsAt(scratch[index], ordinal), from[index].read(oldSite)) }),
      );
    });

    const merging = plans.flatMap(({ merges }, index) =>
      merges.tasks(this.scope, ({ indices: [site, ...children], reals: weights }) => {
        const values = children.map((child) => valuesAt(scratch[index + 1], child));
        return {
          stores: storeAll(
            slotsAt(scratch[index], site),
            values[0].map((_, k) => dot(weights, values.map((value) => value[k]))),
          ),
        };
      }, scope)
    );
    const splitting = plans.flatMap(({ splits }, index) =>
      splits.tasks(this.scope, ({ indices }) => {
        const [own, ...sides] = indices.slice(0, 1 + 2 * dimensions).map((site) =>
          valuesAt(scratch[index - 1], site)
        );
        const children = own.map((value, k) => childrenOf(value, sides.map((side) => side[k])));
        return {
          stores: indices.slice(1 + 2 * dimensions).flatMap((site, child) =>
            storeAll(slotsAt(scratch[index], site), children.map((values) => values[child]))
          ),
        };
      }, scope)
    );

    for (const task of [...merging.reverse(), ...splitting]) task.run();
    plans.forEach((_, index) =>
      sweep(
        index,
        "changed",
        () => ({ stores: to[index].write(neighbor, valuesAt(scratch[index], ordinal)) }),
      )
    );
    scope.free();
  }

  #runsOver(
    index: number,
    kind: string,
    cells: CellSet,
    stencil: readonly (Reach | "ordinal")[],
  ): Int32Array {
    const key = `${index} ${kind} ${stencil.join(" ")}`;
    const { frame: { periodic, shape, reach }, before, after, needed } = this.#plans[index];
    if (this.#runs.has(key)) return this.#runs.get(key)!;
    const runs = new Table(Int32Array);
    const seam = periodic[0] ? reach : 0;
    const siteOf = stencil.map((entry): (cell: Triple) => number => {
      if (entry === "ordinal") return (cell) => needed.indexOf(...cell);
      const [x, y, z, layers = 1] = entry;
      const level = layers > OLD ? before! : after!;
      const offset: Reach = [x, y, z, layers % OLD];
      return (cell) => level.siteAt(cell, offset);
    });
    cells.forEachInterval((start, end, y, z) => {
      let length = 0;
      for (let x = start; x < end; x += length) {
        // Next to a periodic seam, a neighbour's site does not follow the one before.
        length = x < seam || x >= shape[0] - seam ? 1 : Math.min(end, shape[0] - seam) - x;
        runs.add([runs.rows, length, ...siteOf.map((at) => at([x, y, z]))]);
      }
    });
    this.#runs.set(key, runs.take().slice());
    return this.#runs.get(key)!;
  }
}

/** The values of a cell's children, from its own and those ahead and behind along each axis. Bit a of a child's number is its side along axis a. */
function childrenOf(
  value: Expr,
  [ahead, behind, ...others]: readonly Expr[],
  soFar: readonly Expr[] = [value],
): readonly Expr[] {
  if (ahead === undefined) return soFar;
  const a = sub(ahead, value);
  const b = sub(value, behind);
  const step = mul(0.25, div(add(mul(a, abs(b)), mul(abs(a), b)), max(add(abs(a), abs(b)), 1e-30)));
  return childrenOf(value, others, [
    ...soFar.map((each) => sub(each, step)),
    ...soFar.map((each) => add(each, step)),
  ]);
}
