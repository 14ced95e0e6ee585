/**
 * Convection of heat and vapour in a square of 1 m: Feng et al. 2019. As printed, their case is stable,
 * so the floor and the lid are exchanged here.
 */
import { lastValueFrom, type MonoTypeOperatorFunction, takeLast, tap } from "rxjs";
import * as e from "eddyline";

const FLOOR = 300.5;
const LID = 299.5;
const VAPOR = 0.003;
const PRANDTL = 0.71;

/** The floor's mean Nusselt number once the roll is steady. `also` sees the steps. */
export async function runDoubleDiffusion(
  rayleigh: number,
  cells: number,
  options: e.SimulateOptions,
  also: MonoTypeOperatorFunction<e.Step> = tap(),
): Promise<number> {
  const contrast = FLOOR - LID * (1 + 0.608 * VAPOR);
  const wall = e.wall();
  const viscosity = Math.sqrt(PRANDTL * 9.81 * contrast / (FLOOR * rayleigh));
  const diffusivity = viscosity / PRANDTL;
  const flow = e.defineCase({
    domain: { size: [1, 1], spacing: 1 / cells },
    fluid: { viscosity, soundSpeed: 1 },
    boundaries: { xMin: wall, xMax: wall, yMin: wall, yMax: wall },
  });
  const air = e.moistAir({
    condensation: false,
    diffusivity,
    base: () => ({ potentialTemperature: (FLOOR + LID) / 2, vapor: VAPOR / 2 }),
    // One side starts warmer, which makes a single roll.
    initial: ([x, y]) => ({
      potentialTemperature: FLOOR + (LID - FLOOR) * y +
        0.1 * Math.cos(Math.PI * x) * Math.sin(Math.PI * y),
      vapor: VAPOR * y,
    }),
    boundaries: {
      yMin: { potentialTemperature: { value: FLOOR }, vapor: { value: 0 } },
      yMax: { potentialTemperature: { value: LID }, vapor: { value: VAPOR } },
    },
  });
  const steps = e.simulate(flow, options).pipe(
    air,
    e.until({ steady: 1e-5, time: 0.5 / diffusivity }),
    also,
  );
  const { value: [heat] } = await lastValueFrom(
    steps.pipe(takeLast(1), e.scalarFlow("potentialTemperature", "yMin")),
  );
  return heat / (diffusivity * (FLOOR - LID));
}
