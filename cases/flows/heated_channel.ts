/**
 * Poiseuille flow between walls that give a uniform heat flux: Liou and Wang 2018, with a half
 * height of 1.
 */
import { lastValueFrom, type MonoTypeOperatorFunction, takeLast, tap } from "rxjs";
import * as e from "eddyline";

const VISCOSITY = 0.1;
const DIFFUSIVITY = VISCOSITY / 0.71;

/** The figures of the paper's table II. Temperatures are counted so that the walls have 1. */
export type HeatedChannel = Readonly<
  Record<"uMax" | "uBulk" | "thetaMin" | "thetaBulk" | "nusselt", number>
>;

/** The figures of the exact solution. */
export const EXACT: HeatedChannel = {
  uMax: 5,
  uBulk: 10 / 3,
  thetaMin: 3 / 8,
  thetaBulk: 18 / 35,
  nusselt: 140 / 17,
};

/**
 * The share of the channel's height that each vertex stands for: half the way to each neighbour.
 */
function vertexWidths(heights: readonly number[]): number[] {
  return heights.map((y, k) => ((heights[k + 1] ?? y) - (heights[k - 1] ?? y)) / 2);
}

/** The widths of cells that follow each other from y = −1, given their centres. */
function cellWidths(centres: readonly number[]): number[] {
  const edges = [-1];
  for (const [k, y] of centres.entries()) edges.push(2 * y - edges[k]);
  return centres.map((_, k) => edges[k + 1] - edges[k]);
}

/**
 * Runs a thin periodic column of the channel on three levels, with so many coarse cells per half
 * height. The operator `also` is applied to the steps, to write files, say.
 */
export async function runHeatedChannel(
  cells: number,
  options: e.SimulateOptions,
  also: MonoTypeOperatorFunction<e.Step> = tap(),
  coupling?: e.Coupling,
): Promise<HeatedChannel> {
  const spacing = 1 / cells;
  const parabola = (y: number): number => EXACT.uMax * (1 - y * y);
  const layer = (depth: number, level: number): e.Refinement =>
    e.inside(e.outside(e.box({ min: [-1, depth - 1, -1], max: [1, 1 - depth, 1] })), { level });
  const flow = e.defineCase({
    domain: { origin: [0, -1, 0], size: [spacing, 2, spacing], spacing, periodic: ["x", "z"] },
    fluid: { viscosity: VISCOSITY, soundSpeed: 3 * cells },
    acceleration: [1, 0, 0],
    boundaries: { yMin: e.wall(), yMax: e.wall() },
    refine: [layer(0.5, 1), layer(0.1, 2)],
    initial: ([, y]) => ({ velocity: [parabola(y), 0, 0] }),
    collision: e.bgk({ equilibrium: "incompressible" }),
    coupling,
  });

  const profiles: e.Profile[] = [];
  const keep = (quantity: e.Quantity, k: number): MonoTypeOperatorFunction<e.Step> =>
    e.branch(
      takeLast(1),
      e.profile(quantity, { along: "y" }),
      tap((profile) => profiles[k] = profile),
    );

  using last = await lastValueFrom(
    e.simulate(flow, options).pipe(
      e.heat({
        diffusivity: DIFFUSIVITY,
        scheme: "populations",
        boundaries: { yMin: { flux: DIFFUSIVITY }, yMax: { flux: DIFFUSIVITY } },
        // The flow carries downstream what the walls give.
        source: ([, y]) => -DIFFUSIVITY * parabola(y) / EXACT.uBulk,
      }),
      e.until({ time: 16 }),
      also,
      keep("velocity", 0),
      keep("temperature", 1),
    ),
  );

  const [[atWall]] = (await last.surface("yMin", "temperature")).value;
  const u = profiles[0].value.map(([u]) => u);
  const theta = profiles[1].value.map(([t]) => t - atWall + 1);
  const heights = profiles[0].position;
  const onVertices = heights.length % 2 === 1;
  const widths = onVertices ? vertexWidths(heights) : cellWidths(heights);
  const mean = (values: readonly number[]): number =>
    values.reduce((sum, value, k) => sum + value * widths[k] / 2, 0);

  // No cell lies on the centre line, so its value is from the parabola through the two nearest
  // pairs.
  const central = (values: readonly number[]): number =>
    onVertices
      ? values[values.length >> 1]
      : (9 * values[values.length / 2] - values[values.length / 2 + 1]) / 8;
  const thetaBulk = mean(theta.map((value, k) => value * u[k])) / mean(u);
  return {
    uMax: central(u),
    uBulk: mean(u),
    thetaMin: central(theta),
    thetaBulk,
    nusselt: 4 / (1 - thetaBulk),
  };
}
