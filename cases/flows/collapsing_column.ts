/**
 * The collapse of a water column that is twice as high as wide (Martin and Moyce 1952, tables 2 and
 * 6).
 */
import { filter, lastValueFrom, mergeMap, tap, toArray } from "rxjs";
import * as e from "eddyline";
import { GRAVITY, tank, upTo } from "./liquid.ts";

/** The column's width, in metres. */
const WIDTH = 0.05715;

/** The front's distance over the width, against t √(2g / width). */
export const FRONT: e.Curve = {
  name: "front, measured",
  x: [0.41, 0.84, 1.19, 1.43, 1.63, 1.83, 1.98, 2.2, 2.32, 2.51, 2.65, 2.83, 2.98, 3.11, 3.33],
  y: [1.11, 1.22, 1.44, 1.67, 1.89, 2.11, 2.33, 2.56, 2.78, 3, 3.22, 3.44, 3.67, 3.89, 4.11],
};

/** The share that is left of the column's height, against t √(g / width). */
export const HEIGHT: e.Curve = {
  name: "height, measured",
  x: [
    0.56,
    0.77,
    0.93,
    1.08,
    1.28,
    1.46,
    1.66,
    1.84,
    2,
    2.21,
    2.45,
    2.7,
    3.06,
    3.44,
    4.2,
    5.25,
    7.4,
  ],
  y: [
    0.94,
    0.89,
    0.83,
    0.78,
    0.72,
    0.67,
    0.61,
    0.56,
    0.5,
    0.44,
    0.39,
    0.33,
    0.28,
    0.22,
    0.17,
    0.11,
    0.06,
  ],
};

/** Interpolates linearly between a curve's points, whose x ascend. */
export function valueAt({ x, y }: Pick<e.Curve, "x" | "y">, at: number): number {
  const k = Math.max(1, x.findIndex((value) => value >= at));
  return y[k - 1] + (y[k] - y[k - 1]) * (at - x[k - 1]) / (x[k] - x[k - 1]);
}

/**
 * Runs the collapse. Returns the front, and the height at a quarter of the width from the back
 * wall, with so many cells across the column. The experiment's gate takes time to open. `delay` is
 * that time in the front's units, from where both pass Z = 1.44.
 */
export async function collapse(
  cells: number,
  options: e.SimulateOptions,
): Promise<{ front: e.Curve; height: e.Curve; delay: number }> {
  const unit = Math.sqrt(WIDTH / GRAVITY);
  const flow = tank({
    size: [20 * WIDTH, 2.25 * WIDTH],
    spacing: WIDTH / cells,
    liquid: upTo([WIDTH, 2 * WIDTH]),
    depth: 2 * WIDTH,
  });

  const samples = await lastValueFrom(
    e.simulate(flow, options).pipe(
      e.smagorinsky(),
      e.until({ time: 7.5 * unit }),
      tap((step) => step.release()),
      filter(({ step }) => step % cells === 0),
      mergeMap(async (step) => {
        const { data, shape: [columns] } = await step.field("fill");
        const depths = new Array<number>(columns).fill(0);
        for (let k = 0; k < data.length; k++) depths[k % columns] += data[k];
        return {
          time: step.time / unit,
          front: depths.findIndex((depth) => depth < 0.5) / cells,
          height: depths[Math.floor(cells / 4)] / (2 * cells),
        };
      }),
      toArray(),
    ),
  );

  const front = {
    name: "front",
    x: samples.map(({ time }) => Math.SQRT2 * time),
    y: samples.map(({ front }) => front),
  };
  const height = {
    name: "height",
    x: samples.map(({ time }) => time),
    y: samples.map(({ height }) => height),
  };
  const arrival = valueAt({ x: front.y, y: front.x }, FRONT.y[2]);
  return { front, height, delay: FRONT.x[2] - arrival };
}
