/** The decay of a shear wave on a uniform grid, under each collision, subgrid model and filter. */
import { lastValueFrom, tap } from "rxjs";
import * as e from "eddyline";
import {
  CUMULANT_EXCESS_BY_LENGTH,
  CUMULANT_EXCESS_BY_RATES,
  HYBRID_DECAY,
  INTERPOLATED_VISCOSITY,
  SMAGORINSKY_DECAY,
} from "./references/values.ts";
import { decayRate } from "./shear_wave.ts";
import {
  type Context,
  inPrecision,
  latticeFluid,
  near,
  type Validation,
  within,
} from "./validation.ts";

export const movingShearWave: Validation = {
  name: "galilean",
  source: "Malaspinas 2015; bgk's viscosity falls by 3 u²",
  async *figures(context) {
    const wave = { length: 64, amplitude: 1e-3, meanFlow: 0.2, relaxationTime: 0.6, steps: 2000 };
    const nominal = (0.1 / 3) * (2 * Math.PI / 64) ** 2;
    const ratio = async (
      collision: e.Collision,
      lattice: e.LatticeName,
      axis: number,
    ): Promise<number> =>
      await decayRate(
        { ...wave, collision, lattice, axis, dimensions: Number(lattice[1]) },
        context.options,
      ) / nominal;

    const directions = [
      ["D2Q9", 0],
      ["D3Q19", 0],
      ["D3Q27", 0],
      ["D3Q27", 1],
      ["D3Q27", 2],
    ] as const;

    for (const [lattice, axis] of directions) {
      yield near(
        `viscosity / nominal, ${lattice} along ${"xyz"[axis]}`,
        await ratio(e.recursiveRegularized(), lattice, axis),
        1,
        0.005,
      );
    }
    yield near("the same with bgk", await ratio(e.bgk(), "D2Q9", 0), 0.88, 0.005);
  },
};

export const smagorinskyWave: Validation = {
  name: "smagorinsky",
  source: "Malaspinas and Sagaut 2012; values by references/wave_decay.ts",
  async *figures(context) {
    const wave = {
      dimensions: 3,
      axis: 1,
      length: 32,
      amplitude: 0.05,
      relaxationTime: 0.5001875,
      steps: 3000,
      collision: e.bgk(),
    };

    const model = e.smagorinsky({ constant: 0.14 });
    yield within(
      "shear wave's decay per step",
      await decayRate({ ...wave, model }, context.options),
      SMAGORINSKY_DECAY.modelled,
      0.05,
    );

    const source = e.smagorinsky({ constant: 0.14, form: "source" });
    yield within(
      "the same as a source term",
      await decayRate({ ...wave, model: source }, context.options),
      SMAGORINSKY_DECAY.modelled,
      0.05,
    );
    yield within(
      "the same without the model",
      await decayRate(wave, context.options),
      SMAGORINSKY_DECAY.plain,
      0.05,
    );

    // In Couette flow the strain rate is known. At a rate this large, an estimate from the
    // molecular relaxation time would be 6 % too high.
    const speed = 0.05;
    const height = 4;
    const constant = 0.9;
    const flow = e.defineCase({
      domain: { size: [2, height], spacing: 1, periodic: ["x"] },
      fluid: latticeFluid(0.52),
      boundaries: { yMin: e.wall(), yMax: e.wall({ velocity: [speed, 0] }) },
    });
    const steps = e.simulate(flow, inPrecision(context, "f64"));
    using last = await lastValueFrom(
      steps.pipe(e.smagorinsky({ constant }), e.until({ steps: 4000 })),
    );
    const [[viscosity]] = await last.sample("eddyViscosity", [[0.5, 1.5]]);
    yield within("eddy viscosity in Couette flow", viscosity, constant ** 2 * speed / height, 1e-3);
  },
};

/** The late decay of a small shear wave in 3D, over the decay that its viscosity gives, less 1. */
async function excessViscosity(
  context: Context,
  collision: e.Collision,
  viscosity: number,
  length: number,
  diagonal: boolean = false,
): Promise<number> {
  const wave = {
    dimensions: 3,
    axis: diagonal ? 0 : 1,
    diagonal,
    length,
    amplitude: 1e-5,
    steps: 2400,
    settling: 1200,
  };
  const rate = await decayRate(
    { ...wave, collision, relaxationTime: 0.5 + 3 * viscosity },
    inPrecision(context, "f64"),
  );
  return rate / (viscosity * (diagonal ? 2 : 1) * (2 * Math.PI / length) ** 2) - 1;
}

