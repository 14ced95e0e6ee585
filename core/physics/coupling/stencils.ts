/**
 * Stencils that compute values from others in a staging buffer. They run as vectors wherever their
 * sites are consecutive.
 */
import { getOrAdd } from "../../base/maps.ts";
import { perAxis, type Triple } from "../../base/triple.ts";
import { CellSet } from "../../grid/cell_set.ts";
import { cellsOf } from "../../grid/cells.ts";
import type { Task } from "../../kernel/backend.ts";
import { dot, type Expr } from "../../kernel/expression.ts";
import { type Buffer, type Index, slotsAt, storeAll, valuesAt } from "../../kernel/memory.ts";
import { Columns } from "../../solver/columns.ts";
import type { Scope } from "../../solver/scope.ts";

/** Coefficients that fewer stencils than this share get no kernel of their own. */
const MIN_STENCILS_PER_KERNEL = 48;

interface Stencil {
  readonly target: number;
  readonly sites: readonly number[];
  readonly coefficients: readonly number[];
}

/** Lists the offsets whose coordinates all run from `low` to `high` inclusive, with x fastest. */
export function offsetsBetween(low: number, high: number, dimensions: number): Triple[] {
  return cellsOf(CellSet.box({
    min: perAxis((axis) => axis < dimensions ? low : 0),
    max: perAxis((axis) => axis < dimensions ? high + 1 : 1),
  }));
}

/** Σ weight · value, component by component. */
export function weightedSum(
  values: readonly (readonly Expr[])[],
  weights: readonly Expr[],
): Expr[] {
  return values[0].map((_, component) => dot(weights, values.map((value) => value[component])));
}

/** A set of stencils that run in any order, so none of them may read another's target. */
export class Stencils {
  readonly #byCoefficients = new Map<readonly number[], Stencil[]>();

  /**
   * Adds a stencil. Stencils that share one array of coefficients run together, with those as
   * constants.
   */
  add(target: number, sites: readonly number[], coefficients: readonly number[]): void {
    getOrAdd(this.#byCoefficients, coefficients, () => []).push({ target, sites, coefficients });
  }

  /** Fills `into` with what `valuesOf` makes of each stencil's sites and coefficients. */
  tasks(
    scope: Scope,
    into: Buffer,
    valuesOf: (sites: readonly Index[], coefficients: readonly Expr[]) => readonly Expr[],
  ): Task[] {
    const groups = [...this.#byCoefficients.values()];
    const common = groups.filter(({ length }) => length >= MIN_STENCILS_PER_KERNEL);
    const rare = groups.filter(({ length }) => length < MIN_STENCILS_PER_KERNEL).flat();
    const rareByWidth = Map.groupBy(rare, ({ sites }) => sites.length).values();

    return [...common, ...rareByWidth].map((group) => {
      const columns = new Columns(scope, group);
      const sites = group[0].sites.map((_, k) => columns.site(`${k}`, ({ sites }) => sites[k]));
      const values = valuesOf(sites, columns.values(({ coefficients }) => coefficients));
      const target = columns.site("target", ({ target }) => target);
      return columns.task({ stores: storeAll(slotsAt(into, target), values) });
    });
  }

  /** Fills `into` with weighted sums of the values in `from`. The coefficients are the weights. */
  sums(scope: Scope, into: Buffer, from: Buffer): Task[] {
    return this.tasks(
      scope,
      into,
      (sites, weights) => weightedSum(sites.map((site) => valuesAt(from, site)), weights),
    );
  }
}
