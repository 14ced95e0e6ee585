/**
 * Sums over a list's items that stay on the device, for the next kernel to read.
 *
 * Each term is split into fixed-point limbs: whole multiples of 1, 2⁻ʷ, 2⁻²ʷ and so on. A limb uses
 * only w bits of its floating-point number, so limbs add without rounding, in any order. The total is
 * rounded once, at the end.
 */
import type { Items } from "../grid/items.ts";
import type { Precision, Task } from "../kernel/backend.ts";
import { abs, add, type Expr, plus, sub } from "../kernel/expression.ts";
import {
  type Address,
  type Buffer,
  type Index,
  item,
  ordinal,
  slotsAt,
  storeAll,
  valuesAt,
} from "../kernel/memory.ts";
import { Columns, LONGEST_RUN } from "./columns.ts";
import type { Scope } from "./scope.ts";

/** The number of terms that one item of a pass adds up. */
const FAN = 32;

/** The bits that a limb leaves free for sums, which is enough for a pass, or for 512 ranks. */
const SPARE_BITS = 9;

/** Fixed-point numbers as lists of limbs, the most significant first. */
class FixedPoint {
  /** The value of the last bit of each limb. */
  readonly units: readonly number[];
  readonly #significandBits: number;

  constructor(precision: Precision) {
    this.#significandBits = precision === "f64" ? 53 : 24;
    const width = this.#significandBits - SPARE_BITS;
    const length = precision === "f64" ? 3 : 4;
    this.units = Array.from({ length }, (_, limb) => 2 ** (-width * limb));
  }

  split(value: Expr): Expr[] {
    let rest = value;
    return this.units.map((unit) => {
      const limb = this.#nearestMultiple(rest, unit);
      rest = sub(rest, limb);
      return limb;
    });
  }

  /** Moves each limb's excess to the limb above. Equal numbers then have equal limbs. */
  carried(limbs: readonly Expr[]): Expr[] {
    const result = [...limbs];
    for (let k = result.length - 1; k > 0; k--) {
      // Half a unit rules out a tie, whose rounding would depend on the carry's last bit.
      const carry = this.#nearestMultiple(add(result[k], this.units[k] / 2), this.units[k - 1]);
      result[k] = sub(result[k], carry);
      result[k - 1] = add(result[k - 1], carry);
    }
    return result;
  }

  joined(limbs: readonly Expr[]): Expr {
    return add(...this.carried(limbs).toReversed());
  }

  /**
   * Rounds by adding a number whose last bit is `unit`. That sum is positive: `abs` only keeps a
   * shader's compiler from cancelling the two steps.
   */
  #nearestMultiple(value: Expr, unit: number): Expr {
    const shift = 1.5 * 2 ** (this.#significandBits - 1) * unit;
    return sub(abs(add(value, shift)), shift);
  }
}

/**
 * The sums of some numbers per item of a list on one level. The totals have the same bits for any
 * order of the items, and for any number of threads and ranks. Terms are in lattice units: in f32 they
 * count down to 2⁻⁴⁵, and sums stay exact up to 2²².
 *
 * 1. A kernel stores each item's terms at {@linkcode termsAt}. A rank also lists items of its halo,
 *    which must store zeros; `Level.shareOf` tells which those are.
 * 2. {@linkcode tasks} run next, in the level's phase `afterSweep` or `afterBoundaries`.
 * 3. The ranks add up their parts at the end of `afterBoundaries`. From then until `tasks` run again,
 *    the kernels of any level may read {@linkcode totalsAt}.
 *
 * A rank that reads the totals needs its own `DeviceSum` under the same label, even of no items. For a
 * sum over several levels, make one on each, and add their totals in the order of the levels. The totals
 * are not state: they are zero after a resume or a regrid, until the tasks have run.
 */
export class DeviceSum {
  /** The tasks to run between the kernel that stores the terms and the one that reads the totals. */
  readonly tasks: Task[] = [];
  readonly #terms: Buffer;
  readonly #totals: Buffer;

  /** `scope` must be that of a level or of a component, whose registry the ranks consult. */
  constructor(scope: Scope, items: Items, components: number) {
    const format = new FixedPoint(scope.backend.precision);
    const width = format.units.length;
    const padded = (values: number, count: number): Buffer =>
      scope.allocate("real", values, FAN * Math.max(1, Math.ceil(count / FAN)));
    const eachNumber = (limbs: readonly Expr[]): Expr[][] =>
      Array.from({ length: components }, (_, k) => limbs.slice(k * width, (k + 1) * width));
    const limbsAt = (buffer: Buffer, site: Index): Expr[] =>
      buffer === this.#terms
        ? valuesAt(buffer, site).flatMap((term) => format.split(term))
        : valuesAt(buffer, site);

    this.#terms = padded(components, items.count);
    let partial = this.#terms;
    let count: number;
    do {
      count = partial.length / FAN;
      const pass = new Columns(scope, [...new Array(count).keys()]);
      const sums = [...new Array(FAN).keys()]
        .map((k) => limbsAt(partial, pass.site(`${k}`, (number) => number + k * count)))
        .reduce((sums, limbs) => plus(sums, limbs));
      const carried = eachNumber(sums).flatMap((limbs) => format.carried(limbs));
      partial = padded(components * width, count);
      this.tasks.push(pass.task({ stores: storeAll(slotsAt(partial, ordinal), carried) }));
    } while (count > 1);

    // A sweep reads consecutive sites, so the totals are written once for each item of a run.
    this.#totals = scope.allocate("real", components, LONGEST_RUN);
    const totals = eachNumber(valuesAt(partial, 0)).map((limbs) => format.joined(limbs));
    const finish = scope.list(LONGEST_RUN, {
      stores: storeAll(slotsAt(this.#totals, item), totals),
    });
    this.tasks.push(finish);
    scope.registry.sum({ buffer: partial, items, finish });
  }

  /** Where an item stores its terms. `number` is its place in the list: `item`, or `ordinal` in a sweep. */
  termsAt(number: Index): Address[] {
    return slotsAt(this.#terms, number);
  }

  /** The sums, which stand at every site below `LONGEST_RUN`. A list kernel reads them at site 0. */
  totalsAt(site: Index): Expr[] {
    return valuesAt(this.#totals, site);
  }

  /** The sums, as the kernels of some columns read them. */
  totalsIn<Item>(columns: Columns<Item>): Expr[] {
    return this.totalsAt(columns.site("total", (_, number) => number % LONGEST_RUN));
  }
}
