/** Levels that meet on a line of vertices, where both solve for one density and velocity (Astoul et al. 2021). */
import { check, optional, options, rule } from "../../base/check.ts";
import { add, div, dot, type Expr, mul, plus, sub } from "../../kernel/expression.ts";
import { ordinal, slotsAt, storeAll, valuesAt } from "../../kernel/memory.ts";
import { newton } from "../../kernel/newton.ts";
import { CS2 } from "../../lattice/lattice.ts";
import { Coupling, type Exchange, type Pair } from "../../solver/coupling.ts";
import { flowCodec, populationsWith, unscaledCodec } from "./codec.ts";
import { knownDirectionsAt } from "./known_directions.ts";
import { orderedCells, Refill } from "./nodes.ts";
import { vertexRestriction } from "./restriction.ts";
import { Timeline } from "./timeline.ts";
import { VertexEdge } from "./vertex_edge.ts";
import { ONE_CELL_OVERLAP } from "./vertex_overlap.ts";

/** The populations that streaming has left on each level at a vertex that both share. */
interface SharedVertex {
  readonly fine: readonly Expr[];
  readonly coarse: readonly Expr[];
  /** The force, in the coarse level's units. */
  readonly force: readonly Expr[];
  /** By direction: 1 to take the coarse population, and 0 to take the fine one. */
  readonly takesCoarse: readonly Expr[];
}

/**
 * Returns all populations of a shared vertex on both levels. It takes `steps` of Newton's method
 * for the density and velocity X in
 *
 *     Σᵢ Γᵢ (1, cᵢ) (fᵢ − f_eq,ᵢ(X)) = 0,
 *
 * where Γᵢ is 1 for a fine population, and R = τ_fine / (2 τ_coarse) for a coarse one. With
 * f_neq,ᵢ = Γᵢ (fᵢ − f_eq,ᵢ), the fine level gets f_eq + f_neq, and the coarse one f_eq + f_neq / R.
 */
export function solveSharedVertex(
  { coarse: coarseState, fine: fineState }: Pick<Pair, "coarse" | "fine">,
  { fine, coarse, force, takesCoarse }: SharedVertex,
  steps: number,
): { fine: Expr[]; coarse: Expr[] } {
  const { velocities, weights, axes } = fineState.setup.lattice;
  const ratio = div(fineState.molecularTime, mul(2, coarseState.molecularTime));

  // A coarse equilibrium lacks half a step of its force, which is twice the fine one's.
  const forceCorrection = velocities.map((c, i) => mul(0.25 * weights[i] / CS2, dot(force, c)));
  const given = fine.map((own, i) =>
    add(mul(takesCoarse[i], add(coarse[i], forceCorrection[i])), mul(sub(1, takesCoarse[i]), own))
  );
  const gamma = takesCoarse.map((takes) => add(1, mul(takes, sub(ratio, 1))));

  const conserved = (populations: readonly Expr[]): Expr[] => [
    add(...populations),
    ...axes.map((axis) => dot(populations, velocities.map((c) => c[axis]))),
  ];
  const equilibriumOf = (flow: readonly Expr[]): Expr[] =>
    populationsWith([...flow, ...force], coarseState, fineState);
  const nonEquilibriumOf = (flow: readonly Expr[]): Expr[] =>
    plus(given, equilibriumOf(flow), -1).map((f, i) => mul(gamma[i], f));

  const [deviation, ...momentum] = conserved(given);
  const inertia = fineState.isCompressible ? add(1, deviation) : 1;
  const guess = [
    deviation,
    ...momentum.map((part, axis) => div(add(part, mul(0.25, force[axis])), inertia)),
  ];
  const flow = newton((unknowns) => conserved(nonEquilibriumOf(unknowns)), guess, steps);

  const equilibrium = equilibriumOf(flow);
  const nonEquilibrium = nonEquilibriumOf(flow);
  return {
    fine: plus(equilibrium, nonEquilibrium),
    coarse: plus(plus(equilibrium, forceCorrection, -1), nonEquilibrium, div(1, ratio)),
  };
}

/**
 * Newton's steps by precision. The guess is off by a share of the non-equilibrium part, and each
 * step squares that error.
 */
const NEWTON_STEPS = { f16: 1, f32: 2, f64: 3 };

function directExchange(pair: Pair, variant: 1 | 2): Exchange {
  const { coarse, fine } = pair;
  const { lattice } = fine.setup;
  const count = lattice.velocities.length;
  const edge = new VertexEdge(pair, "cubic");
  const vertices = edge.nodes.cells.slice(0, edge.shared.length);
  const timeline = new Timeline(coarse, edge.shared, unscaledCodec(lattice), true);

  const masks = fine.scope.allocate("real", count, vertices.length);
  const takesCoarse = vertices.map((vertex) => {
    const known = knownDirectionsAt(fine, vertex);
    return variant === 2 ? known.coarse : known.fine.map((isKnown) => !isKnown);
  });
  for (let i = 0; i < count; i++) {
    fine.scope.backend.write(masks, i, 0, takesCoarse.map((row) => Number(row[i])));
  }

  const coarseStaging = fine.scope.allocate("real", count, vertices.length);
  const refill = new Refill(coarse);
  const siteOf = (node: number): number => coarse.level.site(edge.shared[node]);
  const inSiteOrder = [...vertices.keys()].sort((a, b) => siteOf(a) - siteOf(b));
  for (const node of inSiteOrder) refill.add(edge.shared[node], [node]);

  // The coarse sites under the fine level serve only the differences of the velocity, and the faces.
  const restrict = vertexRestriction(pair, flowCodec(lattice), "none");

  return {
    prepare(scope) {
      const values = timeline.at(ordinal);
      const vertex = {
        fine: valuesAt(edge.staging, ordinal),
        coarse: values.slice(0, count),
        force: values.slice(count),
        takesCoarse: valuesAt(masks, ordinal),
      };
      const solved = solveSharedVertex(pair, vertex, NEWTON_STEPS[scope.backend.precision]);

      const afterEachFineStep = [
        ...fine.sweep(
          scope,
          (cell) => ({ stores: storeAll(slotsAt(edge.staging, ordinal), cell.populations) }),
          orderedCells(fine.level, vertices),
        ),
        edge.setShared(scope, [...solved.fine, ...solved.coarse], [edge.staging, coarseStaging]),
        ...edge.refill(scope),
      ];
      const atEnd = [
        ...refill.tasks(scope, ([node]) => valuesAt(coarseStaging, node)),
        ...restrict(scope),
      ];
      return timeline.hooks(scope, afterEachFineStep, atEnd);
    },
  };
}

/**
 * Levels that meet on a line of vertices, with no overlap and no filter (Astoul et al. 2021). At
 * each shared vertex both levels get the density and velocity that solve
 *
 *     Σᵢ Γᵢ (1, cᵢ) (fᵢ − f_eq,ᵢ) = 0,
 *
 * where Γᵢ is 1 for a population from the fine level, and τ_fine / (2 τ_coarse) for one from the
 * coarse level. Where both levels know a population, variant 1 takes the fine one, and variant 2,
 * the default, the coarse one. It is made for aeroacoustics with `hybridRegularized`.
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
    overlapping: { ...ONE_CELL_OVERLAP, closesGaps: true },
    carries: ["eddyViscosity", "force"],
    join: (pair) => directExchange(pair, variant),
  });
}
