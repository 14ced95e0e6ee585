/** Reads what a replay needs of a step, beside its fields. */
import { FACE_NAMES } from "../../core/grid/faces.ts";
import { readCells } from "../../core/measure/field.ts";
import type { SnapshotGather } from "../../core/measure/gather.ts";
import type { Measurement } from "../../core/measure/measurement.ts";
import type { Snapshot } from "../../core/measure/snapshot.ts";
import { wallLoad } from "../../core/measure/wall_loads.ts";
import type { Solver } from "../../core/solver/solver.ts";
import { caseSettings, readableSettings } from "../stream/case_settings.ts";
import type { Run } from "../stream/run.ts";
import type { Step } from "../stream/step.ts";
import { caseRecord, type Load, type RunRecord } from "./run_record.ts";

/** The measurements of the load on one wall. */
interface WallMeasurements {
  readonly wall: string;
  readonly force: Measurement;
  readonly torque: Measurement;
}

/** Reads the `RunRecord` of each step that a writer saves. */
export class RecordReader {
  readonly #run: Run;
  readonly #quantities: readonly string[];
  readonly #walls: readonly WallMeasurements[];
  readonly #settingsByGrid = new WeakMap<Solver["grid"], object>();

  constructor(run: Run, quantities: readonly string[]) {
    const { solver, setup: { bodies, faces, frame } } = run;
    const wallFaces = FACE_NAMES.filter((_, k) => faces[k]?.kind === "wall");
    this.#run = run;
    this.#quantities = quantities;
    this.#walls = [...bodies.keys(), ...wallFaces].map((wall) => ({
      wall,
      force: wallLoad(solver, wall),
      torque: wallLoad(solver, wall, frame.extent.min),
    }));
  }

  read(event: Step, gather: SnapshotGather): Promise<RunRecord> {
    return this.#run.events.read(event, async (solver) => {
      const settings = this.#settingsOf(solver);
      const loads = this.#walls.map((wall) => this.#readLoad(wall, event.time));
      const weights = this.#readWeights(solver, gather);
      return {
        case: caseRecord(solver.setup, this.#quantities),
        settings,
        units: solver.levels[0].units,
        loads: await Promise.all(loads),
        weights: new Map(await Promise.all(weights)),
      };
    });
  }

  free(): void {
    for (const { force, torque } of this.#walls) {
      force.free();
      torque.free();
    }
  }

  #settingsOf({ setup, grid }: Solver): object {
    const settings = this.#settingsByGrid.get(grid) ?? readableSettings(caseSettings(setup, grid));
    this.#settingsByGrid.set(grid, settings);
    return settings;
  }

  async #readLoad(measurements: WallMeasurements, time: number): Promise<Load> {
    const { recorder } = this.#run;
    const [force, torque] = await Promise.all([
      recorder.measure(measurements.force, time),
      recorder.measure(measurements.torque, time),
    ]);
    return { wall: measurements.wall, force, torque };
  }

  /** Reads the weights of each quantity whose integral is weighted, and pairs them with the quantity's index. */
  #readWeights({ levels }: Solver, gather: SnapshotGather): Promise<[number, Snapshot]>[] {
    return this.#quantities.flatMap((quantity, index) => {
      if (!levels[0].providerOf(quantity)?.weight) return [];
      const reads = levels.map((state) =>
        readCells(state, 1, (cell) => [state.providerOf(quantity)!.weight!(cell, quantity)])
      );
      return [Promise.all(reads).then((values): [number, Snapshot] => [index, gather.add(values)])];
    });
  }
}
