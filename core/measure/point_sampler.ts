/** Interpolates values at many points on the device, in a few launches. */
import type { Task } from "../kernel/backend.ts";
import { add, type Expr, mul } from "../kernel/expression.ts";
import {
  type Buffer,
  indexAdd,
  indexUniform,
  item,
  load,
  slotsAt,
  storeAll,
} from "../kernel/memory.ts";
import type { Cell } from "../lattice/cell.ts";
import { listOfCells } from "../solver/cell_list.ts";
import type { Part } from "../solver/component.ts";
import { ItemList } from "../solver/item_list.ts";
import type { LevelState } from "../solver/level_state.ts";
import type { Scope } from "../solver/scope.ts";
import type { Solver } from "../solver/solver.ts";
import type { Tap } from "./interpolation.ts";
import { Measurement } from "./measurement.ts";
import { datumOf, evaluateAboveDatum, type Quantity } from "./quantities.ts";

/** The number of a point's taps that one launch adds up. */
const TAPS = 8;

/** The number of points whose values one launch hands to the host. */
const SUMS = 12;

/** The tasks that interpolate a function of a cell into a buffer with a site for each point. */
export function samplePoints(
  { levels }: Solver,
  scope: Scope,
  points: readonly (readonly Tap[])[],
  into: Buffer,
  valueOf: (cell: Cell, state: LevelState) => readonly Expr[],
): Task[] {
  // Each tap has a site in `terms`. Site 0 stays zero, and pads the points that have fewer taps.
  const byLevel = levels.map((_, index) => points.flat().filter(({ level }) => level === index));
  const sites = new Map(byLevel.flat().map((tap, k) => [tap, k + 1]));
  const terms = scope.allocate("real", into.components, sites.size + 1);

  const rounds: ItemList[] = [];
  points.forEach((taps, number) => {
    for (let first = 0; first < taps.length; first += TAPS) {
      const tapSites = Array.from({ length: TAPS }, (_, k) => sites.get(taps[first + k]) ?? 0);
      rounds[first / TAPS] ??= new ItemList();
      rounds[first / TAPS].add([number, ...tapSites]);
    }
  });

  const weighting = levels.flatMap((state, index) => {
    const site = indexAdd(item, indexUniform(sites.get(byLevel[index][0]) ?? 0));
    return listOfCells(state, scope, byLevel[index], (cell, weight) => {
      const weighted = valueOf(cell, state).map((value) => mul(weight, value));
      return { stores: storeAll(slotsAt(terms, site), weighted) };
    });
  });

  const summing = rounds.flatMap((list, round) =>
    list.tasks(scope, ({ indices: [point, ...tapSites] }) => {
      const slots = slotsAt(into, point);
      const taps = tapSites.map((site) => slotsAt(terms, site));
      const sums = slots.map((slot, k) =>
        add(round > 0 ? load(slot) : 0, ...taps.map((tap) => load(tap[k])))
      );
      return { stores: storeAll(slots, sums) };
    })
  );
  return [...weighting, ...summing];
}

/** A quantity of one component at many points, to be measured at many steps. */
export function pointValues(
  solver: Solver,
  quantity: Quantity,
  points: readonly (readonly Tap[])[],
): Measurement {
  const base = points.map(() => datumOf(quantity, solver.setup.fluid));
  return new Measurement(solver, points.length, (scope) => {
    const buffer = scope.allocate("real", 1, points.length);
    const fill = samplePoints(
      solver,
      scope,
      points,
      buffer,
      (cell, state) => evaluateAboveDatum(quantity, cell, state),
    );

    return Array.from({ length: Math.ceil(points.length / SUMS) }, (_, group): Part => {
      const offset = group * SUMS;
      const first = indexAdd(item, indexUniform(offset));
      const sums = points.slice(offset, offset + SUMS).map((_, k) =>
        load({ buffer, component: 0, site: indexAdd(first, k) })
      );
      const read = scope.list(1, { sums });
      return { tasks: group === 0 ? [...fill, read] : [read], scale: 1, offset };
    });
  }, base);
}
