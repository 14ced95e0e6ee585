/** The couplings of vertices that overlap by one coarse cell: decode, interpolate, encode. */
import { check, flag, nonNegative, oneOf, optional, options } from "../../base/check.ts";
import type { Overlapping } from "../../grid/overlap.ts";
import type { Task } from "../../kernel/backend.ts";
import { ordinal, slotsAt, storeAll } from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import type { Cell } from "../../lattice/cell.ts";
import { type Codec, Coupling, type Exchange, type Pair } from "../../solver/coupling.ts";
import { flowCodec, unscaledCodec } from "./codec.ts";
import { orderedCells } from "./nodes.ts";
import { type FILTERS, vertexRestriction } from "./restriction.ts";
import { repeatStaleLinks } from "./stale_links.ts";
import { Timeline } from "./timeline.ts";
import { VertexEdge } from "./vertex_edge.ts";

/** The options of {@linkcode filteredOverlap} and {@linkcode rescaledOverlap}. */
export interface OverlapOptions {
  /**
   * The interpolation along the interface. `"linear"` leaves a step in the pressure where the flow
   * crosses it.
   */
  readonly interpolation?: "cubic" | "linear";
  /** Averages the non-equilibrium part on its way to the coarse level, which keeps turbulent flows stable. */
  readonly filter?: boolean;
}

/** Levels of vertices that overlap by one coarse cell. */
export const ONE_CELL_OVERLAP: Overlapping = { onVertices: true, under: 1, over: 0 };

interface Scheme {
  readonly codec: Codec;
  readonly interpolation: "cubic" | "linear";
  readonly isQuadraticInTime?: boolean;
  /** Whether the codec reads the eddy viscosity. */
  readonly readsEddies?: boolean;
  /** The restriction's filter. If it is left out, nothing goes back to the coarse level. */
  readonly filter?: keyof typeof FILTERS;
}

/**
 * Builds the exchange that refills the fine level's edge after each fine step, and the coarse level
 * after the last. Coarse sites are encoded before they are interpolated along the interface, since
 * there are fewer of them.
 */
function overlapExchange(
  pair: Pair,
  { codec, interpolation, isQuadraticInTime = false, readsEddies = false, filter }: Scheme,
): Exchange {
  const { coarse, fine } = pair;
  const edge = new VertexEdge(pair, interpolation);
  const timeline = new Timeline(coarse, edge.shared, codec, isQuadraticInTime);
  const restrict = filter && vertexRestriction(pair, codec, filter);
  let repeat: Task[] | undefined;

  return {
    prepare(scope) {
      const afterEachFineStep = [
        edge.setShared(scope, codec.encode(timeline.at(ordinal), coarse, fine)),
        ...edge.refill(scope),
      ];
      const hooks = timeline.hooks(scope, afterEachFineStep, restrict?.(scope) ?? []);
      if (!readsEddies || !coarse.hasEddyViscosity) return hooks;

      // An eddy viscosity may read the sites under the fine level, before they have been refilled.
      repeat ??= repeatStaleLinks(coarse, (cell) => coarse.level.covered.has(...cell));
      return { ...hooks, before: repeat };
    },
  };
}

const schema = options({
  interpolation: optional(oneOf(["cubic", "linear"])),
  filter: optional(flag),
});

/**
 * Vertices that overlap by one coarse cell (Lagrava et al. 2012). Density and velocity pass
 * unchanged, and
 *
 *     f_neq,fine = τ_fine / (2 τ_coarse) · f_neq,coarse.
 *
 * Midpoints of the interface are interpolated with the cubic weights (−1, 9, 9, −1) / 16. On the
 * way back, f_neq is averaged over a vertex and its neighbours.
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
    overlapping: ONE_CELL_OVERLAP,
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
 * The overlap for large-eddy simulation (Touil et al. 2014). It carries the eddy viscosity ν_t
 * across by Kolmogorov's scaling. In lattice units, with ν_t included in τ,
 *
 *     ν_t,coarse = 2^⅓ ν_t,fine,   (f_neq / τ)_coarse = 2 ⟨f_neq / τ⟩_fine,
 *
 * where the filter ⟨ ⟩ is weighted towards the centre. It is of third order in time.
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
    overlapping: ONE_CELL_OVERLAP,
    carries: ["eddyViscosity", "force", "scalarPopulations"],
    join: (pair) =>
      overlapExchange(pair, {
        codec: pair.codec ?? flowCodec(pair.fine.setup.lattice, true),
        interpolation: "cubic",
        isQuadraticInTime: true,
        readsEddies: !pair.codec,
        filter: filter ? "weighted" : "none",
      }),
  });
}

/**
 * Vertices that overlap by one coarse cell, and are rescaled before the collision:
 *
 *     f_fine = f_eq + τ_fine / (2 τ_coarse) · (f_coarse − f_eq).
 *
 * In 2D it is linear and has no filter (Dupuis and Chopard 2003); in 3D it is bicubic and has one
 * (Liou and Wang 2018).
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
    overlapping: ONE_CELL_OVERLAP,
    carries: ["eddyViscosity", "force", "scalarPopulations"],
    join(pair) {
      const { lattice } = pair.fine.setup;
      const is3D = lattice.dimensions === 3;
      const { interpolation = is3D ? "cubic" : "linear", filter = is3D } = given;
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

  /** Builds the tasks that interpolate the whole fine level from the coarse one. */
  const prepareFill = (): Task[] => {
    const patch = new VertexEdge(pair, "linear", fine.level.active);
    const readShared = (cell: Cell): Kernel => {
      const populations = codec.encode(codec.decode(cell, coarse), coarse, fine);
      return { stores: storeAll(slotsAt(patch.staging, ordinal), populations) };
    };
    return [
      ...coarse.sweep(fine.scope, readShared, orderedCells(coarse.level, patch.shared)),
      ...patch.refill(fine.scope),
    ];
  };

  let fillTasks: Task[] | undefined;
  return {
    ...overlapExchange(pair, { codec, interpolation: "linear" }),
    fill() {
      fillTasks ??= prepareFill();
      for (const task of fillTasks) task.run();
    },
  };
}

/**
 * Patches that take their edges from the coarser level and give nothing back, in 2D (Lin and Lai
 * 2000). Populations are interpolated linearly in space and time and pass unscaled, f_fine =
 * f_coarse, which is wrong at first order. Until the time `from`, the patches only show the
 * coarsest level, and cost nothing while nobody reads them.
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
    overlapping: { ...ONE_CELL_OVERLAP, under: Infinity },
    startsAt: from,
    isPlaneOnly: true,
    carries: ["eddyViscosity", "force"],
    join: oneWayExchange,
  });
}
