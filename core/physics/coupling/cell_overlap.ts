/**
 * The exchange between cell-centred levels that overlap. Each level steps alone, and the cells that
 * have gone stale at its edge are refilled from the other level at the end of the coarse step.
 */
import type { Triple } from "../../base/triple.ts";
import type { Overlapping } from "../../grid/overlap.ts";
import type { Expr } from "../../kernel/expression.ts";
import { type Index, ordinal, slotsAt, storeAll, valuesAt } from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import type { Cell } from "../../lattice/cell.ts";
import type { Codec, Exchange, Pair } from "../../solver/coupling.ts";
import { InterfaceNodes, orderedCells, Refill } from "./nodes.ts";
import {
  type Combine,
  indicesBySite,
  restriction,
  type Source,
  sourceSites,
  WallSources,
} from "./restriction.ts";
import { repeatStaleLinks } from "./stale_links.ts";
import { Stencils } from "./stencils.ts";

/** Cell-centred levels that overlap by two coarse cells, one on each side of the interface. */
export const TWO_CELL_OVERLAP: Overlapping = { onVertices: false, under: 1, over: 2 };

/** How values pass between the levels. */
interface CellScheme {
  readonly codec: Codec;
  /** Returns the fine cells that a coarse cell is restricted from. */
  fineSourceOf(cell: Triple): Source | undefined;
  /** Returns the coarse cells that a fine cell is interpolated from. */
  coarseSourceOf(cell: Triple): Source | undefined;
  readonly combine: Combine;
  /** Whether encoding may come before `combine`. The few coarse cells are then encoded, not the many fine ones. */
  readonly isLinear: boolean;
}

/** Builds the exchange that refills the coarse level from the fine one, and then the fine one from the coarse. */
export function cellExchange(
  pair: Pair,
  { codec, fineSourceOf, coarseSourceOf, combine, isLinear }: CellScheme,
): Exchange {
  const { coarse, fine } = pair;
  const restrict = restriction(pair, codec, fineSourceOf, combine);

  const targets = new InterfaceNodes(fine.level.fed, 2);
  const { sources, cells } = sourceSites(coarse.level, targets.cells, coarseSourceOf);
  const donors = new InterfaceNodes(cells, 1);
  const donorAt = indicesBySite(coarse.level, donors.cells);
  const stencils = new Stencils();
  sources.forEach((source, target) => {
    if (source) {
      stencils.add(
        target,
        source.sites.map((site) => donorAt[site]),
        source.coefficients,
      );
    }
  });

  const refill = new Refill(fine);
  const atWalls = new WallSources(fine, pair);
  fine.level.fed.forEach((...cell) => {
    const target = targets.numberOf(cell);
    if (!sources[target]) return;
    refill.add(cell, [target]);
    atWalls.add(cell, sources[target], donorAt);
  });
  const repeat = pair.codec ? [] : repeatStaleLinks(fine, (cell) => fine.level.fed.has(...cell));

  const count = fine.setup.lattice.velocities.length;
  const donorValues = fine.scope.allocate(
    "real",
    isLinear ? count : codec.width,
    donors.cells.length,
  );
  const staging = fine.scope.allocate("real", count, targets.cells.length);
  const readDonor = (cell: Cell): Kernel => {
    const decoded = codec.decode(cell, coarse);
    const values = isLinear ? codec.encode(decoded, coarse, fine) : decoded;
    return { stores: storeAll(slotsAt(donorValues, ordinal), values) };
  };
  const interpolate = (sites: readonly Index[], coefficients: readonly Expr[]): readonly Expr[] => {
    const values = combine(sites.map((site) => valuesAt(donorValues, site)), coefficients);
    return isLinear ? values : codec.encode(values, coarse, fine);
  };

  return {
    prepare: (scope) => ({
      beforeFineSteps: repeat,
      afterFineSteps: [
        ...restrict(scope),
        ...coarse.sweep(scope, readDonor, orderedCells(coarse.level, donors.cells)),
        ...stencils.tasks(scope, staging, interpolate),
        ...refill.tasks(scope, ([target]) => valuesAt(staging, target)),
        ...atWalls.tasks(scope, interpolate),
      ],
    }),
  };
}
