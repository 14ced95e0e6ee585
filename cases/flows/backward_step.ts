/** The laminar flow over a backward-facing step that doubles a channel's height (Erturk 2008). */
import * as e from "eddyline";

/** Erturk's lengths of reattachment in step heights, by the Reynolds number. */
export const ERTURK_REATTACHMENT: ReadonlyMap<number, number> = new Map([
  [100, 2.922],
  [200, 4.982],
  [300, 6.761],
  [400, 8.237],
  [500, 9.42],
  [600, 10.349],
  [700, 11.129],
  [800, 11.834],
]);

/** The inlet lies so many step heights before the step, which is felt less far upstream than that. */
const UPSTREAM = 3;

/** When the flow counts as steady, and the longest time that it gets for that. */
export const STEADY_STEP: e.UntilOptions = { steady: 1e-4, time: 1000 };

/**
 * The step is 1 high and ends at x = 0, and the mean speed above it is 1. The Reynolds number is on
 * that speed and on twice the inlet's height. `cells` are those along the step's height.
 */
export function backwardStep(reynolds: number, cells: number): e.Case {
  const downstream = Math.ceil(8 + reynolds / 30);
  return e.defineCase({
    domain: { origin: [-UPSTREAM, 0], size: [UPSTREAM + downstream, 2], spacing: 1 / cells },
    fluid: { viscosity: 2 / reynolds },
    reference: { speed: 1.5 },
    boundaries: {
      xMin: e.inlet({ velocity: ([, y]) => [Math.max(0, 6 * (y - 1) * (2 - y)), 0], ramp: 5 }),
      xMax: e.outlet(),
      yMin: e.wall(),
      yMax: e.wall(),
    },
    bodies: { step: e.box({ min: [-UPSTREAM - 1, -1], max: [0, 1] }) },
  });
}

/** Where the floor's shear stress last turns from backwards to forwards. It is 0 if it never does. */
export async function reattachment(step: e.Step): Promise<number> {
  const { position, value } = await step.surface("yMin", "wallStress");
  const floor = position.map(([x], k) => ({ x, stress: value[k][0] })).sort((a, b) => a.x - b.x);
  const last = floor.findLastIndex(({ stress }, k) => stress < 0 && floor[k + 1]?.stress >= 0);
  if (last < 0) return 0;
  const [before, after] = floor.slice(last);
  return before.x + (after.x - before.x) * before.stress / (before.stress - after.stress);
}
