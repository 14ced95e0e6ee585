/** The flows on which an adaptive grid of four levels is compared with the uniform finest one. */
import type { MonoTypeOperatorFunction } from "rxjs";
import * as e from "eddyline";
import { shockTube, SOUND, tubeError } from "./gas.ts";
import { movingVortex, movingVortexError } from "./moving_vortex.ts";

export interface AdaptiveFlow {
  readonly name: string;
  /** Along x, on the finest level. */
  readonly cells: number;
  readonly time: number;
  /** The steps between two regrids. */
  readonly steps: number;
  flow(cells: number): e.Case;
  error(step: e.Step): Promise<number>;
  readonly options: Partial<e.AdaptOptions>;
}

export const ADAPTIVE_FLOWS: readonly AdaptiveFlow[] = [
  {
    name: "vortex",
    cells: 1024,
    time: 0.5,
    steps: 160,
    flow: movingVortex,
    error: movingVortexError,
    options: {},
  },
  {
    name: "shock",
    cells: 4096,
    time: 0.25 / SOUND,
    steps: 16,
    flow: (cells) => shockTube(cells, cells / 16),
    error: tubeError,
    options: {},
  },
];

export function adapting({ steps, options }: AdaptiveFlow): MonoTypeOperatorFunction<e.Step> {
  return e.adapt({ ...options, every: { steps }, maxLevel: 3 });
}