export const fixedDensityCumulantWave: Validation = {
  name: "cumulant-fixed",
  source: "Kutscher et al. 2018; values by references/cumulant_wave.ts",
  async *figures(context) {
    for (const { length, excess } of CUMULANT_EXCESS_BY_LENGTH) {
      yield within(
        `excess viscosity, wavelength ${length}`,
        await excessViscosity(context, e.cumulant({ density: "fixed" }), 1e-3, length),
        excess,
        0.05,
      );
    }
  },
};

export const cumulantRatesWave: Validation = {
  name: "cumulant-rates",
  source: "Pasquali et al. 2017, Geier et al. 2017; values by references/cumulant_wave.ts",
  async *figures(context) {
    for (const { rates, straight, diagonal } of CUMULANT_EXCESS_BY_RATES) {
      const collision = e.cumulant({ rates, limiter: false });
      yield within(
        `${rates} rates, excess viscosity along an axis`,
        await excessViscosity(context, collision, 0.01, 16),
        straight,
        0.1,
      );
      yield within(
        `${rates} rates, along a diagonal`,
        await excessViscosity(context, collision, 0.01, 32, true),
        diagonal,
        0.1,
      );
    }
  },
};

export const hybridWave: Validation = {
  name: "hybrid-damping",
  source: "Jacob et al. 2018; values by references/wave_decay.ts",
  async *figures(context) {
    const rate = (sigma: number, length: number): Promise<number> =>
      decayRate(
        {
          dimensions: 3,
          axis: 0,
          length,
          amplitude: 1e-4,
          relaxationTime: 0.5005,
          steps: 20_000,
          stride: 101,
          collision: e.hybridRegularized({ sigma }),
        },
        inPrecision(context, "f64"),
      );

    const rates = new Map<number, number>();
    for (const { sigma, decay } of HYBRID_DECAY) {
      const measured = await rate(sigma, 16);
      rates.set(sigma, measured);
      yield within(`σ = ${sigma}, decay per step at wavelength 16`, measured, decay, 0.02);
    }

    // The decay that the blend adds goes with the fourth power of the wave number.
    const shortExcess = rates.get(0.9)! - rates.get(1)!;
    const longExcess = await rate(0.9, 32) - await rate(1, 32);
    yield within("σ = 0.9, its excess / that at wavelength 32", shortExcess / longExcess, 16, 0.05);
  },
};

export const filteredWave: Validation = {
  name: "filter-transfer",
  source: "Malaspinas and Sagaut 2011; values by theory",
  async *figures(context) {
    const added = async (
      points: 3 | 5 | 7 | 9,
      strength: number,
      diagonal: boolean,
    ): Promise<number> => {
      const wave = {
        dimensions: 3,
        axis: 0,
        diagonal,
        length: 8,
        amplitude: 1e-5,
        relaxationTime: 0.51,
        steps: 200,
        collision: e.bgk(),
      };

      const options = inPrecision(context, "f64");
      const model = e.deconvolutionFilter({ points, strength });
      const filtered = await decayRate({ ...wave, model }, options);
      return filtered - await decayRate(wave, options);
    };

    const damping = (points: number): number => Math.sin(Math.PI / 8) ** (points - 1);
    for (const points of [3, 5, 7, 9] as const) {
      yield within(
        `${points} points, added decay per step`,
        await added(points, 0.005, false),
        -Math.log(1 - 0.005 * damping(points)),
        0.01,
      );
    }

    // Filtering one axis after the other would give 0.5 % less.
    yield within(
      "5 points, an oblique wave at strength 0.5",
      await added(5, 0.5, true),
      -Math.log(1 - damping(5)),
      0.001,
    );
  },
};

export const quadtreeWave: Validation = {
  name: "bfecc-wave",
  source: "Chen et al. 2011; values by references/wave_decay.ts",
  async *figures(context) {
    const k = 2 * Math.PI / 128;
    for (const { level, correction, viscosity } of INTERPOLATED_VISCOSITY) {
      const flow = e.defineCase({
        domain: { size: [128, 2 ** level], spacing: 2 ** level, periodic: ["x", "y"] },
        fluid: latticeFluid(0.58),
        initial: ([x]) => ({ velocity: [0, 1e-4 * Math.sin(k * x)] }),
        collision: e.bgk({ equilibrium: "incompressible" }),
        coupling: e.bfecc({ correction, level }),
      });

      const speeds: number[] = [];
      using _ = await lastValueFrom(
        e.simulate(flow, inPrecision(context, "f64")).pipe(
          e.until({ steps: 1200 }),
          e.branch(e.probe("velocity", [32, 0]), tap(({ value }) => speeds.push(value[1]))),
        ),
      );
      const name = `viscosity, leaves of ${2 ** level} dx, ${correction ? "corrected" : "plain"}`;
      const measured = Math.log(speeds[200] / speeds[1200]) / (1000 * k * k);
      yield within(name, measured, viscosity, 0.005);
    }
  },
};
