/** Values made from others in a staging buffer, as vectors wherever their sites follow each other. */
import type { Task } from "../../kernel/backend.ts";
import { Columns } from "../../solver/columns.ts";
import { dot, type Expr } from "../../kernel/expression.ts";
import { type Buffer, type Index, slotsAt, storeAll, valuesAt } from "../../kernel/memory.ts";
import type { Scope } from "../../solver/scope.ts";

/** Numbers that fewer stencils share get no kernel of their own. */
const COMMON = 48;

interface Stencil {
  readonly target: number;
  readonly sites: readonly number[];
  readonly numbers: readonly number[];
}

/** Σ weight · value, component by component. */
export function weightedSum(
  values: readonly (readonly Expr[])[],
  weights: readonly Expr[],
): Expr[] {
  return values[0].map((_, component) => dot(weights, values.map((value) => value[component])));
}

/** None of them may read another's target. */
export class Stencils {
  readonly #byNumbers = new Map<readonly number[], Stencil[]>();

  /** Stencils that have the same array of numbers run together, with those as constants. */
  add(target: number, sites: readonly number[], numbers: readonly number[]): void {
    if (!this.#byNumbers.has(numbers)) this.#byNumbers.set(numbers, []);
    this.#byNumbers.get(numbers)!.push({ target, sites, numbers });
  }

  /** Fills `into` with what `give` makes of each stencil's sites and numbers. */
  tasks(
    scope: Scope,
    into: Buffer,
    give: (sites: readonly Index[], numbers: readonly Expr[]) => readonly Expr[],
  ): Task[] {
    const groups = [...this.#byNumbers.values()];
    const rare = groups.filter(({ length }) => length < COMMON).flat();
    return [
      ...groups.filter(({ length }) => length >= COMMON),
      ...Map.groupBy(rare, ({ sites }) => sites.length).values(),
    ].map((group) => {
      const columns = new Columns(scope, group);
      const sites = group[0].sites.map((_, k) => columns.site(`${k}`, ({ sites }) => sites[k]));
      const values = give(sites, columns.values(({ numbers }) => numbers));
      return columns.task({
        stores: storeAll(slotsAt(into, columns.site("target", ({ target }) => target)), values),
      });
    });
  }

  /** The same where the numbers are weights. */
  sums(scope: Scope, into: Buffer, from: Buffer): Task[] {
    return this.tasks(
      scope,
      into,
      (sites, weights) => weightedSum(sites.map((site) => valuesAt(from, site)), weights),
    );
  }
}
