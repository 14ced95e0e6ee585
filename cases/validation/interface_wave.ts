/** A small shear wave that decays across a refined slab, in coarse lattice units. */
import * as e from "eddyline";
import { cellsOf, finalStep } from "./validation.ts";

/** The relative L2 error on the coarse centres after one decay time. The middle half is fine, with its overlaps. */
export async function waveError(
  cells: number,
  viscosity: number,
  dimensions: number,
  method: Pick<e.CaseDefinition, "collision" | "coupling">,
  options: e.SimulateOptions,
): Promise<number> {
  const k = 2 * Math.PI / cells;
  const cut = <T>(all: T[]): T[] => all.slice(0, dimensions);
  const exact = (x: number, time: number): number =>
    1e-5 * Math.sin(k * x + 0.7) * Math.exp(-viscosity * k * k * time);
  const flow = e.defineCase({
    ...method,
    domain: { size: cut([cells, 2, 2]), spacing: 1, periodic: cut(["x", "y", "z"]) },
    fluid: { viscosity, soundSpeed: 1 / Math.sqrt(3) },
    initial: ([x]) => ({ velocity: cut([0, exact(x, 0), 0]) }),
    refine: [
      e.inside(e.box({ min: cut([cells / 4 + 1, 0, 0]), max: cut([3 * cells / 4 - 1, 2, 2]) }), {
        level: 1,
      }),
    ],
  });
  using last = await finalStep(flow, options, { steps: Math.round(1 / (viscosity * k * k)) });
  let error = 0;
  let size = 0;
  for (
    const [x, group] of Map.groupBy(
      await cellsOf(last, "velocity"),
      ({ position: [x] }) => Math.floor(x) + 0.5,
    )
  ) {
    const speed = group.reduce((sum, { value }) => sum + value[1], 0) / group.length;
    [error, size] = [error + (speed - exact(x, last.time)) ** 2, size + exact(x, last.time) ** 2];
  }
  return Math.sqrt(error / size);
}
