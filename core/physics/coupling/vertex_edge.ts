/** Fine vertices that get their populations from the coarse level: those that it shares, and the hanging ones between. */
import { getOrAdd } from "../../base/maps.ts";
import { perAxis, type Triple, UNIT_OFFSETS } from "../../base/triple.ts";
import { scalarProduct, type Vector } from "../../base/vector.ts";
import type { CellSet } from "../../grid/cell_set.ts";
import { cellsOf, parentOf, parityOf, setOf } from "../../grid/cells.ts";
import type { Task } from "../../kernel/backend.ts";
import type { Expr } from "../../kernel/expression.ts";
import { type Buffer, ordinal, slotsAt, storeAll, valuesAt } from "../../kernel/memory.ts";
import { Columns } from "../../solver/columns.ts";
import type { Pair } from "../../solver/coupling.ts";
import type { Scope } from "../../solver/scope.ts";
import { HydrostaticShift } from "./hydrostatic_shift.ts";
import { InterfaceNodes, Refill } from "./nodes.ts";
import { Stencils } from "./stencils.ts";

/**
 * Stencils that interpolate a midpoint along a line: the fine steps to each coarse vertex, and its
 * weight (Lagrava et al. 2012).
 */
export const MIDPOINTS = {
  cubic: { steps: [-3, -1, 1, 3], weights: [-1 / 16, 9 / 16, 9 / 16, -1 / 16] },
  besideEnd: { steps: [-1, 1, 3], weights: [3 / 8, 3 / 4, -1 / 8] },
  linear: { steps: [-1, 1], weights: [0.5, 0.5] },
  besideBody: { steps: [1], weights: [1] },
};

/** The one-sided cubic stencil for a midpoint beside a line's end (Rheinländer 2005). */
const ONE_SIDED = { steps: [-1, 1, 3, 5], weights: [5 / 16, 15 / 16, -5 / 16, 1 / 16] };

/** For each interpolation, the stencils to try in order. The first that fits is taken. */
const PREFERENCES = {
  linear: [MIDPOINTS.linear, MIDPOINTS.besideBody],
  cubic: Object.values(MIDPOINTS),
  alwaysCubic: [MIDPOINTS.cubic, ONE_SIDED, ...Object.values(MIDPOINTS).slice(1)],
};

/** A stencil along one line of nodes. */
interface Line {
  readonly sites: readonly number[];
  readonly weights: readonly number[];
}

/** The fine vertices of an interface, with the tasks that fill them from the coarse level. */
export class VertexEdge {
  readonly nodes: InterfaceNodes;
  /** The coarse sites that coincide with fine nodes. Those nodes have the first numbers, in this order. */
  readonly shared: readonly Triple[];
  /** A buffer with the populations of each node, on their way to the fine level. */
  readonly staging: Buffer;
  /** The nodes that get a value. Only a node between two parts of a body gets none. */
  readonly filled: readonly Triple[];
  /** By the number of each node that a body leaves with a one-sided stencil: its offset from its sources, in fine cells. */
  readonly offCenter: Map<number, Vector> = new Map();
  /** Pass k interpolates the nodes with k + 1 odd coordinates. Bicubic interpolation is two passes. */
  readonly #passes: Stencils[];
  readonly #shift: HydrostaticShift | undefined;
  #refill: Refill | undefined;

