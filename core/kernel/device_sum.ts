/** A sum over a list's items that stays on the device, for the next kernel to read. */
import type { Task } from "../backend.ts";
import { Columns, LONGEST_RUN } from "./columns.ts";
import { add, type Expr } from "./expression.ts";
import { type Address, type Buffer, item, load, rank, store } from "./memory.ts";

/** The terms that one item of a pass adds up. */
const FAN = 32;

/** The sum of one number per item. Its order is fixed, so threads do not change it. */
export class DeviceSum<Item> {
  /** Where each item's kernel stores its term. */
  readonly term: Address;
  /** To run between the kernel that stores the terms and the one that reads the total. */
  readonly tasks: Task[] = [];
  readonly total: Expr;

  constructor(columns: Columns<Item>) {
    const { scope, items } = columns, fan = [...new Array(FAN).keys()];
    const padded = (count: number): Buffer =>
      scope.allocate("real", 1, FAN * Math.ceil(count / FAN));
    const sumOf = (buffer: Buffer, sites: readonly Address["site"][]): Expr =>
      add(...sites.map((site) => load({ buffer, component: 0, site })));
    let terms = padded(items.length);
    this.term = { buffer: terms, component: 0, site: rank };
    while (terms.length > FAN) {
      const count = terms.length / FAN, buffer = padded(count);
      const pass = new Columns(scope, [...new Array(count).keys()]);
      const sum = sumOf(terms, fan.map((k) => pass.site(`${k}`, (number) => number + k * count)));
      this.tasks.push(pass.task({ stores: [store({ buffer, component: 0, site: rank }, sum)] }));
      terms = buffer;
    }
    // A sweep reads consecutive sites, so the total is written once for each item of a run.
    const buffer = scope.allocate("real", 1, LONGEST_RUN);
    this.tasks.push(
      scope.list(LONGEST_RUN, {
        stores: [store({ buffer, component: 0, site: item }, sumOf(terms, fan))],
      }),
    );
    this.total = load({
      buffer,
      component: 0,
      site: columns.site("total", (_, number) => number % LONGEST_RUN),
    });
  }
}
