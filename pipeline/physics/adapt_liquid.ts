/** What `adapt` does in a liquid: it keeps all but the interior on the finest level. */
import { type Adapted, gridOf } from "../../core/grid/adapted_grid.ts";
import { markedAtStart, markedNow, nearInterface } from "../../core/measure/liquid_interior.ts";
import { refuseIf } from "../../core/base/errors.ts";
import { CellSet } from "../../core/grid/cell_set.ts";
import type { LatticeSolver } from "../../core/solver/solver.ts";
import { scheduler } from "../stream/schedule.ts";
import type { Handler } from "../stream/handler.ts";
import type { Run } from "../stream/run.ts";
import type { Step } from "../stream/step.ts";
import type { AdaptOptions } from "./adapt.ts";

/** The finest cells by which the surface may sink before a regrid, and the finest steps between two looks for cells to coarsen. */
const MARGIN = 4;
const STEPS = 256;

/** A regrid takes as long as some hundred steps. To coarsen, it must spare this share of the finest level's wet cells. */
const WORTHWHILE = 0.25;

export function adaptLiquid(
  run: Run,
  solver: LatticeSolver,
  settings: AdaptOptions,
): Handler<Step, boolean> {
  const { maxLevel, every = { steps: Math.ceil(STEPS / 2 ** maxLevel) } } = settings;
  const { frame } = run.setup;
  for (const option of ["criterion", "threshold", "hysteresis", "maxCells"] as const) {
    refuseIf(
      settings[option] !== undefined,
      `adapt.${option} does not work with a liquid, whose surface picks the cells`,
      "Leave it out",
    );
  }
  const isAnew = run.status.isAtStart && !run.resumed;
  refuseIf(
    !isAnew && maxLevel !== solver.grid.length - 1,
    `adapt.maxLevel = ${maxLevel} would move the liquid's surface off level ${
      solver.grid.length - 1
    }`,
    "Put adapt() in the chain from the start, and keep its maxLevel",
  );
  const margin = settings.margin === undefined
    ? MARGIN
    : Math.ceil(settings.margin * 2 ** maxLevel / frame.spacing - 1e-9);
  const regrid = (adapted: Adapted, startsAnew: boolean): void =>
    solver.regrid(adapted, gridOf(run.setup, adapted), startsAnew);
  if (isAnew) {
    run.events.beforeReads(() =>
      Promise.resolve().then(() => regrid(markedAtStart(solver, maxLevel, margin), true))
    );
  }

  const isDue = scheduler(every, run);
  const intruders = nearInterface(solver);
  let due: Step | undefined;
  run.shared.adaptations.set("adapt", async () => {
    const event = run.events.current;
    const [count] = await run.recorder.measure(intruders, event.time);
    if (count === 0 && due !== event) return;
    await run.divergence.verify(event);
    const { adapted, wet } = await markedNow(solver, margin);
    const spared = solver.adapted!.cells.difference(adapted.cells).size *
      2 ** (frame.dimensions * (maxLevel - adapted.level));
    if (count > 0 || spared > WORTHWHILE * wet) regrid(adapted, false);
  });
  return {
    next: (event) => void (isDue(event) && event.step > 0 && (due = event)),
    save: () => false,
    finish(): void {
      run.shared.adaptations.delete("adapt");
      // Nothing would keep the surface from the coarse cells any more.
      run.events.beforeNextStep(() => {
        intruders.free();
        regrid({ maxLevel, level: 0, cells: CellSet.box(frame.box) }, false);
      });
    },
  };
}
