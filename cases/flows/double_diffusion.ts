/**
 * Convection of heat and vapour in a square of 1 m: Feng et al. 2019. As printed, their case is
 * stable, so the floor and the lid are exchanged here.
 */
import { lastValueFrom, type MonoTypeOperatorFunction, takeLast, tap } from "rxjs";
import * as e from "eddyline";

const FLOOR_TEMPERATURE = 300.5;
const LID_TEMPERATURE = 299.5;
const LID_VAPOR = 0.003;
const PRANDTL = 0.71;

/**
 * Returns the floor's mean Nusselt number once the roll is steady. The operator `also` is applied
 * to the steps.
 */
export async function runDoubleDiffusion(
  rayleigh: number,
  cells: number,
  options: e.SimulateOptions,
  also: MonoTypeOperatorFunction<e.Step> = tap(),
): Promise<number> {
  // The difference in virtual temperature between the dry floor and the humid lid.
  const contrast = FLOOR_TEMPERATURE - LID_TEMPERATURE * (1 + 0.608 * LID_VAPOR);
  const wall = e.wall();
  const viscosity = Math.sqrt(PRANDTL * 9.81 * contrast / (FLOOR_TEMPERATURE * rayleigh));
  const diffusivity = viscosity / PRANDTL;
  const flow = e.defineCase({
    domain: { size: [1, 1], spacing: 1 / cells },
    fluid: { viscosity, soundSpeed: 1 },
    boundaries: { xMin: wall, xMax: wall, yMin: wall, yMax: wall },
  });
  const air = e.moistAir({
    condensation: false,
    diffusivity,
    base: () => ({
      potentialTemperature: (FLOOR_TEMPERATURE + LID_TEMPERATURE) / 2,
      vapor: LID_VAPOR / 2,
    }),
    // One side starts warmer, which makes a single roll.
    initial: ([x, y]) => ({
      potentialTemperature: FLOOR_TEMPERATURE + (LID_TEMPERATURE - FLOOR_TEMPERATURE) * y +
        0.1 * Math.cos(Math.PI * x) * Math.sin(Math.PI * y),
      vapor: LID_VAPOR * y,
    }),
    boundaries: {
      yMin: { potentialTemperature: { value: FLOOR_TEMPERATURE }, vapor: { value: 0 } },
      yMax: { potentialTemperature: { value: LID_TEMPERATURE }, vapor: { value: LID_VAPOR } },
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
  return heat / (diffusivity * (FLOOR_TEMPERATURE - LID_TEMPERATURE));
}
