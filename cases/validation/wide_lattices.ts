/** Refinement on lattices whose populations move several cells: Coreixas and Latt, preprint. */
import { lastValueFrom, type MonoTypeOperatorFunction, tap } from "rxjs";
import * as e from "eddyline";
import { shockTube, SOUND } from "../flows/gas.ts";
import { below, finalStep, inPrecision, largest, near, type Validation } from "./validation.ts";

const LATTICES = ["D2Q9", "D2Q13", "D2Q21"] as const;

/** Refines a box by one level. */
function patch(min: e.Vector, max: e.Vector): e.Refinement[] {
  return [e.inside(e.box({ min, max }), { level: 1 })];
}

/**
 * The largest relative change of some integrals over a run. The first quantity is the density: a
 * vector, such as the momentum, is measured against the mass at a speed of 1.
 */
export async function drift(
  flow: e.Case,
  options: e.SimulateOptions,
  time: number,
  quantities: readonly string[],
  also: MonoTypeOperatorFunction<e.Step> = tap(),
): Promise<number> {
  const totals = (step: e.Step): Promise<number[][]> =>
    Promise.all(quantities.map((quantity) => step.total(quantity)));
  let before: number[][] = [];
  const noteStart = async (step: e.Step): Promise<void> => {
    before = await totals(step);
  };
  using last = await lastValueFrom(
    e.simulate(flow, options).pipe(
      also,
      tap((step) => {
        if (step.step === 0) step.waitUntil(noteStart(step));
      }),
      e.until({ time }),
    ),
  );

  const changes = (await totals(last)).flatMap((after, k) => {
    const [scale] = after.length > 1 ? before[0] : before[k];
    return after.map((value, axis) => (value - before[k][axis]) / scale);
  });
  return largest(changes);
}

/** The changes that put a shock tube into a periodic unit square. */
export const PERIODIC_TUBE = {
  domain: { size: [1, 1], spacing: 1 / 64, periodic: ["x", "y"] },
  boundaries: {},
} as const;

export const wideConservation: Validation = {
  name: "wide-conservation",
  source: "Coreixas and Latt; a square patch",
  async *figures(context) {
    const refine = patch([0.25, 0.125], [0.75, 0.625]);
    for (const [precision, limit] of [["f64", 1e-12], ["f32", 1e-5]] as const) {
      const options = inPrecision(context, precision);
      for (const lattice of [...LATTICES, "D2Q37"] as const) {
        const flow = e.defineCase({
          domain: PERIODIC_TUBE.domain,
          fluid: { viscosity: 1e-4 },
          reference: { speed: 1, mach: 0.2 },
          initial: ([x, y]) => ({
            velocity: [
              Math.tanh(80 * (0.25 - Math.abs(y - 0.5))),
              0.05 * Math.sin(2 * Math.PI * (x + 0.25)),
            ],
          }),
          refine,
          lattice,
          // The sums must hold however hard the layers roll up on this coarse grid.
          acknowledge: ["mach", "compression"],
        });
        yield below(
          `${precision}, ${lattice}, shear layer: mass and momentum`,
          await drift(flow, options, 1.5, ["density", "momentum"]),
          limit,
        );
      }

      const tube = shockTube(64, 64, {
        ...PERIODIC_TUBE,
        refine,
        collision: e.compressible({ latticeTemperature: 0.9 }),
      });
      yield below(
        `${precision}, periodic shock tube: those and energy`,
        await drift(tube, options, 0.25 / SOUND, ["density", "momentum", "totalEnergy"]),
        limit,
      );
    }
  },
};

/** The extreme speeds on the centre lines of the cavity at Re 100 (Ghia et al. 1982). */
const CAVITY_EXTREMES = { "least u": -0.2109, "greatest v": 0.1753, "least v": -0.2453 };

export const wideCavity: Validation = {
  name: "wide-cavity",
  source: "Coreixas and Latt; values of Ghia et al. 1982 at Re 100",
  slow: true,
  async *figures({ options }) {
    const line = Array.from({ length: 63 }, (_, k) => (k + 1) / 64);
    const wall = e.wall();
    for (const lattice of LATTICES) {
      const [refined, uniform] = await Array.fromAsync([64, 128], async (cells) => {
        const flow = e.defineCase({
          domain: { size: [1, 1], spacing: 1 / cells },
          fluid: { viscosity: 0.01 },
          reference: { speed: 1, mach: 0.2 },
          boundaries: { xMin: wall, xMax: wall, yMin: wall, yMax: e.wall({ velocity: [1, 0] }) },
          refine: cells === 64 ? patch([0.5, 0], [1, 1]) : [],
          lattice,
        });

        using last = await finalStep(flow, options, { time: 25 });
        const u = await last.sample("velocity", line.map((y) => [0.5, y]));
        const v = await last.sample("velocity", line.map((x) => [x, 0.5]));
        return [
          Math.min(...u.map(([u]) => u)),
          Math.max(...v.map(([, v]) => v)),
          Math.min(...v.map(([, v]) => v)),
        ];
      });
      for (const [k, [name, reference]] of Object.entries(CAVITY_EXTREMES).entries()) {
        yield near(`${lattice}, ${name}`, refined[k], reference, 0.015);
      }
      yield below(
        `${lattice}, their difference from the uniform grid's`,
        largest(refined.map((value, k) => value - uniform[k])),
        0.01,
      );
    }
  },
};
