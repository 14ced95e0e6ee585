/** Channels and pipes between two pressures or behind an inlet, against Poiseuille's flow. */
import { slopeOf } from "../flows/fit.ts";
import { relativeFlowRate, type StraightDuct } from "../flows/straight_duct.ts";
import { above, type Context, type Figure, type Validation, within } from "./validation.ts";

/** The figures of a duct along the grid, on 20 cells. */
async function* alongGrid(
  dimensions: 2 | 3,
  reynolds: number,
  { options }: Context,
): AsyncGenerator<Figure> {
  const rateBy = (drive: StraightDuct["drive"]): Promise<number> =>
    relativeFlowRate({ dimensions, cells: 20, reynolds, drive }, options);
  const periodic = await rateBy("force");
  const byPressures = await rateBy("pressures");
  yield within(`Re ${reynolds}: by two pressures, over Poiseuille's`, byPressures, 1, 0.02);
  yield within(`Re ${reynolds}: by two pressures, against periodic`, byPressures, periodic, 0.01);
}

/** The figures of ducts on 20 cells at some angles, between two pressures. */
async function* tilted(
  dimensions: 2 | 3,
  reynolds: number,
  angles: readonly number[],
  { options }: Context,
): AsyncGenerator<Figure> {
  for (const degrees of angles) {
    const duct = { dimensions, cells: 20, reynolds, drive: "pressures", degrees } as const;
    yield within(`Re ${reynolds}, at ${degrees}°`, await relativeFlowRate(duct, options), 1, 0.03);
  }
}

/**
 * The order at which the error falls at Re 100, as a root mean square over some angles, since at each it depends on where the
 * steps lie. The Mach number falls with the cells' size, or the error of compressibility would remain.
 */
async function orderOn(
  dimensions: 2 | 3,
  grids: readonly number[],
  angles: readonly number[],
  { options }: Context,
): Promise<Figure> {
  const points: [number, number][] = [];
  for (const cells of grids) {
    const duct = { dimensions, cells, reynolds: 100, drive: "pressures", mach: 1 / cells } as const;
    const errors: number[] = [];
    for (const degrees of angles) {
      errors.push(await relativeFlowRate({ ...duct, degrees }, options) - 1);
    }
    points.push([Math.log(cells), Math.log(Math.hypot(...errors))]);
  }
  return above(`order at Re 100, on ${grids.join(", ")} cells`, -slopeOf(points), 1.8);
}

export const openChannel: Validation = {
  name: "open-channel",
  source: "Poiseuille's flow",
  async *figures(context) {
    for (const reynolds of [1, 100, 500]) yield* alongGrid(2, reynolds, context);
    for (const reynolds of [1, 100]) yield* tilted(2, reynolds, [10, 25, 45], context);
    yield* tilted(2, 500, context.quick ? [10] : [10, 25, 45], context);
    if (!context.quick) yield await orderOn(2, [10, 20, 40], [10, 25, 45], context);
  },
};

export const openPipe: Validation = {
  name: "open-pipe",
  source: "Hagen and Poiseuille's flow",
  slow: true,
  async *figures(context) {
    for (const reynolds of [1, 100, 500]) {
      yield* alongGrid(3, reynolds, context);
      yield* tilted(3, reynolds, [25], context);
    }
    yield await orderOn(3, [10, 14, 20], [25], context);
  },
};
