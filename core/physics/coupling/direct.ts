/** Levels that meet on a line of vertices, where both solve for one density and velocity (Astoul et al. 2021). */
import { check, optional, options, rule } from "../../base/check.ts";
import { add, div, dot, type Expr, mul, plus, sub } from "../../kernel/expression.ts";
import { type Buffer, rank, slotsAt, storeAll, valuesAt } from "../../kernel/memory.ts";
import { newton } from "../../kernel/newton.ts";
import { CS2 } from "../../lattice/lattice.ts";
import { Coupling, type Exchange, type Pair } from "../../solver/coupling.ts";
import { flowCodec, populationsWith, unscaledCodec } from "./codec.ts";
import { knownAt } from "./known_directions.ts";
import { inOrder, Refill } from "./nodes.ts";
import { vertexRestriction } from "./restriction.ts";
import { Timeline } from "./timeline.ts";
import { VertexEdge } from "./vertex_edge.ts";
import { ONE_CELL } from "./vertex_overlap.ts";

/** What streaming has left at a shared vertex. */
export interface Meeting {
  readonly fine: readonly Expr[];
  readonly coarse: readonly Expr[];
  /** On the coarse level. */
  readonly force: readonly Expr[];
  /** By direction: 1 to take the coarse population, and 0 to take the fine one. */
  readonly takesCoarse: readonly Expr[];
}

/** The whole populations on both levels: their eqs. 31, 36 and 38, after so many of Newton's steps. */
export function meet(
  { coarse: outer, fine: inner }: Pick<Pair, "coarse" | "fine">,
  { fine, coarse, force, takesCoarse }: Meeting,
  steps: number,
): { fine: Expr[]; coarse: Expr[] } {
  const { velocities, weights, axes } = inner.setup.lattice;
  const ratio = div(inner.molecularTime, mul(2, outer.molecularTime));
  // A coarse equilibrium lacks half a step of its force, which is twice the fine one's.
  const lack = velocities.map((c, i) => mul(0.25 * weights[i] / CS2, dot(force, c)));
  const given = fine.map((own, i) =>
    add(mul(takesCoarse[i], add(coarse[i], lack[i])), mul(sub(1, takesCoarse[i]), own))
  );
  const gamma = takesCoarse.map((takes) => add(1, mul(takes, sub(ratio, 1))));
  const conserved = (
    populations: readonly Expr[],
  ): Expr[] => [
    add(...populations),
    ...axes.map((axis) => dot(populations, velocities.map((c) => c[axis]))),
  ];
  const equilibriumOf = (flow: readonly Expr[]): Expr[] =>
    populationsWith([...flow, ...force], outer, inner);
  const excessOf = (flow: readonly Expr[]): Expr[] =>
    plus(given, equilibriumOf(flow), -1).map((f, i) => mul(gamma[i], f));

  const [deviation, ...momentum] = conserved(given);
  const inertia = inner.isCompressible ? add(1, deviation) : 1;
  const guess = [
    deviation,
    ...momentum.map((part, axis) => div(add(part, mul(0.25, force[axis])), inertia)),
  ];
  const flow = newton((unknowns) => conserved(excessOf(unknowns)), guess, steps);
  const equilibrium = equilibriumOf(flow);
  const excess = excessOf(flow);
  return {
    fine: plus(equilibrium, excess),
    coarse: plus(plus(equilibrium, lack, -1), excess, div(1, ratio)),
  };
}

/** The guess is off by a share of the non-equilibrium part, and each step squares that. */
const NEWTON_STEPS = { f16: 1, f32: 2, f64: 3 };

function directExchange(pair: Pair, variant: 1 | 2): Exchange {
  const { coarse, fine } = pair;
  const { lattice } = fine.setup;
  const count = lattice.velocities.length;
  const edge = new VertexEdge(pair, "cubic");
  const vertices = edge.nodes.cells.slice(0, edge.shared.length);
  const timeline = new Timeline(coarse, edge.shared, unscaledCodec(lattice), true);
  const [masks, rebuilt]: Buffer[] = [0, 1].map(() =>
    fine.scope.allocate("real", count, vertices.length)
  );
  const refill = new Refill(coarse);
  const takes = vertices.map((vertex) => knownAt(fine, vertex)).map((known) =>
    variant === 2 ? known.coarse : known.fine.map((is) => !is)
  );
  for (let i = 0; i < count; i++) {
    fine.scope.backend.write(
      masks,
      i,
      0,
      takes.map((row) => Number(row[i])),
    );
  }
  const order = [...vertices.keys()].sort((a, b) =>
    coarse.level.site(edge.shared[a]) - coarse.level.site(edge.shared[b])
  );
  for (const number of order) refill.add(edge.shared[number], [number]);
  // The coarse sites under the fine level serve only the differences of the velocity, and the faces.
  const restrict = vertexRestriction(pair, flowCodec(lattice), "none");
  return {
    prepare(scope) {
      const values = timeline.at(rank);
      const meeting = {
        fine: valuesAt(edge.staging, rank),
        coarse: values.slice(0, count),
        force: values.slice(count),
        takesCoarse: valuesAt(masks, rank),
      };
      const whole = meet(pair, meeting, NEWTON_STEPS[scope.backend.precision]);
      return timeline.hooks(scope, [
        ...fine.sweep(
          scope,
          (cell) => ({ stores: storeAll(slotsAt(edge.staging, rank), cell.populations) }),
          inOrder(fine.level, vertices),
        ),
        edge.stage(scope, [...whole.fine, ...whole.coarse], [edge.staging, rebuilt]),
        ...edge.deliver(scope),
      ], [...refill.tasks(scope, ([number]) => valuesAt(rebuilt, number)), ...restrict(scope)]);
    },
  };
}

/**
 * Levels that meet on a line of vertices, with no overlap and no filter (Astoul et al. 2021). It is made for
 * aeroacoustics with `hybridRegularized`. Where both levels know a population, variant 1 takes the fine one, and
 * variant 2, the default, the coarse one.
 *
 * @example
 * ```ts
 * import { directCoupling } from "eddyline";
 * const coupling = directCoupling({ variant: 1 });
 * ```
 */
export function directCoupling(settings: { readonly variant?: 1 | 2 } = {}): Coupling {
  const { variant } = check(
    "directCoupling",
    options({ variant: optional(rule<1 | 2>("1 or 2", (x) => x === 1 || x === 2), 2) }),
    settings,
  );
  return new Coupling("directCoupling", { variant }, {
    overlapping: { ...ONE_CELL, closesGaps: true },
    carries: ["eddyViscosity", "force"],
    join: (pair) => directExchange(pair, variant),
  });
}
