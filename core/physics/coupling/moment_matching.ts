import { check, options } from "../../base/check.ts";
import type { Triple } from "../../base/triple.ts";
import { halved, parityOf } from "../../grid/cells.ts";
import { add, dot, type Expr, linearCombination, mul, plus } from "../../kernel/expression.ts";
import { type Index, indexAdd, load, rank, valuesAt } from "../../kernel/memory.ts";
import { CS2 } from "../../lattice/lattice.ts";
import { type Codec, Coupling, type Exchange, type Pair } from "../../solver/coupling.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { sitesFrom } from "../../solver/populations.ts";
import { plainCodec } from "./codec.ts";
import { type Known, knownAt } from "./known_directions.ts";
import { matchingMatrix, planeMoments } from "./matching.ts";
import { Refill } from "./nodes.ts";
import { vertexRestriction } from "./restriction.ts";
import { Timeline } from "./timeline.ts";
import { VertexEdge } from "./vertex_edge.ts";
import { ONE_CELL } from "./vertex_overlap.ts";

/** What half a step of the force adds to each population: with it, the first moments are the velocity. */
function halfForce({ acceleration, setup: { lattice } }: LevelState): Expr[] {
  return lattice.velocities.map((c, i) =>
    mul(0.5 * lattice.weights[i] / CS2, dot(acceleration, c))
  );
}

function matchingExchange(pair: Pair): Exchange {
  const { coarse, fine } = pair;
  const { lattice } = fine.setup;
  const { velocities } = lattice;
  const count = velocities.length;
  const matrixOf = (known: Known): number[][] => {
    // On an edge, each level lacks one direction along an axis.
    const lacking = [known.fine, known.coarse].map((own) =>
      velocities.slice(0, 4).filter((_, i) => !own[i])
    );
    const normal = lacking.every(({ length }) => length === 1)
      ? lacking[0][0].findIndex((step) => step !== 0)
      : undefined;
    return matchingMatrix(planeMoments(velocities, normal), 2, known);
  };
  const edge = new VertexEdge(pair, "alwaysCubic");
  const timeline = new Timeline(coarse, edge.shared, plainCodec(lattice), false);
  const table: number[] = [];
  const starts = new Map<string, number>();
  const [inner, outer] = [fine, coarse].map((state) => new Refill(state));
  const startOf = (vertex: Triple): number => {
    const known = knownAt(fine, vertex);
    const key = JSON.stringify(known);
    if (!starts.has(key)) starts.set(key, table.push(...matrixOf(known).flat()) - 4 * count ** 2);
    return starts.get(key)!;
  };
  for (const vertex of edge.filled) {
    const indices = [edge.nodes.numberOf(vertex), startOf(vertex)];
    inner.add(vertex, indices);
    if (parityOf(vertex) === 0) {
      outer.add(halved(vertex), [...indices, ...fine.populations.sitesOf(vertex)]);
    }
  }
  const buffer = fine.scope.upload("real", [table]);
  const forces = [...halfForce(fine), ...halfForce(coarse)];
  const solved = (
    [number, start]: readonly Index[],
    own: readonly Expr[],
    first: number,
  ): Expr[] => {
    const both = plus([...own, ...valuesAt(edge.staging, number)], forces);
    return velocities.map((_, i) =>
      add(
        dot(
          both,
          both.map((_, k) =>
            load({ buffer, component: 0, site: indexAdd(start, 2 * count * (first + i) + k) })
          ),
        ),
        mul(-1, forces[first + i]),
      )
    );
  };

  const toCoarse = matrixOf({
    fine: velocities.map(() => true),
    coarse: velocities.map(() => false),
  }).slice(count);
  const codec: Codec = {
    ...plainCodec(lattice),
    encode: (values) =>
      plus(
        toCoarse.map((row) => linearCombination(row.slice(0, count), plus(values, forces))),
        forces.slice(count),
        -1,
      ),
  };
  const restrict = vertexRestriction(pair, codec, "none");
  return {
    prepare: (scope) =>
      timeline.hooks(scope, [
        edge.stage(scope, timeline.at(rank)),
        ...edge.spread(scope),
        ...inner.tasks(scope, (indices, _, own) => solved(indices, own, 0)),
      ], [
        ...outer.tasks(scope, (indices) =>
          solved(indices, fine.cellAt(sitesFrom(lattice, indices.slice(2))).populations, count)),
        ...restrict(scope),
      ]),
  };
}

/**
 * Levels that meet on a line of vertices, where their scaled moments are made equal, in 2D (Rheinländer 2005). A
 * finer level takes four steps for one, and has the same relaxation time. The finest level has the fluid's sound
 * speed, and each coarser one half of that. For Stokes flow, add `bgk({ equilibrium: "stokes" })`.
 *
 * @example
 * ```ts
 * import { momentMatching } from "eddyline";
 * const coupling = momentMatching();
 * ```
 */
export function momentMatching(settings: Record<string, never> = {}): Coupling {
  return new Coupling("momentMatching", check("momentMatching", options({}), settings), {
    overlapping: { ...ONE_CELL, closesGaps: true },
    subSteps: 4,
    isPlaneOnly: true,
    carries: [],
    join: (pair) => matchingExchange(pair),
  });
}
