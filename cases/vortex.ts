// The convected vortex of Astoul et al. 2021. It should be silent, so what the ring hears is the interface's noise.
import { lastValueFrom, skipWhile, tap } from "rxjs";
import * as e from "eddyline";
import { AIR } from "./flows/pulse.ts";

const SPEED = 0.1 * AIR.soundSpeed, RADIUS = 0.06, STRENGTH = 0.15 * SPEED;

await e.runScript({
  about:
    "A vortex that the wind carries from a fine level to a coarse one, and the noise that this makes.",
  flags: {
    uniform: { default: false, about: "the fine spacing everywhere, for comparison" },
    spacing: { default: 0.01, about: "of the fine level, in metres" },
  },
}, async ({ options, out, flags: { uniform, spacing } }) => {
  const open = e.outlet({ nonReflecting: true });
  const flow = e.defineCase({
    domain: { origin: [-2, -2], size: [4, 4], spacing: uniform ? spacing : 2 * spacing },
    fluid: AIR,
    boundaries: {
      xMin: e.inlet({ velocity: [SPEED, 0] }),
      xMax: open,
      yMin: e.slip(),
      yMax: e.slip(),
    },
    refine: uniform ? [] : [e.inside(e.box({ min: [-2, -2], max: [0, 2] }), { level: 1 })],
    initial([x, y]) {
      const [a, b] = [x / RADIUS + 6, y / RADIUS],
        swirl = STRENGTH * Math.exp(-(a * a + b * b) / 2);
      return { velocity: [SPEED - swirl * b, swirl * a], pressure: -AIR.density * swirl ** 2 / 2 };
    },
    collision: e.hybridRegularized(),
  });
  const time = 12 * RADIUS / SPEED, files = [`${out}/vortex.png`];
  let levels: readonly number[] = [];
  using _ = await lastValueFrom(
    e.simulate(flow, options).pipe(
      e.sponge({
        on: ["xMin", "xMax", "yMin", "yMax"],
        thickness: 0.6,
        target: { velocity: [SPEED, 0] },
      }),
      e.until({ time }),
      e.progress(),
      e.branch(
        // The sound of the start has passed by then.
        skipWhile((step) => step.time < time / 3),
        e.microphone(e.ring({ center: [0, 0], radius: 1.2 })),
        e.soundLevel(),
        tap(({ value }) => levels = value),
      ),
      e.writePng(files[0], { quantity: "pressure", range: [-0.2, 0.2] }),
    ),
  );
  return {
    loudest: Math.max(...levels),
    mean: levels.reduce((a, b) => a + b) / levels.length,
    files,
  };
});
