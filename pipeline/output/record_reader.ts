/** Gathers what a replay needs of a step, beside its fields. */
import { FACE_NAMES } from "../../core/grid/faces.ts";
import { readCells } from "../../core/measure/field.ts";
import type { SnapshotGather } from "../../core/measure/gather.ts";
import type { Measurement } from "../../core/measure/measurement.ts";
import type { Snapshot } from "../../core/measure/snapshot.ts";
import { wallLoad } from "../../core/measure/wall_loads.ts";
import { caseSettings, readableSettings } from "../stream/case_settings.ts";
import type { Run } from "../stream/run.ts";
import type { Step } from "../stream/step.ts";
import { caseRecord, type RunRecord } from "./run_record.ts";

export class RecordReader {
  readonly #walls: readonly { wall: string; measurements: readonly Measurement[] }[];

  readonly #settings = new WeakMap<object, object>();

  constructor(readonly run: Run, readonly quantities: readonly string[]) {
    const { solver, setup: { bodies, faces, frame } } = run;

    this.#walls = [...bodies.keys(), ...FACE_NAMES.filter((_, k) => faces[k]?.kind === "wall")].map(
      (wall) => ({
        wall,
        measurements: [wallLoad(solver, wall), wallLoad(solver, wall, frame.extent.min)],
      }),
    );
  }

  read(event: Step, gather: SnapshotGather): Promise<RunRecord> {
    const { run, quantities } = this;
    return run.events.read(event, async (solver) => {
      if (!this.#settings.has(solver.grid)) {
        this.#settings.set(solver.grid, readableSettings(caseSettings(run.setup, solver.grid)));
      }
      const loads = this.#walls.map(async ({ wall, measurements }) => {
        const [force, torque] = await Promise.all(
          measurements.map((measurement) => run.recorder.measure(measurement, event.time)),
        );
        return { wall, force, torque };
      });
      const weights = quantities.flatMap((quantity, place) =>
        solver.levels[0].providerOf(quantity)?.mass
          ? [
            Promise.all(solver.levels.map((state) =>
              readCells(state, 1, (cell) => [state.providerOf(quantity)!.mass!(cell)])
            ))
              .then((levels): [number, Snapshot] => [place, gather.add(levels)]),
          ]
          : []
      );
      return {
        case: caseRecord(run.setup, quantities),
        settings: this.#settings.get(solver.grid)!,
        units: solver.levels[0].units,
        loads: await Promise.all(loads),
        weights: new Map(await Promise.all(weights)),
      };
    });
  }

  free(): void {
    for (const { measurements } of this.#walls) {
      measurements.forEach((measurement) => measurement.free());
    }
  }
}
