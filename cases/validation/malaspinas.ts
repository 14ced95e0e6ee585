/** The recursive regularised collision against BGK: Malaspinas 2015. */
import { filter, lastValueFrom } from "rxjs";
import * as e from "eddyline";
import { dipole, enstrophy, FIRST_ENSTROPHY_PEAK } from "../flows/dipole.ts";
import { seededNoise } from "../flows/random.ts";
import { decayRate } from "./shear_wave.ts";
import {
  below,
  blowsUp,
  cellsOf,
  finalStep,
  inPrecision,
  largest,
  latticeFluid,
  near,
  type Validation,
  within,
} from "./validation.ts";

export const galilean: Validation = {
  name: "galilean",
  source: "Malaspinas 2015; values by linear analysis",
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
    const directions = [["D2Q9", 0], ["D3Q19", 0], ["D3Q27", 0], ["D3Q27", 1], [
      "D3Q27",
      2,
    ]] as const;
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

export const stability: Validation = {
  name: "stability",
  source: "Malaspinas 2015",
  async *figures(context) {
    const growth = async (collision: e.Collision): Promise<number> => {
      const noise = seededNoise(1);
      const flow = e.defineCase({
        domain: { size: [64, 64], spacing: 1, periodic: ["x", "y"] },
        fluid: latticeFluid(0.5001),
        initial: () => ({ velocity: [0.2 + 1e-6 * noise(), 1e-6 * noise()] }),
        collision,
      });
      using last = await finalStep(flow, inPrecision(context, "f64"), { steps: 20_000 });
      return largest(
        (await cellsOf(last, "velocity")).flatMap(({ value: [u, v] }) => [u - 0.2, v]),
      ) / 1e-6;
    };
    yield below(
      "noise after 20,000 steps / at the start",
      await growth(e.recursiveRegularized()),
      10,
    );
    yield near("bgk blows up (1 is yes)", await blowsUp(growth(e.bgk())), 1, 0);
  },
};

export const dipoleCollision: Validation = {
  name: "dipole",
  source: "Malaspinas 2015; value of Clercx and Bruneau 2006",
  slow: true,
  async *figures({ options }) {
    const peak = async (cells: number): Promise<number> => {
      const steps = e.simulate(
        dipole(cells, e.recursiveRegularized(), e.wall({ rule: "regularized" })),
        options,
      ).pipe(e.until({ time: 0.36 }));
      return (await lastValueFrom(
        steps.pipe(
          filter(({ time }) => time > 0.3),
          enstrophy(),
          e.statistics(),
        ),
      )).max[0];
    };
    const [coarse, fine] = [await peak(250), await peak(500)];
    yield within("first enstrophy peak, 500 cells per half width", fine, FIRST_ENSTROPHY_PEAK, 0.1);
    yield below(
      "its error / that with 250",
      Math.abs((fine - FIRST_ENSTROPHY_PEAK) / (coarse - FIRST_ENSTROPHY_PEAK)),
      1,
    );
  },
};
