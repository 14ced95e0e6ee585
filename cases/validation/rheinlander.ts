/** A decaying mode of Stokes flow across a patch: Rheinländer 2005. */
import { lastValueFrom, tap } from "rxjs";
import * as e from "eddyline";
import { above, cellsOf, inPrecision, largest, type Validation, within } from "./validation.ts";

const VISCOSITY = 0.01;
const K = 2 * Math.PI;

function exact([x, y]: e.Vector, time: number): number[] {
  const size = Math.exp(-2 * K * K * VISCOSITY * time);
  return [-size * Math.cos(K * x) * Math.sin(K * y), size * Math.sin(K * x) * Math.cos(K * y)];
}

export const stokesMode: Validation = {
  name: "moment-matching",
  source: "Rheinländer 2005; values by an independent program",
  async *figures(context) {
    const errors: number[] = [];
    for (const [cells, reference] of [[10, 4.64e-2], [20, 1.55e-2], [40, 4.21e-3]]) {
      const flow = e.defineCase({
        domain: { size: [1, 1], spacing: 1 / cells, periodic: ["x", "y"] },
        // Each level's time step is the square of its spacing.
        fluid: { viscosity: VISCOSITY, soundSpeed: 2 * cells / Math.sqrt(3) },
        initial: (position) => ({ velocity: exact(position, 0) }),
        refine: [e.inside(e.box({ min: [0.2, 0.2], max: [0.6, 0.6] }), { level: 1 })],
        collision: e.bgk({ equilibrium: "stokes" }),
        coupling: e.momentMatching(),
      });
      let worst = 0;
      const look = async (step: e.Step): Promise<void> => {
        const all = await cellsOf(step, "velocity");
        worst = Math.max(
          worst,
          largest(all.map(({ position, value: [u] }) => u - exact(position, step.time)[0])),
        );
      };
      using _ = await lastValueFrom(
        e.simulate(flow, inPrecision(context, "f64")).pipe(
          e.until({ time: 2 }),
          tap((step) => step.step % (cells / 10) ** 2 === 0 && step.waitUntil(look(step))),
        ),
      );
      errors.push(worst);
      yield within(`${cells} coarse cells, largest error of u`, worst, reference, 0.2);
    }
    yield above("its order", Math.log2(errors[1] / errors[2]), 1.8);
  },
};
