/**
 * Coupling by matching scaled moments on a line of vertices, under diffusive scaling (Rheinländer
 * 2005).
 */
import { check, options } from "../../base/check.ts";
import { getOrAdd } from "../../base/maps.ts";
import type { Triple } from "../../base/triple.ts";
import { parentOf, parityOf } from "../../grid/cells.ts";
import type { Task } from "../../kernel/backend.ts";
import { add, dot, type Expr, linearCombination, mul, plus } from "../../kernel/expression.ts";
import {
  type Index,
  indexAdd,
  load,
  ordinal,
  slotsAt,
  storeAll,
  valuesAt,
} from "../../kernel/memory.ts";
import { CS2, type Lattice } from "../../lattice/lattice.ts";
import { type Codec, Coupling, type Exchange, type Pair } from "../../solver/coupling.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { sitesFrom } from "../../solver/populations.ts";
import { hydrostaticRise } from "../boundary/hydrostatics.ts";
import { plainCodec } from "./codec.ts";
import { type KnownDirections, knownDirectionsAt } from "./known_directions.ts";
import { matchingMatrix, planeMoments } from "./matching.ts";
import { Refill } from "./nodes.ts";
import { vertexRestriction } from "./restriction.ts";
import { Timeline } from "./timeline.ts";
import { VertexEdge } from "./vertex_edge.ts";
import { ONE_CELL_OVERLAP } from "./vertex_overlap.ts";

/**
 * Returns what half a step of the force adds to each population. With it, the first moments are the
 * velocity.
 */
function halfForce({ acceleration, setup: { lattice } }: LevelState): Expr[] {
  return lattice.velocities.map((c, i) =>
    mul(0.5 * lattice.weights[i] / CS2, dot(acceleration, c))
  );
}

/** Returns the matrix that fills in the unknown populations at a vertex of an edge or a corner. */
function vertexMatrix({ velocities }: Lattice, known: KnownDirections): number[][] {
  // On an edge, each level lacks one direction along an axis.
  const lacking = [known.fine, known.coarse].map((own) =>
    velocities.slice(0, 4).filter((_, i) => !own[i])
  );
  const isOnEdge = lacking.every(({ length }) => length === 1);
  const normal = isOnEdge ? lacking[0][0].findIndex((step) => step !== 0) : undefined;
  return matchingMatrix(planeMoments(velocities, normal), 2, known);
}

/** The task that adds the fluid's weight to the coarse populations that an edge has interpolated from one side. */
function weighing(coarse: LevelState, { offCenter, staging }: VertexEdge): Task[] {
  const { weights } = coarse.setup.lattice;
  const list = new ItemList();
  for (const [node, offset] of offCenter) list.add([node], offset.map((x) => x / 2));
  return list.tasks(coarse.scope, ({ indices: [node], reals: offset }) => {
    const rise = hydrostaticRise(coarse, { force: coarse.acceleration }, offset);
    return {
      stores: storeAll(slotsAt(staging, node), plus(valuesAt(staging, node), weights, rise)),
    };
  });
}

function matchingExchange(pair: Pair): Exchange {
  const { coarse, fine } = pair;
  const { lattice } = fine.setup;
  const { velocities } = lattice;
  const count = velocities.length;
  const edge = new VertexEdge(pair, "alwaysCubic");
  const timeline = new Timeline(coarse, edge.shared, plainCodec(lattice), false);

  // Vertices with the same known directions share one matrix of the table.
  const table: number[] = [];
  const starts = new Map<string, number>();
  const matrixStartOf = (vertex: Triple): number => {
    const known = knownDirectionsAt(fine, vertex);
    return getOrAdd(starts, JSON.stringify(known), () => {
      const start = table.length;
      table.push(...vertexMatrix(lattice, known).flat());
      return start;
    });
  };

  const fineRefill = new Refill(fine);
  const coarseRefill = new Refill(coarse);
  for (const vertex of edge.filled) {
    const indices = [edge.nodes.numberOf(vertex), matrixStartOf(vertex)];
    fineRefill.add(vertex, indices);
    if (parityOf(vertex) === 0) {
      coarseRefill.add(parentOf(vertex), [...indices, ...fine.populations.sitesOf(vertex)]);
    }
  }

  const buffer = fine.scope.upload("real", [table]);
  const forces = [...halfForce(fine), ...halfForce(coarse)];
  /** Applies a vertex's matrix. The fine level's rows start at 0, and the coarse level's at `count`. */
  const matched = (
    [node, start]: readonly Index[],
    finePopulations: readonly Expr[],
    firstRow: number,
  ): Expr[] => {
    const both = plus([...finePopulations, ...valuesAt(edge.staging, node)], forces);
    return velocities.map((_, i) => {
      const row = both.map((_, k) =>
        load({ buffer, component: 0, site: indexAdd(start, 2 * count * (firstRow + i) + k) })
      );
      return add(dot(both, row), mul(-1, forces[firstRow + i]));
    });
  };

  // Under the fine level, all fine populations are known and no coarse one.
  const toCoarse = vertexMatrix(lattice, {
    fine: velocities.map(() => true),
    coarse: velocities.map(() => false),
  }).slice(count);
  const codec: Codec = {
    ...plainCodec(lattice),
    encode(values) {
      const forced = plus(values, forces);
      const coarseValues = toCoarse.map((row) => linearCombination(row.slice(0, count), forced));
      return plus(coarseValues, forces.slice(count), -1);
    },
  };
  const restrict = vertexRestriction(pair, codec, "none");
  const weigh = weighing(coarse, edge);

  return {
    prepare(scope) {
      const afterEachFineStep = [
        edge.setShared(scope, timeline.at(ordinal)),
        ...edge.interpolate(scope),
        ...weigh,
        ...fineRefill.tasks(scope, (indices, populations) => matched(indices, populations, 0)),
      ];
      const atEnd = [
        ...coarseRefill.tasks(scope, (indices) => {
          const { populations } = fine.cellAt(sitesFrom(lattice, indices.slice(2)));
          return matched(indices, populations, count);
        }),
        ...restrict(scope),
      ];
      return timeline.hooks(scope, afterEachFineStep, atEnd);
    },
  };
}

/**
 * Levels that meet on a line of vertices, in 2D (Rheinländer 2005). The populations that streaming
 * leaves unknown there are solved for, so that moments of order n in each level's lattice units
 * obey
 *
 *     m_coarse = 2ⁿ m_fine.
 *
 * A finer level takes four steps for one, and has the same relaxation time. The finest level has
 * the fluid's sound speed, and each coarser one half of that. For Stokes flow, add `bgk({
 * equilibrium: "stokes" })`.
 *
 * @example
 * ```ts
 * import { momentMatching } from "eddyline";
 * const coupling = momentMatching();
 * ```
 */
export function momentMatching(settings: Record<string, never> = {}): Coupling {
  return new Coupling("momentMatching", check("momentMatching", options({}), settings), {
    overlapping: { ...ONE_CELL_OVERLAP, closesGaps: true },
    subSteps: 4,
    isPlaneOnly: true,
    carries: [],
    join: matchingExchange,
  });
}
