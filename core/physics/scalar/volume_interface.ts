/**
 * Finite volumes across two levels. Each fine step takes its fluxes from the coarse cell's old
 * state, and adds them to a flux register. The coarse cell then loses exactly what the fine ones
 * have gained (refluxing).
 */
import { perAxis, type Triple } from "../../base/triple.ts";
import { cornerOffsets } from "../../grid/cells.ts";
import type { Level } from "../../grid/level.ts";
import type { Task } from "../../kernel/backend.ts";
import { add, type Expr, less, max, min, mul, plus, select, sub } from "../../kernel/expression.ts";
import { type Buffer, type Index, load, slotsAt, storeAll, WIDE } from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import type { Item } from "../../solver/item_list.ts";
import type { Scope } from "../../solver/scope.ts";
import { ColoredLists } from "./colored_lists.ts";
import { limitedSlope, MASS_DIFFUSIVITY, type Volumes } from "./volumes.ts";

/** The distance between the centres of a coarse and a fine cell, in fine cells. */
const GAP = 1.5;

/** The site of a cell's neighbour along an axis, or its own if that is not on the level. */
function beside(level: Level, cell: Triple, axis: number, sign: number): number {
  const other = level.frame.step(cell, perAxis((a) => a === axis ? sign : 0));
  return level.siteAt(level.isActive(other) ? other : cell, WIDE);
}

/** The sides that a fine level shares with the coarser one. */
export class VolumeInterface {
  readonly #fineSides = new ColoredLists();
  readonly #coarseSides = new ColoredLists();
  /**
   * The flux register: the mass and the amounts that have come through each fine side. Site 0 stays
   * empty, and stands for a side that is solid.
   */
  readonly #fluxes: Buffer;

  constructor(readonly coarse: Volumes, readonly fine: Volumes, readonly scope: Scope) {
    const outer = coarse.state.level;
    const inner = fine.state.level;
    const { dimensions } = inner.frame;
    const perSide = 2 ** (dimensions - 1);
    let count = 1;
    outer.rim().forEach((...cell) => {
      for (let side = 0; side < 2 * dimensions; side++) {
        const axis = side >> 1;
        const sign = side % 2 ? 1 : -1;
        const across = [0, 1, 2].filter((a) => a !== axis && a < dimensions);
        const next = outer.frame.step(cell, perAxis((a) => a === axis ? sign : 0));
        if (!outer.covered.has(...next)) continue;
        const children = cornerOffsets(dimensions)
          .filter((offset) => offset[axis] === Number(sign < 0))
          .map((offset) => perAxis((a) => 2 * next[a] + offset[a]))
          .filter((child) => inner.isActive(child));

        const own = outer.siteAt(cell, WIDE);
        const farther = beside(outer, cell, axis, -sign);
        const flanks = across.map((a) => [beside(outer, cell, a, -1), beside(outer, cell, a, 1)]);
        const fluxes = children.map((child) => {
          const deeper = beside(inner, child, axis, sign);
          const sites = [inner.siteAt(child, WIDE), count, axis, own, deeper, farther];
          // Along each transverse axis: the child's offset, and whether the coarse row ends here.
          const transverse = across.flatMap((a, n) => [
            child[a] % 2 ? 0.25 : -0.25,
            Number(flanks[n].includes(own)),
          ]);
          this.#fineSides.add([...sites, ...flanks.flat()], [sign, ...transverse]);
          return count++;
        });
        this.#coarseSides.add([own, ...Array.from({ length: perSide }, (_, n) => fluxes[n] ?? 0)]);
      }
    });
    this.#fluxes = scope.allocate("real", 1 + fine.mixture.species.length, count);
  }

  /** The tasks that add the interface's fluxes to the fine cells, after each fine sweep. */
  fineTasks(scope: Scope): Task[] {
    return this.#fineSides.lists.flatMap((list) =>
      list.tasks(this.scope, (item) => this.#fineKernel(item), scope)
    );
  }

  /** The tasks that take the registered fluxes from the coarse cells, after both fine steps. */
  coarseTasks(scope: Scope): Task[] {
    const share = -1 / 2 ** this.fine.state.level.frame.dimensions;
    return this.#coarseSides.lists.flatMap((list) =>
      list.tasks(this.scope, ({ indices: [site, ...numbers] }) => {
        const fluxes = numbers.map((number) => slotsAt(this.#fluxes, number));
        const [mass, ...amounts] = fluxes[0].map((_, k) =>
          mul(share, add(...fluxes.map((flux) => load(flux[k]))))
        );
        const cleared = fluxes.flatMap((flux) => storeAll(flux, flux.map(() => 0)));
        return { stores: [...this.coarse.receive(site, mass, amounts), ...cleared] };
      }, scope)
    );
  }

  #fineKernel({ indices, reals: [sign, ...transverse] }: Item): Kernel {
    const { coarse, fine } = this;
    const [site, number, axis, outer, deeper, farther, ...rest] = indices;

    const inner = (site: Index, k: number): Expr => fine.values(site, "old")[k];
    const outside = (site: Index, k: number): Expr => coarse.values(site, "old")[k];
    const momentum = add(
      mul(2 / 3, fine.advecting.momentum(site, axis)),
      mul(1 / 3, coarse.advecting.momentum(outer, axis)),
    );
    const massDifference = sub(coarse.massDeviation(outer, "old"), fine.massDeviation(site, "old"));
    const mass = add(mul(sign, momentum), mul(MASS_DIFFUSIVITY / GAP, massDifference));

    const amounts = fine.advecting.diffusivities(site).map((diffusivity, k): Expr => {
      const own = inner(site, k);
      const other = outside(outer, k);

      // Reconstructs the coarse value in line with the fine cell. A one-sided slope may only
      // bring it nearer to the fine value.
      let bounded = other;
      let oneSided: Expr = 0;
      for (let n = 0; n < transverse.length; n += 2) {
        const [shift, isAtEnd] = transverse.slice(n);
        const below = sub(other, outside(rest[n], k));
        const above = sub(outside(rest[n + 1], k), other);
        bounded = add(bounded, mul(shift, limitedSlope(below, above)));
        oneSided = add(oneSided, mul(shift, isAtEnd, add(below, above)));
      }
      const facing = max(min(add(bounded, oneSided), max(bounded, own)), min(bounded, own));

      const gradient = mul(1 / GAP, sub(own, facing));
      const coarseSlope = limitedSlope(sub(other, outside(farther, k)), mul(2, gradient));
      const entering = add(facing, mul(0.5, coarseSlope));
      const leaving = sub(own, mul(0.5, limitedSlope(sub(inner(deeper, k), own), gradient)));
      return sub(mul(mass, select(less(0, mass), entering, leaving)), mul(diffusivity, gradient));
    });

    const register = slotsAt(this.#fluxes, number);
    const totals = plus(register.map(load), [mass, ...amounts]);
    return { stores: [...fine.receive(site, mass, amounts), ...storeAll(register, totals)] };
  }
}
