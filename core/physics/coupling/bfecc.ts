/**
 * One time step on all levels (Chen et al. 2011). In a larger cell a population comes from between the vertices, and
 * is interpolated there. Streaming it forth and back shows the error of that, which is then taken out beforehand.
 */
import { check, flag, integer, optional, options } from "../../base/check.ts";
import type { Triple } from "../../base/triple.ts";
import { MAX_LEVEL } from "../../grid/refinement.ts";
import { add, mul } from "../../kernel/expression.ts";
import { load, neighbor, rank, slotsAt, storeAll, valuesAt } from "../../kernel/memory.ts";
import { Coupling, type Exchange } from "../../solver/coupling.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { inOrder } from "./nodes.ts";
import { Quadtree } from "./quadtree.ts";
import { Stencils } from "./stencils.ts";

/** The parts of the staging buffer: after the collision, streamed once, corrected, and streamed for good. */
const SENT = 0;
const FORTH = 1;
const CORRECTED = 2;
const ARRIVED = 3;

function quadtreeExchange(levels: readonly LevelState[], corrects: boolean): Exchange {
  const { scope: keeper, setup: { lattice } } = levels[0];
  const moving = lattice.velocities.slice(0, lattice.rest);
  const tree = new Quadtree(levels.map(({ level }) => level));
  const { count } = tree;
  const staging = keeper.allocate("real", moving.length, 4 * count);
  const weightLists = new Map<string, number[]>();
  /** Stencils into a part, for the vertices up to a depth in the finest level. `taps` gives those of one direction. */
  const pass = (
    part: number,
    depth: number,
    taps: (at: Triple, c: Triple, number: number) => [number, number][],
  ): Stencils => {
    const stencils = new Stencils();
    tree.forEach(depth, (number, at) => {
      const all = moving.flatMap((c) => taps(at, c, number));
      const weights = all.map(([, weight]) => weight);
      if (!weightLists.has(`${weights}`)) weightLists.set(`${weights}`, weights);
      stencils.add(
        part * count + number,
        all.map(([site]) => site),
        weightLists.get(`${weights}`)!,
      );
    });
    return stencils;
  };
  const from = (
    part: number,
    taps: readonly [number, number][],
    factor: number = 1,
  ): [number, number][] => taps.map(([number, weight]) => [part * count + number, factor * weight]);
  const passes = [
    ...corrects
      ? [
        pass(FORTH, 1, (at, c) => from(SENT, tree.taps(at, c, -1))),
        pass(
          CORRECTED,
          0,
          (
            at,
            c,
            number,
          ) => [[SENT * count + number, 1.5], ...from(FORTH, tree.taps(at, c, 1), -0.5)],
        ),
      ]
      : [],
    pass(ARRIVED, 0, (at, c) => {
      const taps = tree.taps(at, c, -1);
      return from(corrects && taps[0][1] < 1 ? CORRECTED : SENT, taps);
    }),
  ];
  return {
    prepare: (scope) => ({
      afterFineSteps: [
        ...levels.map(({ level, populations }) =>
          scope.sweep(inOrder(level, tree.vertices(level.index, 2), tree.firstOf(level.index)), {
            stores: storeAll(
              slotsAt(staging, rank),
              populations.afterCollision(neighbor).map(load),
            ),
          })
        ),
        ...passes.flatMap((stencils) =>
          stencils.tasks(scope, staging, (sites, weights) =>
            moving.map((_, component) => {
              const each = sites.length / moving.length;
              const first = component * each;
              return add(
                ...sites.slice(first, first + each).map((site, k) =>
                  mul(weights[first + k], load({ buffer: staging, component, site }))
                ),
              );
            }))
        ),
        ...levels.map(({ level, populations }) =>
          scope.sweep(
            inOrder(
              level,
              tree.vertices(level.index, 0),
              ARRIVED * count + tree.firstOf(level.index),
            ),
            {
              stores: storeAll(
                populations.beforeCollision(neighbor).slice(0, lattice.rest),
                valuesAt(staging, rank),
              ),
            },
          )
        ),
      ],
    }),
  };
}

/** The forms of {@linkcode bfecc}. */
export interface BfeccOptions {
  /** Without it, the coarse levels are far too viscous. Default: on. */
  readonly correction?: boolean;
  /** The level whose time step all take. Default: the finest. */
  readonly level?: number;
}

/**
 * All levels take the finest level's time step, and the coarser ones stream by interpolation with back-and-forth error
 * compensation, in 2D (Chen et al. 2011). The finest level is laid along all faces and bodies.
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
    // The last pair's hook comes when all levels have collided.
    join: ({ fine, levels }) =>
      fine === levels.at(-1) ? quadtreeExchange(levels, correction) : { prepare: () => ({}) },
  });
}
