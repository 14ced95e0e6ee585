/**
 * The approximate deconvolution model in its simplified form (Malaspinas and Sagaut 2011): after each
 * step, every population is low-pass filtered along each axis, all from the same unfiltered field:
 * f ← f − σ Σ dₖ f(x + k), summed over the axes and over k from −N to N.
 *
 * Their stencil of 2N + 1 points is the N-th difference applied twice. Next to a wall or another
 * level we drop the differences that would reach out of the level's fluid. That conserves mass and
 * momentum exactly, and never amplifies, which shortening the stencil would not promise.
 */
import { perAxis } from "../../base/triple.ts";
import { add, type Expr, mul, sub, uniform } from "../../kernel/expression.ts";
import { type Index, load, neighbor, slotsAt, store, storeAll } from "../../kernel/memory.ts";
import type { Component } from "../../solver/component.ts";

function binomial(n: number, k: number): number {
  return k === 0 ? 1 : binomial(n - 1, k - 1) * n / k;
}

/** The filter's weights dₖ at the offsets −N to N. `exists` is 1 for each of those cells that is fluid, and else 0. */
export function filterWeights(exists: readonly Expr[]): Expr[] {
  const order = (exists.length - 1) / 2;
  const difference = (k: number): number => k < 0 || k > order ? 0 : (-1) ** k * binomial(order, k);
  const windows = Array.from(
    { length: order + 1 },
    (_, first) => mul(...exists.slice(first, first + order + 1)),
  );
  return exists.map((_, at) =>
    add(
      ...windows.map((whole, first) =>
        mul(difference(order - first) * difference(at - first) / 4 ** order, whole)
      ),
    )
  );
}

/**
 * The filter as a model. Its stencil reaches N = `reach` cells to each side, and `strength` is σ.
 */
export function filterComponent(reach: number, strength: number): Component {
  return {
    name: "deconvolutionFilter",
    needs: "sharedLinks",
    bind({ level, populations, setup: { lattice } }, scope) {
      const { sites } = level.padded(reach);
      const copy = scope.allocate("population", lattice.velocities.length, sites);
      const active = scope.allocate("real", 1, sites);
      const siteAt = (axis: number, step: number): Index =>
        neighbor([...perAxis((other) => other === axis ? step : 0), reach]);
      const slots = populations.beforeCollision(neighbor);
      const here = siteAt(0, 0);
      scope.sweep(level, { stores: storeAll(slotsAt(active, here), [1]) }).run();

      const lines = lattice.axes.map((axis) =>
        Array.from({ length: 2 * reach + 1 }, (_, k) => siteAt(axis, k - reach))
      );
      const weights = lines.map((line) =>
        filterWeights(line.map((site) => load({ buffer: active, component: 0, site })))
      );
      const sigma = uniform(strength);
      const filtered = (component: number): Expr => {
        const terms = lines.flatMap((line, axis) =>
          line.map((site, k) => mul(weights[axis][k], load({ buffer: copy, component, site })))
        );
        return sub(load({ buffer: copy, component, site: here }), mul(sigma, add(...terms)));
      };

      const after = [
        scope.sweep(level, { stores: storeAll(slotsAt(copy, here), slots.map(load)) }),
      ];
      const stores = slots.map((slot, component) => store(slot, filtered(component)));
      // Four populations at a time, or the streams would outnumber what prefetchers follow.
      for (let first = 0; first < stores.length; first += 4) {
        after.push(scope.sweep(level, { stores: stores.slice(first, first + 4) }));
      }
      return { prepare: () => ({ after }) };
    },
  };
}
