/**
 * The aeolian tone: a rod of diameter 1 in a stream of 1 m/s, at Re 150 and Mach 0.2, as Coreixas
 * and Latt have it.
 */
import type { Observable } from "rxjs";
import * as e from "eddyline";
import { freeStream } from "./free_stream.ts";

/**
 * Simulates the rod in a square of 400 diameters, on five levels. The finest has 20 cells per
 * diameter.
 */
export function aeolianTone(options: e.SimulateOptions): Observable<e.Step> {
  // Each zone is a disc round the rod, with a strip along its wake.
  const zone = (level: number, radius: number, length: number): e.Refinement =>
    e.inside(
      e.union(
        e.circle({ center: [0, 0], diameter: 2 * radius }),
        e.box({ min: [0, -radius], max: [length, radius] }),
      ),
      { level },
    );
  const flow = e.defineCase({
    domain: { origin: [-200, -200], size: [400, 400], spacing: 0.8 },
    fluid: { viscosity: 1 / 150 },
    ...freeStream([1, 0]),
    reference: { speed: 1, mach: 0.2 },
    // A side wind behind the rod starts the shedding early.
    initial: ([x, y]) => ({ velocity: [1, 0.4 * Math.exp(-((x - 1.5) ** 2 + y * y))] }),
    bodies: { rod: e.circle({ center: [0, 0], diameter: 1 }) },
    refine: [zone(1, 20, 150), zone(2, 10, 70), zone(3, 5, 25), zone(4, 2.5, 8)],
  });
  return e.simulate(flow, options).pipe(
    e.sponge({ on: ["xMin", "xMax", "yMin", "yMax"], thickness: 70 }),
  );
}
