/** Cells that overlap by two coarse ones. Each level steps alone, and what has gone stale is refilled at the end. */
import type { Triple } from "../../base/triple.ts";
import type { Overlapping } from "../../grid/overlap.ts";
import type { Task } from "../../kernel/backend.ts";
import type { Expr } from "../../kernel/expression.ts";
import { rank, slotsAt, storeAll, valuesAt } from "../../kernel/memory.ts";
import type { Cell } from "../../lattice/cell.ts";
import type { Codec, Exchange, Pair } from "../../solver/coupling.ts";
import { inOrder, Nodes, Refill } from "./nodes.ts";
import { bySite, type Combine, gathered, restriction, type Source } from "./restriction.ts";
import { Stencils } from "./stencils.ts";

export const TWO_CELLS: Overlapping = { onVertices: false, under: 1, over: 2 };

/** How values pass between the levels. */
export interface CellScheme {
  readonly codec: Codec;
  /** The fine cells for a coarse one, and the coarse cells for a fine one. */
  below(cell: Triple): Source | undefined;
  above(cell: Triple): Source | undefined;
  readonly combine: Combine;
  /** Whether that is a weighted sum. The few coarse cells are then encoded, in place of the many fine ones. */
  readonly isLinear: boolean;
}

export function cellExchange(
  pair: Pair,
  { codec, below, above, combine, isLinear }: CellScheme,
): Exchange {
  const { coarse, fine } = pair;
  const restrict = restriction(pair, codec, below, combine);
  const targets = new Nodes(fine.level.fed, 2);
  const { sources: found, cells } = gathered(coarse.level, targets.cells, above);
  const sources = new Nodes(cells, 1);
  const numbers = bySite(coarse.level, sources.cells);
  const stencils = new Stencils();
  const refill = new Refill(fine);
  const count = fine.setup.lattice.velocities.length;
  found.forEach((source, number) =>
    source &&
    stencils.add(number, source.sites.map((site) => numbers[site]), source.numbers)
  );
  fine.level.fed.forEach((...cell) =>
    found[targets.numberOf(cell)] && refill.add(cell, [targets.numberOf(cell)])
  );
  const read = fine.scope.allocate("real", isLinear ? count : codec.width, sources.cells.length);
  const staging = fine.scope.allocate("real", count, targets.cells.length);
  const encoded = (values: readonly Expr[], isDue: boolean): readonly Expr[] =>
    isDue ? codec.encode(values, coarse, fine) : values;
  const valuesOf = (cell: Cell): readonly Expr[] => encoded(codec.decode(cell, coarse), isLinear);
  return {
    prepare(scope) {
      const afterFineSteps: Task[] = [
        ...restrict(scope),
        ...coarse.sweep(
          scope,
          (cell) => ({ stores: storeAll(slotsAt(read, rank), valuesOf(cell)) }),
          inOrder(coarse.level, sources.cells),
        ),
        ...stencils.tasks(
          scope,
          staging,
          (sites, numbers) =>
            encoded(combine(sites.map((site) => valuesAt(read, site)), numbers), !isLinear),
        ),
        ...refill.tasks(scope, ([number]) => valuesAt(staging, number)),
      ];
      return { afterFineSteps };
    },
  };
}
