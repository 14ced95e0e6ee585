/** Creeping flow through porous media. */
import { lastValueFrom, type MonoTypeOperatorFunction, takeLast, tap } from "rxjs";
import * as e from "eddyline";

/**
 * The fluid and the collision for a grid. Permeability depends on neither viscosity nor sound
 * speed, so these are the ones that settle soon, and `trt` keeps the walls where they are.
 */
export function creeping(
  spacing: number,
): { fluid: Exclude<e.CaseDefinition["fluid"], e.IdealGas>; collision: e.Collision } {
  const viscosity = 1e-6;
  // This sound speed makes the lattice viscosity 1/6, and so the relaxation time 1.
  return {
    fluid: { viscosity, density: 1000, soundSpeed: 2 * Math.sqrt(3) * viscosity / spacing },
    collision: e.trt({ equilibrium: "incompressible" }),
  };
}

/**
 * The acceleration that gives the flow through a pore, whose size is in metres, a Reynolds number
 * near 0.01.
 */
export function gentleDrive(pore: number): number {
  return 0.2e-12 / pore ** 3;
}

/** Spheres in a periodic unit cube with so many cells along its side. */
export function spherePack(centers: readonly e.Vector[], diameter: number, cells: number): e.Case {
  // Each sphere has 27 periodic images, of which those that reach into the cube are kept.
  const images = centers.flatMap((center) =>
    Array.from(
      { length: 27 },
      (_, n) => center.map((x, axis) => x + Math.floor(n / 3 ** axis) % 3 - 1),
    )
  ).filter((center) => center.every((x) => Math.abs(x - 0.5) < (1 + diameter) / 2));
  return e.defineCase({
    domain: { size: [1, 1, 1], spacing: 1 / cells, periodic: ["x", "y", "z"] },
    ...creeping(1 / cells),
    acceleration: [gentleDrive(centers.length ** (-1 / 3)), 0, 0],
    bodies: { spheres: e.union(...images.map((center) => e.sphere({ center, diameter }))) },
  });
}

/**
 * Runs a flow until it is steady, and returns the permeability. The operator `also` is applied to
 * the steps.
 */
export async function steadyPermeability(
  flow: e.Case,
  options: e.SimulateOptions,
  also: MonoTypeOperatorFunction<e.Step> = tap(),
): Promise<number> {
  const steps = e.simulate(flow, options).pipe(e.until({ steady: 2e-5, steps: 200_000 }), also);
  return (await lastValueFrom(steps.pipe(takeLast(1), e.permeability()))).value[0];
}
