/** A decaying mode of Stokes flow across a patch: Rheinländer 2005. */
import { lastValueFrom, tap } from "rxjs";
import * as e from "eddyline";
import { STOKES_MODE_ERRORS } from "./references/values.ts";
import { above, cellsOf, inPrecision, largest, type Validation, within } from "./validation.ts";

const VISCOSITY = 0.01;
const K = 2 * Math.PI;

function exact([x, y]: e.Vector, time: number): number[] {
  const size = Math.exp(-2 * K * K * VISCOSITY * time);
  return [-size * Math.cos(K * x) * Math.sin(K * y), size * Math.sin(K * x) * Math.cos(K * y)];
}

export const stokesMode: Validation = {
  name: "moment-matching",
  source: "Rheinländer 2005; values by references/stokes_mode.ts",
  async *figures(context) {
    const errors: number[] = [];
    for (const { cells, error: reference } of STOKES_MODE_ERRORS) {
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
      const noteError = async (step: e.Step): Promise<void> => {
        const nodes = await cellsOf(step, "velocity");
        const gaps = nodes.map(({ position, value: [u] }) => u - exact(position, step.time)[0]);
        worst = Math.max(worst, largest(gaps));
      };
      const stride = (cells / 10) ** 2;
      using _ = await lastValueFrom(
        e.simulate(flow, inPrecision(context, "f64")).pipe(
          e.until({ time: 2 }),
          tap((step) => {
            if (step.step % stride === 0) step.waitUntil(noteError(step));
          }),
        ),
      );
      errors.push(worst);
      yield within(`${cells} coarse cells, largest error of u`, worst, reference, 0.2);
    }
    yield above("its order", Math.log2(errors[1] / errors[2]), 1.8);
  },
};
