/** The rows of `eddyline bench`. */
import type { MonoTypeOperatorFunction } from "rxjs";
import * as e from "eddyline";
import { refinedCavity, sphereInTunnel, tube, vortex } from "./flows.ts";

/** One timed run, on each back end that has its precision. */
export interface Row {
  readonly grid: keyof typeof GRIDS;
  readonly lattice: e.LatticeName;
  readonly precision: e.Precision;
  readonly collision: e.Collision;
  readonly coupling?: e.Coupling;
  /** A word in the row's name that tells it from another row with the same collision. */
  readonly variant?: string;
  readonly model?: { readonly name: string; readonly operator: MonoTypeOperatorFunction<e.Step> };
}

/**
 * The flows by name. Each takes the edge of a cube that has about as many cells as the flow should
 * have.
 */
export const GRIDS = {
  uniform: vortex,
  "3 levels": sphereInTunnel,
  "4-level cavity": refinedCavity,
  "shock tube": tube,
  small: (_: number, method: Parameters<typeof vortex>[1]): e.Case => vortex(25, method),
};

const base = { grid: "uniform", lattice: "D3Q19", precision: "f32", collision: e.bgk() } as const;
const regularized = { ...base, collision: e.recursiveRegularized() };

/** All rows of the bench. The others are compared with the first. */
export const ROWS: readonly Row[] = [
  base,
  { ...base, grid: "3 levels" },
  { ...base, grid: "4-level cavity" },
  { ...base, precision: "f16" },
  { ...base, precision: "f64" },
  { ...base, collision: e.trt() },
  regularized,
  { ...regularized, model: { name: "smagorinsky", operator: e.smagorinsky() } },
  { ...regularized, grid: "3 levels" },
  ...[
    e.filteredOverlap(),
    e.subgridOverlap(),
    e.rescaledOverlap(),
    e.directCoupling(),
    e.bufferedOverlap(),
    e.compactInterpolation(),
  ].map((coupling): Row => ({ ...regularized, grid: "3 levels", coupling })),
  { ...base, collision: e.mrt() },
  { ...base, collision: e.modifiedBgk() },
  { ...base, collision: e.hybridRegularized() },
  { ...base, collision: e.hybridRegularized({ sigma: "dynamic" }), variant: "dynamic" },
  {
    ...regularized,
    model: { name: "smagorinsky(source)", operator: e.smagorinsky({ form: "source" }) },
  },
  { ...regularized, model: { name: "vreman", operator: e.vreman() } },
  { ...regularized, model: { name: "shearImproved", operator: e.shearImprovedSmagorinsky() } },
  { ...base, model: { name: "filter(7)", operator: e.deconvolutionFilter() } },
  { ...base, lattice: "D3Q27" },
  { ...regularized, lattice: "D3Q27" },
  { ...base, lattice: "D3Q27", collision: e.cumulant() },
  {
    ...base,
    lattice: "D3Q27",
    collision: e.cumulant({ rates: "parametrized" }),
    variant: "parametrized",
  },
  { ...regularized, lattice: "D2Q9" },
  { ...base, lattice: "D2Q9", collision: e.enhancedBgk() },
  { ...regularized, lattice: "D2Q9", grid: "small" },
  ...(["D2Q13", "D2Q21", "D2Q37"] as const).flatMap((lattice): Row[] => [
    { ...regularized, lattice },
    { ...base, lattice, collision: e.compressible(), grid: "shock tube" },
  ]),
  {
    ...base,
    lattice: "D2Q21",
    collision: e.compressible({ shifts: true }),
    variant: "shifts",
    grid: "shock tube",
  },
];
