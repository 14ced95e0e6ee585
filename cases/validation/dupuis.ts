/** Forced flows on patches, and the coarse-to-fine start: Dupuis and Chopard 2003, in lattice units. */
import { defer, lastValueFrom, type MonoTypeOperatorFunction, takeWhile, tap } from "rxjs";
import * as e from "eddyline";
import {
  above,
  below,
  cellsOf,
  type CellValue,
  type Context,
  finalStep,
  inPrecision,
  largest,
  latticeFluid,
  type Validation,
  within,
} from "./validation.ts";

const PEAK = 0.1;

function poiseuille(
  length: number,
  width: number,
  time: number,
  changes: Partial<e.CaseDefinition> = {},
): e.Case {
  const fluid = latticeFluid(time);
  const wall = e.wall({ rule: "inamuro" });
  return e.defineCase({
    domain: { size: [length, width], spacing: 1, periodic: ["x"] },
    fluid,
    acceleration: [8 * fluid.viscosity * PEAK / width ** 2, 0],
    boundaries: { yMin: wall, yMax: wall },
    collision: e.bgk(),
    ...changes,
  });
}

/** Their eq. 13. */
function errorOf(cells: readonly CellValue[], width: number): number {
  let error = 0;
  let size = 0;
  for (const { position: [, y], value: [u] } of cells) {
    const exact = 4 * PEAK * y * (width - y) / width ** 2;
    [error, size] = [error + (u - exact) ** 2, size + exact ** 2];
  }
  return Math.sqrt(error / size);
}

async function patched(
  context: Context,
  time: number,
  coupling?: e.Coupling,
): Promise<CellValue[]> {
  const refine = [e.inside(e.box({ min: [0, 0], max: [10, 7] }), { level: 1 })];
  using last = await finalStep(
    poiseuille(10, 16, time, coupling && { refine, coupling }),
    inPrecision(context, "f64"),
    { steps: 10_000 },
  );
  return await cellsOf(last, "velocity");
}

function patchError(cells: readonly CellValue[]): number {
  return errorOf(cells.filter(({ level }) => level === 1), 16);
}

export const rescaledPatch: Validation = {
  name: "overlap-patch",
  source: "Dupuis and Chopard 2003, section III C",
  async *figures(context) {
    for (const time of [1, 1 + 1e-4, 1 - 1e-4, 0.75]) {
      yield below(
        `τ = ${time}, error on the patch`,
        patchError(await patched(context, time, e.rescaledOverlap())),
        1e-10,
      );
    }
    const [coarse, fine] = await Array.fromAsync(
      [[32, 0.98], [64, 1.46]],
      async ([width, time]) => {
        using last = await finalStep(poiseuille(1, width, time), inPrecision(context, "f64"), {
          steps: 500 * width,
        });
        const [[speed], [power]] = await Array.fromAsync(
          ["velocity", "dissipation"],
          async (quantity) => (await last.sample(quantity, [[0, width / 4]]))[0],
        );
        // The dissipation is read from the populations' own stress.
        return { speed, stress: time * Math.sqrt(power / latticeFluid(time).viscosity) };
      },
    );
    // An unweighted population changes by a twelfth of the speed.
    yield below(
      "two grids at D/4, difference of the equilibria",
      Math.abs(fine.speed - coarse.speed) / 12,
      1e-8,
    );
    yield within(
      "their non-equilibrium stresses' ratio",
      fine.stress / coarse.stress,
      1.46 / 1.96,
      0.001,
    );
  },
};

export const oneWayPatch: Validation = {
  name: "one-way-patch",
  source: "Lin and Lai 2000, on the patch of Dupuis and Chopard 2003",
  async *figures(context) {
    const cells = await patched(context, 1, e.oneWay());
    const alone = await patched(context, 1);
    yield below(
      "change of the base grid by the patch",
      largest(alone.map(({ value: [u] }, k) => u - cells[k].value[0])),
      0,
    );
    yield within("error on the patch", patchError(cells), 1.29e-3, 0.05);
  },
};

export const uniformAcceleration: Validation = {
  name: "overlap-force",
  source: "Liou and Wang 2018, eq. 22",
  async *figures(context) {
    const acceleration = [1e-4, -2e-4, 5e-5];
    const steps = 200;
    const flow = e.defineCase({
      domain: { size: [10, 10, 10], spacing: 1, periodic: ["x", "y", "z"] },
      fluid: latticeFluid(1),
      acceleration,
      refine: [e.inside(e.box({ min: [2, 3, 3], max: [7, 7, 8] }), { level: 1 })],
      collision: e.bgk({ equilibrium: "incompressible" }),
      coupling: e.rescaledOverlap(),
    });
    using last = await finalStep(flow, inPrecision(context, "f64"), { steps });
    const errors = (await cellsOf(last, "velocity")).flatMap(({ value }) =>
      value.map((u, axis) => u - steps * acceleration[axis])
    );
    yield below("largest error of u = Ft", largest(errors), 1e-12);
  },
};

/** Ends a run when it is within 1 % of the parabola, and counts the updates of one column's nodes. */
function untilClose(
  width: number,
  counts: { updates: number; steps: number },
): MonoTypeOperatorFunction<e.Step> {
  return (steps) =>
    defer(() => {
      let isClose = false;
      const look = async (step: e.Step): Promise<void> => {
        const cells = await cellsOf(step, "velocity");
        isClose = errorOf(cells, width) < 0.01;
        // The event after this one ends the run.
        counts.steps = step.step + 1;
        if (isClose) counts.updates += counts.steps * (width / cells[0].spacing + 1);
      };
      return steps.pipe(
        takeWhile(() => !isClose, true),
        tap((step) =>
          !isClose && step.step % Math.ceil(step.step / 200 + 0.5) === 0 &&
          step.waitUntil(look(step))
        ),
      );
    });
}

export const gridSequence: Validation = {
  name: "coarse-start",
  source: "Dupuis and Chopard 2003, section IV B",
  async *figures(context) {
    const options = inPrecision(context, "f64");
    const gains: number[] = [];
    for (const width of [256, 512]) {
      const time = 0.5 + 0.015 * width;
      const [single, sequence] = [0, 1].map(() => ({ updates: 0, steps: 0 }));
      using _single = await lastValueFrom(
        e.simulate(poiseuille(1, width, time), options).pipe(untilClose(width, single)),
      );
      const through = untilClose(width, sequence);
      const started = await e.coarseStart(poiseuille(width / 2, width, time), {
        halvings: Math.log2(width / 2),
        through,
        options,
      });
      using _started = await lastValueFrom(e.simulate(started, options).pipe(through));
      gains.push(single.updates / sequence.updates);
      if (width === 256) {
        yield within("steps of a single grid of 257 nodes", single.steps, 24_000, 0.1);
      }
    }
    yield above("its node updates / the sequence's", gains[0], 100);
    yield above("the same with 513 nodes", gains[1], gains[0]);
  },
};
