/** The couplings of vertices that overlap by one coarse cell: decode, interpolate, encode. */
import { check, flag, nonNegative, oneOf, optional, options } from "../../base/check.ts";
import type { Overlapping } from "../../grid/overlap.ts";
import type { Task } from "../../kernel/backend.ts";
import { rank, slotsAt, storeAll } from "../../kernel/memory.ts";
import { type Codec, Coupling, type Exchange, type Pair } from "../../solver/coupling.ts";
import { flowCodec, unscaledCodec } from "./codec.ts";
import { inOrder } from "./nodes.ts";
import { type FILTERS, vertexRestriction } from "./restriction.ts";
import { Timeline } from "./timeline.ts";
import { VertexEdge } from "./vertex_edge.ts";

/** The forms of {@linkcode filteredOverlap} and {@linkcode rescaledOverlap}. */
export interface OverlapOptions {
  /** Along the interface. `"linear"` leaves a step in the pressure where the flow crosses it. */
  readonly interpolation?: "cubic" | "linear";
  /** Averages the non-equilibrium part on its way to the coarse level, which keeps turbulent flows stable. */
  readonly filter?: boolean;
}

export const ONE_CELL: Overlapping = { onVertices: true, under: 1, over: 0 };

interface Scheme {
  readonly codec: Codec;
  readonly interpolation: "cubic" | "linear";
  readonly isQuadraticInTime?: boolean;
  /** Without one, nothing goes back to the coarse level. */
  readonly filter?: keyof typeof FILTERS;
}

/** Coarse sites are encoded before they are interpolated along the interface, since there are fewer of them. */
function overlapExchange(
  pair: Pair,
  { codec, interpolation, isQuadraticInTime = false, filter }: Scheme,
): Exchange {
  const { coarse, fine } = pair;
  const edge = new VertexEdge(pair, interpolation);
  const timeline = new Timeline(coarse, edge.shared, codec, isQuadraticInTime);
  const restrict = filter && vertexRestriction(pair, codec, filter);
  return {
    prepare: (scope) =>
      timeline.hooks(scope, [
        edge.stage(scope, codec.encode(timeline.at(rank), coarse, fine)),
        ...edge.deliver(scope),
      ], restrict?.(scope) ?? []),
  };
}

const schema = options({
  interpolation: optional(oneOf(["cubic", "linear"])),
  filter: optional(flag),
});

/**
 * Vertices that overlap by one coarse cell, with cubic interpolation along the interface, and a filter on the way
 * back (Lagrava et al. 2012).
 *
 * @example
 * ```ts
 * import { filteredOverlap } from "eddyline";
 * const coupling = filteredOverlap({ filter: false });
 * ```
 */
export function filteredOverlap(settings: OverlapOptions = {}): Coupling {
  const { interpolation = "cubic", filter = true } = check("filteredOverlap", schema, settings);
  return new Coupling("filteredOverlap", { interpolation, filter }, {
    overlapping: ONE_CELL,
    carries: ["eddyViscosity", "force", "scalarPopulations"],
    join: (pair) =>
      overlapExchange(pair, {
        codec: pair.codec ?? flowCodec(pair.fine.setup.lattice),
        interpolation,
        filter: filter ? "box" : "none",
      }),
  });
}

/**
 * The overlap for large-eddy simulation (Touil et al. 2014): it carries the eddy viscosity across, weighs its
 * filter towards the centre, and is of third order in time.
 *
 * @example
 * ```ts
 * import { subgridOverlap } from "eddyline";
 * const coupling = subgridOverlap();
 * ```
 */
export function subgridOverlap(settings: Pick<OverlapOptions, "filter"> = {}): Coupling {
  const { filter } = check("subgridOverlap", options({ filter: optional(flag, true) }), settings);
  return new Coupling("subgridOverlap", { filter }, {
    overlapping: ONE_CELL,
    carries: ["eddyViscosity", "force", "scalarPopulations"],
    join: (pair) =>
      overlapExchange(pair, {
        codec: pair.codec ?? flowCodec(pair.fine.setup.lattice, true),
        interpolation: "cubic",
        isQuadraticInTime: true,
        filter: filter ? "weighted" : "none",
      }),
  });
}

/**
 * The first overlap that rescales before the collision. In 2D it is linear and has no filter (Dupuis and Chopard 2003); in 3D it
 * is bicubic and has one (Liou and Wang 2018).
 *
 * @example
 * ```ts
 * import { rescaledOverlap } from "eddyline";
 * const coupling = rescaledOverlap({ interpolation: "cubic" });
 * ```
 */
export function rescaledOverlap(settings: OverlapOptions = {}): Coupling {
  const given = check("rescaledOverlap", schema, settings);
  return new Coupling("rescaledOverlap", {
    interpolation: given.interpolation,
    filter: given.filter,
  }, {
    overlapping: ONE_CELL,
    carries: ["eddyViscosity", "force", "scalarPopulations"],
    join(pair) {
      const { lattice } = pair.fine.setup;
      const isSpace = lattice.dimensions === 3;
      const { interpolation = isSpace ? "cubic" : "linear", filter = isSpace } = given;
      return overlapExchange(pair, {
        codec: pair.codec ?? flowCodec(lattice),
        interpolation,
        filter: filter ? "box" : "none",
      });
    },
  });
}

function oneWayExchange(pair: Pair): Exchange {
  const { coarse, fine } = pair;
  const codec = unscaledCodec(fine.setup.lattice);
  let filling: Task[] | undefined;
  const prepareFilling = (): Task[] => {
    const patch = new VertexEdge(pair, "linear", fine.level.active);
    const cells = inOrder(coarse.level, patch.shared);
    return [
      ...coarse.sweep(
        fine.scope,
        (cell) => ({
          stores: storeAll(
            slotsAt(patch.staging, rank),
            codec.encode(codec.decode(cell, coarse), coarse, fine),
          ),
        }),
        cells,
      ),
      ...patch.deliver(fine.scope),
    ];
  };
  return {
    ...overlapExchange(pair, { codec, interpolation: "linear" }),
    fill: () => (filling ??= prepareFilling()).forEach((task) => task.run()),
  };
}

/**
 * Patches that take their edges from the coarser level and give nothing back, in 2D (Lin and Lai 2000). Populations
 * pass unscaled, which is wrong at first order. Until the time `from`, the patches only show the coarsest level,
 * and cost nothing while nobody reads them.
 *
 * @example
 * ```ts
 * import { oneWay } from "eddyline";
 * const coupling = oneWay({ from: 80 });
 * ```
 */
export function oneWay(settings: { readonly from?: number } = {}): Coupling {
  const { from } = check("oneWay", options({ from: optional(nonNegative, 0) }), settings);
  return new Coupling("oneWay", { from }, {
    overlapping: { ...ONE_CELL, under: Infinity },
    startsAt: from,
    isPlaneOnly: true,
    carries: ["eddyViscosity", "force"],
    join: (pair) => oneWayExchange(pair),
  });
}
