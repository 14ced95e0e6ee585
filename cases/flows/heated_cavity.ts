/**
 * Air in a unit box with a hot side at x = 0 and a cold one at x = 1, in units of the buoyancy
 * speed.
 */
import { lastValueFrom, type MonoTypeOperatorFunction, takeLast, tap } from "rxjs";
import * as e from "eddyline";
import { allFaces } from "./faces.ts";

const PRANDTL = 0.71;

/** How a cavity is run. Up is y. */
export interface Cavity {
  readonly rayleigh: number;
  readonly dimensions: number;
  /** The count of cells along a side, on the finest level. */
  readonly cells: number;
  /**
   * Whether the grid has three levels, with the finer ones along the walls as in Liou and Wang
   * 2018.
   */
  readonly isRefined?: boolean;
  readonly heat?: Pick<e.HeatOptions, "scheme" | "shift">;
  readonly collision?: e.Collision;
  readonly coupling?: e.Coupling;
  /**
   * The buoyancy speed in cells per step. Default: 0.15, or less where the diffusion needs a
   * shorter step.
   */
  readonly latticeSpeed?: number;
}

/** The hot wall's mean Nusselt number, and the peak speeds across the two centre lines. */
export interface CavityResult {
  readonly nusselt: number;
  readonly uMax: number;
  readonly vMax: number;
  /** The thermal diffusivity, which is the unit of speed in de Vahl Davis 1983. */
  readonly diffusivity: number;
}

/**
 * The top of the parabola through the highest of some evenly spaced values and its two neighbours.
 */
function peakOf(values: readonly number[]): number {
  const top = values.indexOf(Math.max(...values));
  if (top <= 0 || top === values.length - 1) return values[top];

  const [before, highest, after] = values.slice(top - 1);
  const isCurved = before + after < 2 * highest;
  if (!isCurved) return highest;
  return highest - (after - before) ** 2 / (8 * (before - 2 * highest + after));
}

/**
 * Runs a cavity until it is steady. The operator `also` is applied to the steps, to write files,
 * say.
 */
export async function runCavity(
  { rayleigh, dimensions, cells, isRefined, heat, collision, coupling, latticeSpeed }: Cavity,
  options: e.SimulateOptions,
  also: MonoTypeOperatorFunction<e.Step> = tap(),
): Promise<CavityResult> {
  const diffusivity = 1 / Math.sqrt(PRANDTL * rayleigh);
  const all = (x: number): number[] => new Array(dimensions).fill(x);
  const speed = latticeSpeed ?? Math.min(0.15, 0.1 / (diffusivity * cells));
  const layer = (depth: number, level: number): e.Refinement =>
    e.inside(e.outside(e.box({ min: all(depth), max: all(1 - depth) })), { level });
  const flow = e.defineCase({
    domain: { size: all(1), spacing: (isRefined ? 4 : 1) / cells },
    fluid: { viscosity: PRANDTL * diffusivity, soundSpeed: 1 / (Math.sqrt(3) * speed) },
    boundaries: allFaces(dimensions, e.wall()),
    refine: isRefined ? [layer(0.35, 1), layer(0.15, 2)] : [],
    collision,
    coupling,
  });

  let nusselt = NaN;
  using last = await lastValueFrom(
    e.simulate(flow, options).pipe(
      e.heat({
        diffusivity,
        expansion: 1,
        gravity: all(0).with(1, -1),
        boundaries: { xMin: { value: 0.5 }, xMax: { value: -0.5 } },
        ...heat,
      }),
      e.until({ steady: 2e-5, time: 0.5 / diffusivity + 20 }),
      also,
      e.branch(
        takeLast(1),
        e.nusselt("xMin", { length: 1, difference: 1 }),
        tap(({ value }) => nusselt = value[0]),
      ),
    ),
  );

  const peak = async (component: number): Promise<number> => {
    const line = Array.from(
      { length: cells },
      (_, k) => all(0.5).with(1 - component, (k + 0.5) / cells),
    );
    return peakOf((await last.sample("velocity", line)).map((velocity) => velocity[component]));
  };
  return { nusselt, uMax: await peak(0), vMax: await peak(1), diffusivity };
}
