/**
 * The convected vortex of Astoul et al. 2021. It should be silent, so what a ring hears is the
 * interface's noise.
 */
import { lastValueFrom, type MonoTypeOperatorFunction, tap } from "rxjs";
import * as e from "eddyline";
import { AIR } from "./pulse.ts";

const SPEED = 0.1 * AIR.soundSpeed;
const RADIUS = 0.06;
const STRENGTH = 0.15 * SPEED;
const HALF_SIDE = 2;

/** How the vortex is run. */
export interface Vortex {
  readonly coupling: e.Coupling;
  readonly collision: e.Collision;
  /** The spacing of the fine level, in metres. Default: 0.01. */
  readonly spacing?: number;
}

/** Records the pressures on a ring of microphones, with a fine level that ends at x = `edge`. */
async function listen(
  { coupling, collision, spacing = 0.01 }: Vortex,
  edge: number,
  options: e.SimulateOptions,
  also: MonoTypeOperatorFunction<e.Step>,
): Promise<readonly e.Sample[]> {
  const flow = e.defineCase({
    domain: {
      origin: [-HALF_SIDE, -HALF_SIDE],
      size: [2 * HALF_SIDE, 2 * HALF_SIDE],
      spacing: 2 * spacing,
    },
    fluid: AIR,
    boundaries: {
      xMin: e.inlet({ velocity: [SPEED, 0] }),
      xMax: e.outlet({ nonReflecting: true }),
      yMin: e.slip(),
      yMax: e.slip(),
    },
    refine: [
      e.inside(e.box({ min: [-HALF_SIDE, -HALF_SIDE], max: [edge, HALF_SIDE] }), { level: 1 }),
    ],
    initial([x, y]) {
      const dx = x / RADIUS + 6;
      const dy = y / RADIUS;
      const swirl = STRENGTH * Math.exp(-(dx * dx + dy * dy) / 2);
      return {
        velocity: [SPEED - swirl * dy, swirl * dx],
        pressure: -AIR.density * swirl ** 2 / 2,
      };
    },
    collision,
    coupling,
  });

  let samples: readonly e.Sample[] = [];
  using _ = await lastValueFrom(
    e.simulate(flow, options).pipe(
      e.sponge({
        on: ["xMin", "xMax", "yMin", "yMax"],
        thickness: 0.6,
        target: { velocity: [SPEED, 0] },
      }),
      e.until({ time: 12 * RADIUS / SPEED }),
      also,
      e.branch(
        e.microphone(e.ring({ center: [0, 0], radius: 1.2 })),
        e.collect(),
        tap((all) => samples = all),
      ),
    ),
  );
  return samples;
}

/**
 * The loudest and the mean sound level on the ring in dB, of the difference from a run that is fine
 * everywhere. The operator `also` is applied to the steps of the run with the interface.
 */
export async function vortexNoise(
  vortex: Vortex,
  options: e.SimulateOptions,
  also: MonoTypeOperatorFunction<e.Step> = tap(),
): Promise<{ loudest: number; mean: number }> {
  const heard = await listen(vortex, 0, options, also);
  const calm = await listen(vortex, HALF_SIDE, options, tap());
  const levels = heard[0].value.map((_, k) => {
    const power = heard.reduce((sum, { value }, n) => sum + (value[k] - calm[n].value[k]) ** 2, 0);
    return 10 * Math.log10(power / heard.length / 2e-5 ** 2);
  });
  return { loudest: Math.max(...levels), mean: levels.reduce((a, b) => a + b) / levels.length };
}
