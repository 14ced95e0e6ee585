/**
 * Coupling by one time step on all levels (Chen et al. 2011). In a larger cell a population streams
 * from between the vertices, and is interpolated there. Streaming it forth and back shows the error
 * of that interpolation, which is then taken out beforehand.
 */
import { check, flag, integer, optional, options } from "../../base/check.ts";
import { getOrAdd } from "../../base/maps.ts";
import type { Triple } from "../../base/triple.ts";
import { MAX_LEVEL } from "../../grid/refinement.ts";
import { add, type Expr, mul } from "../../kernel/expression.ts";
import {
  type Index,
  load,
  neighbor,
  ordinal,
  slotsAt,
  storeAll,
  valuesAt,
} from "../../kernel/memory.ts";
import { Coupling, type Exchange } from "../../solver/coupling.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { orderedCells } from "./nodes.ts";
import { Quadtree, type Term } from "./quadtree.ts";
import { Stencils } from "./stencils.ts";

/** The staging buffer's four parts, each of which holds the populations of all vertices. */
const COLLIDED = 0;
const STREAMED_ONCE = 1;
const CORRECTED = 2;
const STREAMED = 3;

/** Builds the exchange that streams the populations of all levels through their quadtree. */
function quadtreeExchange(levels: readonly LevelState[], corrects: boolean): Exchange {
  const { lattice } = levels[0].setup;
  const moving = lattice.velocities.slice(0, lattice.rest);
  const tree = new Quadtree(levels.map(({ level }) => level));
  const { count } = tree;
  const staging = levels[0].scope.allocate("real", moving.length, 4 * count);
  const sharedWeights = new Map<string, number[]>();

  /** Moves terms from the tree's vertices to one part of the buffer, and scales their weights. */
  const from = (part: number, terms: readonly Term[], factor: number = 1): Term[] =>
    terms.map(([vertex, weight]) => [part * count + vertex, factor * weight]);

  /** Builds the stencils that fill a part. `termsOf` gives a vertex's terms for one direction. */
  const pass = (
    part: number,
    depth: number,
    termsOf: (position: Triple, c: Triple, vertex: number) => Term[],
  ): Stencils => {
    const stencils = new Stencils();
    tree.forEach(depth, (vertex, position) => {
      const terms = moving.flatMap((c) => termsOf(position, c, vertex));
      const sites = terms.map(([site]) => site);
      const weights = terms.map(([, weight]) => weight);
      stencils.add(
        part * count + vertex,
        sites,
        getOrAdd(sharedWeights, `${weights}`, () => weights),
      );
    });
    return stencils;
  };

  const passes: Stencils[] = [];
  if (corrects) {
    passes.push(
      pass(STREAMED_ONCE, 1, (position, c) => from(COLLIDED, tree.interpolation(position, c, -1))),
      pass(CORRECTED, 0, (position, c, vertex) => [
        [COLLIDED * count + vertex, 1.5],
        ...from(STREAMED_ONCE, tree.interpolation(position, c, 1), -0.5),
      ]),
    );
  }
  passes.push(pass(STREAMED, 0, (position, c) => {
    const terms = tree.interpolation(position, c, -1);
    const isBetweenVertices = terms[0][1] < 1;
    return from(corrects && isBetweenVertices ? CORRECTED : COLLIDED, terms);
  }));

  const sumByDirection = (sites: readonly Index[], weights: readonly Expr[]): Expr[] => {
    const perDirection = sites.length / moving.length;
    return moving.map((_, component) => {
      const first = component * perDirection;
      const products = sites.slice(first, first + perDirection).map((site, k) =>
        mul(weights[first + k], load({ buffer: staging, component, site }))
      );
      return add(...products);
    });
  };

  return {
    prepare(scope) {
      const copyIn = levels.map(({ level, populations }) => {
        const cells = orderedCells(level, tree.vertices(level.index, 2), tree.firstOf(level.index));
        const collided = populations.afterCollision(neighbor).map(load);
        return scope.sweep(cells, { stores: storeAll(slotsAt(staging, ordinal), collided) });
      });
      const stream = passes.flatMap((stencils) => stencils.tasks(scope, staging, sumByDirection));
      const copyOut = levels.map(({ level, populations }) => {
        const first = STREAMED * count + tree.firstOf(level.index);
        const cells = orderedCells(level, tree.vertices(level.index, 0), first);
        const slots = populations.beforeCollision(neighbor).slice(0, lattice.rest);
        return scope.sweep(cells, { stores: storeAll(slots, valuesAt(staging, ordinal)) });
      });
      return { afterFineSteps: [...copyIn, ...stream, ...copyOut] };
    },
  };
}

/** The options of {@linkcode bfecc}. */
export interface BfeccOptions {
  /**
   * Compensates the error of interpolation, without which the coarse levels are far too viscous.
   * Default: on.
   */
  readonly correction?: boolean;
  /** The level whose time step all levels take. Default: the finest. */
  readonly level?: number;
}

/**
 * All levels take the finest level's time step, and the coarser ones stream by interpolation with
 * back-and-forth error compensation, in 2D (Chen et al. 2011). With f* the populations after the
 * collision, and L₊ and L₋ streaming forwards and backwards by bilinear interpolation,
 *
 *     f = L₊ (3/2 f* − 1/2 L₋ L₊ f*).
 *
 * The finest level is laid along all faces and bodies.
 *
 * @example
 * ```ts
 * import { bfecc } from "eddyline";
 * const coupling = bfecc({ correction: false });
 * ```
 */
export function bfecc(settings: BfeccOptions = {}): Coupling {
  const { correction, level } = check(
    "bfecc",
    options({ correction: optional(flag, true), level: optional(integer(0, MAX_LEVEL)) }),
    settings,
  );

  return new Coupling("bfecc", { correction, level }, {
    overlapping: { onVertices: true, under: 0, over: 0, linesWalls: true },
    subSteps: 1,
    timeLevel: level,
    isPlaneOnly: true,
    carries: ["force"],
    // The finest pair's tasks run when all levels have collided, so they stream the whole tree.
    join: ({ fine, levels }) =>
      fine === levels.at(-1) ? quadtreeExchange(levels, correction) : { prepare: () => ({}) },
  });
}
