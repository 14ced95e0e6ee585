/** Sound: its travel, its way out of the domain, and its far field. */
import { lastValueFrom, type MonoTypeOperatorFunction, skipWhile, tap, toArray } from "rxjs";
import * as e from "eddyline";
import { aeolianTone } from "../flows/aeolian.ts";
import { AIR, exactPulse, gaussian, pulseError, pulseInSquare } from "../flows/pulse.ts";
import {
  below,
  finalStep,
  inPrecision,
  largest,
  near,
  reported,
  type Validation,
  within,
} from "./validation.ts";

export const soundPulse: Validation = {
  name: "pulse",
  source: "Tam and Webb 1993; 1 Pa in air, with 10 cells per half width",
  async *figures(context) {
    using last = await finalStep(pulseInSquare(0.01), inPrecision(context, "f32"), { time: 3e-3 });
    yield below("L2 error after ten half widths, in f32", await pulseError(last), 0.02);
  },
};

/**
 * Records a pulse from the origin at a microphone, with an outlet at x = `end`. Lengths are in
 * cells.
 */
function recordPulse(
  end: number,
  isPlane: boolean,
  at: e.Vector,
  absorber: MonoTypeOperatorFunction<e.Step>,
  options: e.SimulateOptions,
): Promise<e.Sample[]> {
  const flow = e.defineCase({
    domain: { origin: [end - 400, 0], size: [400, isPlane ? 1 : 300], spacing: 1 },
    fluid: AIR,
    boundaries: {
      xMin: e.slip(),
      xMax: e.outlet({ nonReflecting: true }),
      yMin: e.slip(),
      yMax: e.slip(),
    },
    initial: ([x, y]) => ({ pressure: gaussian(Math.hypot(x, isPlane ? 0 : y), 5) }),
  });
  return lastValueFrom(
    e.simulate(flow, options).pipe(
      absorber,
      e.until({ time: 300 / AIR.soundSpeed }),
      e.microphone(at),
      toArray(),
    ),
  );
}

export const outletEcho: Validation = {
  name: "reflection",
  source: "a pulse's echo, over what a mirror would give",
  async *figures({ options }) {
    // The outlet is 80 cells from the pulse. In the runs without an echo, it is too far away to be
    // heard. A mirror would return what such a run has at the microphone's image, at x = 160.
    for (const [angle, y, limit] of [[0, 0.5, 0.01], [45, 160, 0.05]]) {
      const listen = async (
        end: number,
        x: number,
        absorber: MonoTypeOperatorFunction<e.Step>,
      ): Promise<number[]> =>
        (await recordPulse(end, angle === 0, [x, y], absorber, options)).map(({ value }) =>
          value[0]
        );

      const free = await listen(200, 0, tap());
      const mirrored = largest(await listen(240, 160, tap()));
      const echo = async (absorber: MonoTypeOperatorFunction<e.Step>): Promise<number> => {
        const pressures = await listen(80, 0, absorber);
        return largest(pressures.map((pressure, k) => pressure - free[k])) / mirrored;
      };
      yield below(`${angle}°: non-reflecting outlet and sponge`, await echo(e.sponge()), limit);
      yield reported("the outlet alone", await echo(tap()), 0);
    }
  },
};

/**
 * The largest error in dB of the energy that observers get from a pulse, or from a pair of opposite
 * ones.
 */
async function farFieldError(
  dimensions: number,
  mach: number,
  isDipole: boolean,
  options: e.SimulateOptions,
): Promise<number> {
  const all = (x: number): number[] => new Array(dimensions).fill(x);
  const halfWidth = 4;
  const { side, reach, travel } = dimensions === 2
    ? { side: 256, reach: 20, travel: 160 }
    : { side: 96, reach: 16, travel: 50 };
  const stream = all(0).with(0, mach * AIR.soundSpeed);
  const sources = isDipole
    ? [1, -1].map((sign) => ({ sign, at: all(0).with(0, sign).with(1, sign) }))
    : [{ sign: 1, at: all(0) }];
  const distance = (a: e.Vector, b: e.Vector, drift: number = 0): number =>
    Math.hypot(...a.map((x, axis) => x - b[axis] - (axis === 0 ? drift : 0)));
  const flow = e.defineCase({
    domain: {
      origin: all(-side / 2),
      size: all(side),
      spacing: 1,
      periodic: (["x", "y", "z"] as const).slice(0, dimensions),
    },
    fluid: AIR,
    initial: (position) => ({
      velocity: stream,
      pressure: sources.reduce(
        (sum, { sign, at }) => sum + 100 * sign * gaussian(distance(position, at), halfWidth),
        0,
      ),
    }),
  });

  const observers = [0, 60, 180, 250].map((degrees) => {
    const angle = degrees * Math.PI / 180;
    return all(0).with(0, 150 * Math.cos(angle)).with(1, 150 * Math.sin(angle));
  });
  const heard = observers.map((): e.Sample[] => []);
  const surface = { min: all(-reach), max: all(reach) };

  // Each observer has an operator of its own, so that every observer's samples span the pulse's
  // arrival there.
  const listeners = observers.map((at, k) =>
    e.branch(e.farField({ surface, observers: at, stream }), tap((sample) => heard[k].push(sample)))
  );
  const steps = listeners.reduce(
    (chain, listener) => chain.pipe(listener),
    e.simulate(flow, options),
  );
  using _ = await lastValueFrom(steps.pipe(e.until({ time: travel / AIR.soundSpeed })));
  const errors = heard.map((samples, k) => {
    const exact = (time: number): number =>
      sources.reduce(
        (sum, { sign, at }) =>
          sum +
          100 * sign *
            exactPulse(dimensions, distance(observers[k], at, stream[0] * time), halfWidth)(time),
        0,
      );
    const everyOther = samples.filter((_, n) => n % 2 === 0);
    const energy = (of: (sample: e.Sample) => number): number =>
      everyOther.reduce((sum, sample) => sum + of(sample) ** 2, 0);
    return 10 * Math.log10(energy(({ value }) => value[0]) / energy(({ time }) => exact(time)));
  });
  return largest(errors);
}

export const farFieldPulse: Validation = {
  name: "far-field",
  source: "exact pulses; the largest error in dB over four directions",
  async *figures({ options, quick }) {
    for (const dimensions of [2, 3]) {
      for (const mach of quick ? [0.2] : [0, 0.2]) {
        for (const isDipole of quick ? [true] : [false, true]) {
          const name = `${dimensions}D ${isDipole ? "dipole" : "monopole"} at Mach ${mach}`;
          yield below(name, await farFieldError(dimensions, mach, isDipole, options), 0.5);
        }
      }
    }
  },
};

export const aeolianRod: Validation = {
  name: "aeolian-tone",
  source: "Coreixas and Latt, at 160 cells per diameter; here 20",
  slow: true,
  async *figures({ options }) {
    const { rms, frequency } = await lastValueFrom(
      aeolianTone(options).pipe(
        e.until({ time: 400 }),
        e.microphone([[0, 50], [0, 100], [-75, 0]]),
        skipWhile(({ time }) => time < 300),
        e.statistics(),
      ),
    );
    yield within("Strouhal number", frequency[0], 0.1824, 0.03);
    yield within("sound at 50 diameters, over that at 100", rms[0] / rms[1], Math.SQRT2, 0.15);
    yield near("frequency upstream, over that at the side", frequency[2] / frequency[0], 2, 0.1);
  },
};