  constructor(
    readonly pair: Pair,
    interpolation: keyof typeof PREFERENCES,
    cells: CellSet = pair.fine.level.fed,
  ) {
    const { coarse, fine: { level: { frame }, scope, setup: { lattice, corrections } } } = pair;
    const all = cellsOf(cells);
    const withoutCoarseSite = all.filter((cell) =>
      parityOf(cell) === 0 && !coarse.level.isActive(parentOf(cell))
    );
    const nodes = new InterfaceNodes(cells.difference(setOf(withoutCoarseSite)), 2);
    const isKnown = nodes.cells.map((cell) => parityOf(cell) === 0);
    this.nodes = nodes;
    this.shared = nodes.cells.filter((_, k) => isKnown[k]).map(parentOf);
    this.staging = scope.allocate("real", lattice.velocities.length, nodes.cells.length);

    const oddAxes = (cell: Triple): number[] => lattice.axes.filter((axis) => cell[axis] & 1);
    /** Finds the best stencils whose nodes are all known, and lie on an unbroken line: at most one along each axis. */
    const linesAt = (cell: Triple): Line[] => {
      for (const { steps, weights } of PREFERENCES[interpolation]) {
        const lines = oddAxes(cell).flatMap((axis) =>
          [1, -1].flatMap((sign): Line[] => {
            const nodeAt = (step: number): number =>
              nodes.numberOf(frame.step(cell, UNIT_OFFSETS[axis], sign * step));
            const sites = steps.map(nodeAt);
            const isUnbroken = steps.every((step) =>
              Math.abs(step) < 3 || nodeAt(step - Math.sign(step)) >= 0
            );
            return isUnbroken && sites.every((site) => isKnown[site]) ? [{ sites, weights }] : [];
          }).slice(0, 1)
        );
        if (lines.length > 0) return corrections.has("overlapEdges") ? lines : lines.slice(0, 1);
      }
      return [];
    };

    // For each node, the position in fine cells whose flow it gets. Beside a body, that is not its own.
    const centers: Vector[] = [...nodes.cells];
    const sharedWeights = new Map<string, number[]>();
    this.#shift = pair.codec ? undefined : new HydrostaticShift(pair.fine);
    this.#passes = lattice.axes.map((pass) => {
      const stencils = new Stencils();
      nodes.cells.forEach((cell, node) => {
        const lines = oddAxes(cell).length === pass + 1 ? linesAt(cell) : [];
        if (lines.length === 0) return;
        const sites = lines.flatMap(({ sites }) => sites);
        const weights = lines.flatMap(({ weights }) => weights.map((w) => w / lines.length));
        stencils.add(node, sites, getOrAdd(sharedWeights, `${weights}`, () => weights));
        isKnown[node] = true;

        const center = perAxis((axis) =>
          scalarProduct(weights, sites.map((site) => centers[site][axis]))
        );
        centers[node] = center;
        if (lattice.axes.some((axis) => !frame.periodic[axis] && center[axis] !== cell[axis])) {
          this.#shift?.add(cell, frame.position(...center));
          this.offCenter.set(node, lattice.axes.map((axis) => cell[axis] - center[axis]));
        }
      });
      return stencils;
    });
    this.filled = all.filter((cell) => isKnown[nodes.numberOf(cell)]);
  }

  /**
   * Returns a sweep that stores values for the shared nodes, by default as their staged
   * populations. Its index `ordinal` is the node's number.
   */
  setShared(scope: Scope, values: readonly Expr[], into: readonly Buffer[] = [this.staging]): Task {
    return new Columns(scope, this.shared).task({
      stores: storeAll(into.flatMap((buffer) => slotsAt(buffer, ordinal)), values),
    });
  }

  /**
   * Returns the tasks that interpolate the staged populations of the hanging nodes from the shared
   * ones.
   */
  interpolate(scope: Scope): Task[] {
    return this.#passes.flatMap((stencils) => stencils.sums(scope, this.staging, this.staging));
  }

  /**
   * Returns the tasks that interpolate the hanging nodes, and then copy all staged populations into
   * the fine level.
   */
  refill(scope: Scope): Task[] {
    if (!this.#refill) {
      this.#refill = new Refill(this.pair.fine);
      for (const cell of this.filled) this.#refill.add(cell, [this.nodes.numberOf(cell)]);
    }
    return [
      ...this.interpolate(scope),
      ...this.#refill.tasks(scope, ([number]) => valuesAt(this.staging, number)),
      ...this.#shift?.tasks(scope) ?? [],
    ];
  }
}
