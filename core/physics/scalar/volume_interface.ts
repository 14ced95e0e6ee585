/**
 * Finite volumes across two levels. Each fine step takes its fluxes from the coarse cell's old state,
 * and notes them. The coarse cell then loses exactly what the fine ones have gained.
 */
import { perAxis, type Triple } from "../../base/triple.ts";
import type { Level } from "../../grid/level.ts";
import type { Task } from "../../kernel/backend.ts";
import { add, type Expr, less, max, min, mul, select, sub } from "../../kernel/expression.ts";
import { type Buffer, type Index, load, slotsAt, storeAll, WIDE } from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import type { Item } from "../../solver/item_list.ts";
import type { Scope } from "../../solver/scope.ts";
import { Rounds } from "./rounds.ts";
import { limitedSlope, MASS_DIFFUSIVITY, type Volumes } from "./volumes.ts";

/** The distance between the two centres, in fine cells. */
const GAP = 1.5;

/** The site of a cell's neighbour along an axis, or its own if that is not on the level. */
function beside(level: Level, cell: Triple, axis: number, sign: number): number {
  const other = level.frame.step(cell, perAxis((a) => a === axis ? sign : 0));
  return level.siteAt(level.isActive(other) ? other : cell, WIDE);
}

/** The sides that a fine level shares with the coarser one. */
export class VolumeInterface {
  readonly #fineSides = new Rounds();
  readonly #coarseSides = new Rounds();
  /** For each fine side, and one that stays empty: the mass and the amounts that have come through it. */
  readonly #notes: Buffer;

  constructor(readonly coarse: Volumes, readonly fine: Volumes, readonly scope: Scope) {
    const outer = coarse.state.level;
    const inner = fine.state.level;
    const { dimensions } = inner.frame;
    const perSide = 2 ** (dimensions - 1);
    let count = 1;
    outer.rim().forEach((...cell) => {
      for (let way = 0; way < 2 * dimensions; way++) {
        const axis = way >> 1;
        const sign = way % 2 ? 1 : -1;
        const across = [0, 1, 2].filter((a) => a !== axis && a < dimensions);
        const next = outer.frame.step(cell, perAxis((a) => a === axis ? sign : 0));
        if (!outer.covered.has(...next)) continue;
        const children = Array.from(
          { length: perSide },
          (_, n) =>
            perAxis((a) =>
              2 * next[a] +
              (a === axis ? Number(sign < 0) : across.includes(a) ? n >> across.indexOf(a) & 1 : 0)
            ),
        ).filter((child) => inner.isActive(child));
        const sites = children.map((child) => beside(inner, child, 0, 0));
        const own = beside(outer, cell, 0, 0);
        const notes = children.map((child, k) => {
          this.#fineSides.add(
            [
              sites[k],
              count,
              axis,
              own,
              beside(inner, child, axis, sign),
              beside(outer, cell, axis, -sign),
              ...across.flatMap((a) => [-1, 1].map((side) => beside(outer, cell, a, side))),
            ],
            [
              sign,
              ...across.flatMap((a) => [
                child[a] % 2 ? 0.25 : -0.25,
                Number([-1, 1].some((side) => beside(outer, cell, a, side) === own)),
              ]),
            ],
          );
          return count++;
        });
        this.#coarseSides.add([own, ...Array.from({ length: perSide }, (_, n) => notes[n] ?? 0)]);
      }
    });
    this.#notes = scope.allocate("real", 1 + fine.mixture.species.length, count);
  }

  /** After each of the fine level's sweeps. */
  fineTasks(scope: Scope): Task[] {
    return this.#fineSides.lists.flatMap((list) =>
      list.tasks(this.scope, (item) => this.#fineKernel(item), scope)
    );
  }

  /** After both. */
  coarseTasks(scope: Scope): Task[] {
    const share = -1 / 2 ** this.fine.state.level.frame.dimensions;
    return this.#coarseSides.lists.flatMap((list) =>
      list.tasks(this.scope, ({ indices: [site, ...numbers] }) => {
        const notes = numbers.map((number) => slotsAt(this.#notes, number));
        const [mass, ...amounts] = notes[0].map((_, k) =>
          mul(share, add(...notes.map((note) => load(note[k]))))
        );
        const cleared = notes.flatMap((note) => storeAll(note, note.map(() => 0)));
        return { stores: [...this.coarse.receive(site, mass, amounts), ...cleared] };
      }, scope)
    );
  }

  #fineKernel({ indices, reals: [sign, ...tangents] }: Item): Kernel {
    const { coarse, fine } = this;
    const [site, number, axis, outer, deeper, farther, ...rest] = indices;

    const inner = (site: Index, k: number): Expr => fine.values(site, "old")[k];
    const outside = (site: Index, k: number): Expr => coarse.values(site, "old")[k];
    const mass = add(
      mul(
        sign,
        add(
          mul(2 / 3, fine.carrier.momentum(site, axis)),
          mul(1 / 3, coarse.carrier.momentum(outer, axis)),
        ),
      ),
      mul(MASS_DIFFUSIVITY / GAP, sub(coarse.excess(outer, "old"), fine.excess(site, "old"))),
    );
    const amounts = fine.carrier.diffusivities(site).map((diffusivity, k): Expr => {
      const own = inner(site, k);
      const other = outside(outer, k);
      // The coarse cell's value in line with the fine one. A slope from one side may only bring it nearer.
      let [bounded, oneSided]: Expr[] = [other, 0];
      for (let n = 0; n < tangents.length; n += 2) {
        const [shift, isAtEnd] = tangents.slice(n);
        const below = sub(other, outside(rest[n], k));
        const above = sub(outside(rest[n + 1], k), other);
        bounded = add(bounded, mul(shift, limitedSlope(below, above)));
        oneSided = add(oneSided, mul(shift, isAtEnd, add(below, above)));
      }
      const facing = max(min(add(bounded, oneSided), max(bounded, own)), min(bounded, own));
      const rise = mul(1 / GAP, sub(own, facing));
      const entering = add(
        facing,
        mul(0.5, limitedSlope(sub(other, outside(farther, k)), mul(2, rise))),
      );
      const leaving = sub(own, mul(0.5, limitedSlope(sub(inner(deeper, k), own), rise)));
      return sub(mul(mass, select(less(0, mass), entering, leaving)), mul(diffusivity, rise));
    });
    const note = slotsAt(this.#notes, number);
    return {
      stores: [
        ...fine.receive(site, mass, amounts),
        ...storeAll(note, [mass, ...amounts].map((now, k) => add(load(note[k]), now))),
      ],
    };
  }
}
