/** The saturated bubble of Feng et al. 2019, which rises through stable air and becomes a cloud. */
import type { MonoTypeOperatorFunction } from "rxjs";
import * as e from "eddyline";

/** The stable air around the bubble. */
export const CALM: e.MoistAirOptions = {
  base: { temperature: 283, buoyancyFrequency: 0.0113, relativeHumidity: 0.2 },
  surfacePressure: 85_000,
  referencePressure: 85_000,
  diffusivity: 1,
};

/**
 * The bubble's domain: in 2D on one level, or in 3D on four. `spacing` is that of level 0, in
 * metres.
 */
export function bubbleCase(
  dimensions: number,
  spacing: number = dimensions === 2 ? 5 : 50,
): e.Case {
  const slip = e.slip();
  const nest = (from: number, bottom: number, top: number, level: number): e.Refinement =>
    e.inside(e.box({ min: [from, from, bottom], max: [3600 - from, 3600 - from, top] }), {
      level,
    });
  return e.defineCase(
    dimensions === 2
      ? {
        domain: { size: [3600, 2400], spacing, periodic: ["x"] },
        fluid: { viscosity: 1, soundSpeed: 85 },
        boundaries: { yMin: slip, yMax: slip },
      }
      : {
        domain: { size: [3600, 3600, 2400], spacing, periodic: ["x", "y"] },
        fluid: { viscosity: 1, soundSpeed: 20 },
        boundaries: { zMin: slip, zMax: slip },
        refine: [nest(1000, 500, 2200, 1), nest(1200, 700, 1800, 2), nest(1400, 800, 1600, 3)],
      },
  );
}

/** The air with the bubble in it. */
export function bubbleAir(model?: e.MoistAirOptions["model"]): MonoTypeOperatorFunction<e.Step> {
  return e.moistAir({
    ...CALM,
    model,
    initial(position) {
      const radius = Math.hypot(
        ...position.map((x, axis) => x - (axis === position.length - 1 ? 800 : 1800)),
      );
      const fade = Math.max(0, (radius - 200) / 100);
      return fade < 1 ? { relativeHumidity: 0.2 + 0.8 * Math.cos(Math.PI / 2 * fade) ** 2 } : {};
    },
  });
}

/** The top of the cloud, and the range of the liquid water on the finest level. */
export interface CloudTop {
  /** The greatest height at which the liquid water has a fifth of its peak. */
  readonly height: number;
  /** The upward speed on the bubble's axis at that height. */
  readonly speed: number;
  /** The least liquid water in any cell. */
  readonly least: number;
  /** The most liquid water in any cell. */
  readonly peak: number;
}

export async function cloudTop(step: e.Step): Promise<CloudTop> {
  const { origin, spacing, shape, data } = await step.field("liquidWater", {
    level: step.cells.length - 1,
  });
  const perLayer = data.length / shape.at(-1)!;

  // The most liquid water in each horizontal layer of cells.
  const peaks = Array.from(
    { length: shape.at(-1)! },
    (_, k) => Math.max(...data.subarray(k * perLayer, (k + 1) * perLayer)),
  );
  const peak = Math.max(...peaks);
  const top = peaks.findLastIndex((value) => value >= peak / 5);
  const towardsNextLayer = (peaks[top] - peak / 5) / (peaks[top] - peaks[top + 1]) || 0;
  const height = origin.at(-1)! + spacing * (top + towardsNextLayer);
  const [velocity] = await step.sample("velocity", [shape.map(() => 1800).with(-1, height)]);
  let least = Infinity;
  for (const value of data) least = Math.min(least, value);
  return { height, speed: velocity.at(-1)!, least, peak };
}
