/** Sums over a list's items that stay on the device, for the next kernel to read. */
import type { Task } from "../kernel/backend.ts";
import { Columns, LONGEST_RUN } from "./columns.ts";
import { type Expr, plus } from "../kernel/expression.ts";
import {
  type Address,
  type Buffer,
  type Index,
  item,
  load,
  ordinal,
  slotsAt,
  storeAll,
  valuesAt,
} from "../kernel/memory.ts";

/** The number of terms that one item of a pass adds up. */
const FAN = 32;

/** The sums of some numbers per item. Their order is fixed, so threads do not change them; ranks do, by round-off. */
export class DeviceSum<Item> {
  /** Where each item's kernel stores its terms. */
  readonly terms: readonly Address[];
  /** The tasks to run between the kernel that stores the terms and the one that reads the totals. */
  readonly tasks: Task[] = [];
  /** The sums, as the kernels of the list read them. */
  readonly totals: readonly Expr[];

  constructor(columns: Columns<Item>, components: number) {
    const { scope, items } = columns;
    const fan = [...new Array(FAN).keys()];
    const padded = (count: number): Buffer =>
      scope.allocate("real", components, FAN * Math.ceil(count / FAN));
    const sumsOf = (buffer: Buffer, sites: readonly Index[]): Expr[] =>
      sites.map((site): Expr[] => valuesAt(buffer, site)).reduce((sums, terms) =>
        plus(sums, terms)
      );

    let terms = padded(items.length);
    this.terms = slotsAt(terms, ordinal);
    while (terms.length > FAN) {
      const count = terms.length / FAN;
      const buffer = padded(count);
      const pass = new Columns(scope, [...new Array(count).keys()]);
      const sums = sumsOf(terms, fan.map((k) => pass.site(`${k}`, (number) => number + k * count)));
      this.tasks.push(pass.task({ stores: storeAll(slotsAt(buffer, ordinal), sums) }));
      terms = buffer;
    }

    // A sweep reads consecutive sites, so the totals are written once for each item of a run.
    const totals = scope.allocate("real", components, LONGEST_RUN);
    scope.registry.sum(totals, columns.cells!);
    this.tasks.push(
      scope.list(LONGEST_RUN, { stores: storeAll(slotsAt(totals, item), sumsOf(terms, fan)) }),
    );
    this.totals = slotsAt(totals, columns.site("total", (_, number) => number % LONGEST_RUN)).map(
      load,
    );
  }
}
