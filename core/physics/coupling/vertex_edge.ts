/** Fine vertices that get their populations from the coarse level: those that it shares, and the hanging ones between. */
import { type Triple, UNIT_OFFSETS } from "../../base/triple.ts";
import type { CellSet } from "../../grid/cell_set.ts";
import { halved, listed, parityOf, setOf } from "../../grid/cells.ts";
import type { Task } from "../../kernel/backend.ts";
import type { Expr } from "../../kernel/expression.ts";
import { type Buffer, rank, slotsAt, storeAll, valuesAt } from "../../kernel/memory.ts";
import { Columns } from "../../solver/columns.ts";
import type { Pair } from "../../solver/coupling.ts";
import type { Scope } from "../../solver/scope.ts";
import { Nodes, Refill } from "./nodes.ts";
import { Stencils } from "./stencils.ts";

/** Ways to a midpoint: the fine steps to each neighbour, and their weights (Lagrava et al. 2012, eqs. 37 to 39). */
export const MIDPOINTS = {
  cubic: { steps: [-3, -1, 1, 3], weights: [-1 / 16, 9 / 16, 9 / 16, -1 / 16] },
  besideEnd: { steps: [-1, 1, 3], weights: [3 / 8, 3 / 4, -1 / 8] },
  linear: { steps: [-1, 1], weights: [0.5, 0.5] },
  besideBody: { steps: [1], weights: [1] },
};

/** With one-sided cubics beside a line's end (Rheinländer 2005). */
const ONE_SIDED = { steps: [-1, 1, 3, 5], weights: [5 / 16, 15 / 16, -5 / 16, 1 / 16] };

const PREFERENCES = {
  linear: [MIDPOINTS.linear, MIDPOINTS.besideBody],
  cubic: Object.values(MIDPOINTS),
  alwaysCubic: [MIDPOINTS.cubic, ONE_SIDED, ...Object.values(MIDPOINTS).slice(1)],
};

export class VertexEdge {
  readonly nodes: Nodes;
  /** The coarse sites of the first nodes. */
  readonly shared: readonly Triple[];
  /** Populations for each node. */
  readonly staging: Buffer;
  /** The nodes that have a value. Only one between two parts of a body has none. */
  readonly filled: readonly Triple[];
  /** By the count of a node's odd coordinates, less 1. Bicubic interpolation is two of them. */
  readonly #passes: Stencils[];
  #refill: Refill | undefined;

  constructor(
    readonly pair: Pair,
    interpolation: keyof typeof PREFERENCES,
    cells: CellSet = pair.fine.level.fed,
  ) {
    const { coarse, fine: { level: { frame }, scope, setup: { lattice } } } = pair;
    const all = listed(cells);
    const orphans = all.filter((cell) =>
      parityOf(cell) === 0 && !coarse.level.isActive(halved(cell))
    );
    const nodes = this.nodes = new Nodes(cells.difference(setOf(orphans)), 2);
    const isKnown = nodes.cells.map((cell) => parityOf(cell) === 0);
    const oddAxes = (cell: Triple): number[] => lattice.axes.filter((axis) => cell[axis] & 1);
    this.shared = nodes.cells.filter((_, k) => isKnown[k]).map(halved);
    this.staging = scope.allocate("real", lattice.velocities.length, nodes.cells.length);
    const interpolate = (stencils: Stencils, cell: Triple, number: number): boolean =>
      PREFERENCES[interpolation].some(({ steps, weights }) =>
        oddAxes(cell).some((axis) =>
          [1, -1].some((sign) => {
            const sites = steps.map((step) =>
              nodes.numberOf(frame.step(cell, UNIT_OFFSETS[axis], sign * step))
            );
            const isOnLine = steps.every((step) =>
              Math.abs(step) < 3 ||
              nodes.numberOf(
                  frame.step(cell, UNIT_OFFSETS[axis], sign * (step - Math.sign(step))),
                ) >= 0
            );
            if (!isOnLine || !sites.every((site) => isKnown[site])) return false;
            stencils.add(number, sites, weights);
            return true;
          })
        )
      );
    this.#passes = lattice.axes.map((pass) => {
      const stencils = new Stencils();
      nodes.cells.forEach((cell, number) => {
        if (oddAxes(cell).length === pass + 1) {
          isKnown[number] = interpolate(stencils, cell, number);
        }
      });
      return stencils;
    });
    this.filled = all.filter((cell) => isKnown[nodes.numberOf(cell)]);
  }

  /** A sweep over the shared nodes, whose number is `rank`, that sets their staged populations and perhaps more. */
  stage(scope: Scope, values: readonly Expr[], into: readonly Buffer[] = [this.staging]): Task {
    return new Columns(scope, this.shared).task({
      stores: storeAll(into.flatMap((buffer) => slotsAt(buffer, rank)), values),
    });
  }

  /** Fills the staged populations of the hanging nodes from those. */
  spread(scope: Scope): Task[] {
    return this.#passes.flatMap((stencils) => stencils.sums(scope, this.staging, this.staging));
  }

  /** That, and then puts them all in their cells. */
  deliver(scope: Scope): Task[] {
    if (!this.#refill) {
      this.#refill = new Refill(this.pair.fine);
      for (const cell of this.filled) this.#refill.add(cell, [this.nodes.numberOf(cell)]);
    }
    return [
      ...this.spread(scope),
      ...this.#refill.tasks(scope, ([number]) => valuesAt(this.staging, number)),
    ];
  }
}
