/** The flows on which an adaptive grid of four levels is compared with the uniform finest one. */
import type { MonoTypeOperatorFunction } from "rxjs";
import * as e from "eddyline";
import { shockTube, SOUND, tubeError } from "./gas.ts";
import { movingVortex, movingVortexError } from "./moving_vortex.ts";

/** A flow with an exact solution, and how often its grid adapts. */
export interface AdaptiveFlow {
  readonly name: string;
  /** The count of cells along x on the finest level. */
  readonly cells: number;
  /** The time at which a run ends. */
  readonly time: number;
  /** The steps between two regrids. */
  readonly steps: number;
  /** The case on a uniform grid with so many cells along x. */
  flow(cells: number): e.Case;
  /** The relative error of a step against the exact solution. */
  error(step: e.Step): Promise<number>;
}

export const ADAPTIVE_FLOWS: readonly AdaptiveFlow[] = [
  {
    name: "vortex",
    cells: 1024,
    time: 0.5,
    steps: 160,
    flow: movingVortex,
    error: movingVortexError,
  },
  {
    name: "shock",
    cells: 4096,
    time: 0.25 / SOUND,
    steps: 16,
    flow: (cells) => shockTube(cells, cells / 16),
    error: tubeError,
  },
];

/** The operator that adapts a flow's grid on four levels. */
export function adapting({ steps }: AdaptiveFlow): MonoTypeOperatorFunction<e.Step> {
  return e.adapt({ every: { steps }, maxLevel: 3 });
}
