/**
 * The forced channel of Dupuis and Chopard 2003 in lattice units: with a patch on one wall, and
 * started from coarser grids.
 */
import { defer, lastValueFrom, type MonoTypeOperatorFunction, takeWhile, tap } from "rxjs";
import * as e from "eddyline";
import { ONE_WAY_ERROR, START_UP_STEPS } from "./references/values.ts";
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

/** The speed on the centre line, in cells per step. */
const PEAK = 0.1;

/**
 * A periodic channel with the relaxation time `tau`, driven by a force, between walls on the nodes.
 */
function poiseuille(
  length: number,
  width: number,
  tau: number,
  changes: Partial<e.CaseDefinition> = {},
): e.Case {
  const fluid = latticeFluid(tau);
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

/** The relative L2 error of some cells against the parabola (Dupuis and Chopard 2003, eq. 13). */
function errorOf(cells: readonly CellValue[], width: number): number {
  let error = 0;
  let norm = 0;
  for (const { position: [, y], value: [u] } of cells) {
    const exact = 4 * PEAK * y * (width - y) / width ** 2;
    error += (u - exact) ** 2;
    norm += exact ** 2;
  }
  return Math.sqrt(error / norm);
}

/**
 * The steady velocities of a channel with a fine patch on its floor. Without a coupling, it has no
 * patch.
 */
async function runPatched(
  context: Context,
  tau: number,
  coupling?: e.Coupling,
): Promise<CellValue[]> {
  const refine = [e.inside(e.box({ min: [0, 0], max: [10, 7] }), { level: 1 })];
  using last = await finalStep(
    poiseuille(10, 16, tau, coupling && { refine, coupling }),
    inPrecision(context, "f64"),
    { steps: 10_000 },
  );
  return await cellsOf(last, "velocity");
}

function patchError(cells: readonly CellValue[]): number {
  return errorOf(cells.filter(({ level }) => level === 1), 16);
}

/**
 * The steady speed a quarter of the way across a uniform grid, and the populations' shear stress
 * there.
 */
async function atQuarterWidth(
  context: Context,
  width: number,
  tau: number,
): Promise<{ speed: number; stress: number }> {
  const options = inPrecision(context, "f64");
  using last = await finalStep(poiseuille(1, width, tau), options, { steps: 500 * width });
  const [[speed]] = await last.sample("velocity", [[0, width / 4]]);

  // The dissipation is read from the populations' own stress.
  const [[power]] = await last.sample("dissipation", [[0, width / 4]]);
  return { speed, stress: tau * Math.sqrt(power / latticeFluid(tau).viscosity) };
}

export const rescaledPatch: Validation = {
  name: "overlap-patch",
  source: "Dupuis and Chopard 2003, section III C",
  async *figures(context) {
    for (const tau of [1, 1 + 1e-4, 1 - 1e-4, 0.75]) {
      yield below(
        `τ = ${tau}, error on the patch`,
        patchError(await runPatched(context, tau, e.rescaledOverlap())),
        1e-10,
      );
    }

    const coarse = await atQuarterWidth(context, 32, 0.98);
    const fine = await atQuarterWidth(context, 64, 1.46);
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
  source:
    "Lin and Lai 2000, on the patch of Dupuis and Chopard 2003; value by references/one_way_patch.ts",
  async *figures(context) {
    const cells = await runPatched(context, 1, e.oneWay());
    const alone = await runPatched(context, 1);
    yield below(
      "change of the base grid by the patch",
      largest(alone.map(({ value: [u] }, k) => u - cells[k].value[0])),
      0,
    );
    yield within("error on the patch", patchError(cells), ONE_WAY_ERROR, 0.05);
  },
};

/**
 * Ends a run when it is within 1 % of the parabola, and counts the updates of one column's nodes.
 */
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
        tap((step) => {
          // The gaps between the looks grow with the run, so each count is good to half a per cent.
          const isDue = step.step % Math.ceil(step.step / 200 + 0.5) === 0;
          if (isDue && !isClose) step.waitUntil(look(step));
        }),
      );
    });
}

export const coarseStartedChannel: Validation = {
  name: "coarse-start",
  source: "Dupuis and Chopard 2003, section IV B; steps by references/formulas.ts",
  async *figures(context) {
    const options = inPrecision(context, "f64");
    const gains: number[] = [];
    for (const width of [256, 512]) {
      const tau = 0.5 + 0.015 * width;
      // The paper keeps the Reynolds and Mach numbers, so τ grows with the grid.
      const channel = (length: number): e.Case =>
        poiseuille(length, width, tau, { acknowledge: ["relaxationTime"] });
      const single = { updates: 0, steps: 0 };
      using _single = await lastValueFrom(
        e.simulate(channel(1), options).pipe(untilClose(width, single)),
      );
      const sequence = { updates: 0, steps: 0 };
      const through = untilClose(width, sequence);
      const started = await e.coarseStart(channel(width / 2), {
        halvings: Math.log2(width / 2),
        through,
        options,
      });
      using _started = await lastValueFrom(e.simulate(started, options).pipe(through));
      gains.push(single.updates / sequence.updates);
      if (width === 256) {
        yield within("steps of a single grid of 257 nodes", single.steps, START_UP_STEPS, 0.1);
      }
    }
    yield above("its node updates / the sequence's", gains[0], 100);
    yield above("the same with 513 nodes", gains[1], gains[0]);
  },
};
