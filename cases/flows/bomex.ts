/** Trade-wind cumulus: BOMEX, with the profiles and the forcing of Siebesma et al. 2003. */
import { filter, lastValueFrom, type MonoTypeOperatorFunction, tap } from "rxjs";
import * as e from "eddyline";
import { seededNoise } from "./random.ts";

/** The grid's speed along x in m/s. It is about the mean wind, so that a low sound speed serves. */
const DRIFT = -7.5;

/**
 * A function of height that is linear between pairs of a height and a value, and constant beyond
 * them.
 */
function profile(...pairs: readonly (readonly [number, number])[]): (height: number) => number {
  return (z) => {
    const k = pairs.findIndex(([height]) => height > z);
    if (k <= 0) return pairs.at(k)![1];
    const [z0, low] = pairs[k - 1];
    const [z1, high] = pairs[k];
    return low + (high - low) * (z - z0) / (z1 - z0);
  };
}

/** The potential temperature at the start, in K. */
export const THETA = profile(
  [0, 298.7],
  [520, 298.7],
  [1480, 302.4],
  [2000, 308.2],
  [3000, 311.85],
);

/** The total water at the start, in kg/kg. */
export const WATER = profile(
  [0, 17e-3],
  [520, 16.3e-3],
  [1480, 10.7e-3],
  [2000, 4.2e-3],
  [3000, 3e-3],
);

/** The wind along x at the start, in m/s. */
const WIND = profile([700, -8.75], [3000, -4.61]);

/** The grid of a BOMEX run in metres, and its duration. */
export interface Bomex {
  readonly spacing: number;
  readonly width: number;
  readonly hours: number;
}

/** Means over the second half of the run. */
export interface BomexResult {
  readonly cloudCover: number;
  readonly liquidWaterPath: number;
  /**
   * The lowest height at which the mean liquid water has a tenth of its peak, or 0 with no cloud.
   */
  readonly cloudBase: number;
  /**
   * The greatest height at which the mean liquid water has a tenth of its peak, or 0 with no cloud.
   */
  readonly cloudTop: number;
  /** The height at which the liquid water potential temperature rises fastest. */
  readonly inversion: number;
  /** The heights of the profiles of potential temperature, total water and liquid water below. */
  readonly heights: readonly number[];
  readonly theta: readonly number[];
  readonly water: readonly number[];
  readonly liquid: readonly number[];
}

function simulateTradeWinds(
  { spacing, width }: Bomex,
  options: e.SimulateOptions,
): ReturnType<typeof e.simulate> {
  const noise = seededNoise(1);
  const flow = e.defineCase({
    domain: {
      size: [width, width, spacing * Math.round(3000 / spacing)],
      spacing,
      periodic: ["x", "y"],
    },
    fluid: { viscosity: 1.5e-5, density: 1.16, soundSpeed: 40 },
    boundaries: { zMin: e.wall({ velocity: [-DRIFT, 0, 0] }), zMax: e.slip() },
    initial: ([, , z]) => ({ velocity: [WIND(z) - DRIFT, 0, 0] }),
    collision: e.recursiveRegularized({ bulkViscosity: "damped" }),
  });
  return e.simulate(flow, options).pipe(
    e.moistAir({
      model: "oneEquation",
      base: (z) => ({ potentialTemperature: THETA(z), vapor: WATER(z) }),
      surfacePressure: 101_500,
      initial: ([, , z]) =>
        z < 1600
          ? { potentialTemperature: THETA(z) + 0.1 * noise(), vapor: WATER(z) + 2.5e-5 * noise() }
          : {},
      surface: { heatFlux: 8e-3, vaporFlux: 5.2e-5 },
      coriolis: 0.376e-4,
      geostrophicWind: (z) => [-10 + 1.8e-3 * z - DRIFT, 0],
      subsidence: profile([0, 0], [1500, -0.0065], [2100, 0]),
      forcing: {
        heating: profile([1500, -2 / 86_400], [3000, 0]),
        moistening: profile([300, -1.2e-8], [500, 0]),
      },
    }),
    e.smagorinsky({ constant: 0.15 }),
    // The sea's roughness length of 0.2 mm stands in for the paper's fixed friction velocity of
    // 0.28 m/s.
    e.wallModel({ on: "zMin", roughness: 30 * 2e-4, height: 1.5 }),
    e.sponge({ on: ["zMax"], thickness: 600, matched: false }),
  );
}

/**
 * Runs BOMEX and returns its means. The operator `also` is applied to the steps, to write files,
 * say.
 */
export async function runBomex(
  bomex: Bomex,
  options: e.SimulateOptions,
  also: MonoTypeOperatorFunction<e.Step> = tap(),
): Promise<BomexResult> {
  const time = 3600 * bomex.hours;
  const isSampled = filter<e.Step>((step) => step.step % 100 === 0 && step.time >= time / 2);
  // The samples of the three profiles, of the cloud cover and of the liquid water path.
  const series: number[][][] = [[], [], [], [], []];
  let heights: readonly number[] = [];
  const profiles = ["liquidPotentialTemperature", "totalWater", "liquidWater"].map((quantity, k) =>
    e.branch(
      isSampled,
      e.profile(quantity, { along: "z" }),
      e.collect(),
      tap((all) => {
        heights = all[0]?.position ?? [];
        series[k] = all.map(({ value }) => value.flat());
      }),
    )
  );

  const clouds = [e.cloudCover(), e.liquidWaterPath()].map((measure, k) =>
    e.branch(
      isSampled,
      measure,
      e.collect(),
      tap((all) => series[3 + k] = all.map(({ value }) => [...value])),
    )
  );

  const steps = simulateTradeWinds(bomex, options).pipe(e.until({ time }), also);
  using _ = await lastValueFrom(
    [...profiles, ...clouds].reduce((chain, branch) => chain.pipe(branch), steps),
  );
  if (heights.length === 0) {
    throw new e.CaseError(`${bomex.hours} hours give no sample.\nRun for 200 steps or more.`);
  }

  const [theta, water, liquid, [cloudCover], [liquidWaterPath]] = series.map((samples) =>
    samples[0].map((_, k) => samples.reduce((sum, sample) => sum + sample[k], 0) / samples.length)
  );
  const cloudy = heights.filter((_, k) => liquid[k] > Math.max(...liquid) / 10);
  const rises = theta.slice(1).map((above, k) => above - theta[k]);
  const inversion = heights[rises.indexOf(Math.max(...rises))] + bomex.spacing / 2;
  return {
    cloudCover,
    liquidWaterPath,
    cloudBase: cloudy[0] ?? 0,
    cloudTop: cloudy.at(-1) ?? 0,
    inversion,
    heights,
    theta,
    water,
    liquid,
  };
}
