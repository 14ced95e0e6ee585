/** Saved steps in the place of a solver, so that every read and measurement works on them unchanged. */
import { show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import { pointOf } from "../../core/geometry/shape.ts";
import { crossProduct, type Vector } from "../../core/base/vector.ts";
import type { Level } from "../../core/grid/level.ts";
import type { Backend } from "../../core/kernel/backend.ts";
import { type Clock, clockOf } from "../../core/solver/clock.ts";
import type { Component } from "../../core/solver/component.ts";
import { LevelState } from "../../core/solver/level_state.ts";
import type { Setup } from "../../core/solver/setup.ts";
import type { Solver, Stored } from "../../core/solver/solver.ts";
import type { CaseRecord, Load } from "../output/run_record.ts";
import { badFile } from "../stream/input_file.ts";
import { type Hdf5, ResultFile, type SavedStep } from "./result_file.ts";
import { savedSetup } from "./saved_setup.ts";
import { StoredCells } from "./stored_cells.ts";

/** What a quantity that is not saved can be computed from. */
const INGREDIENTS: ReadonlyMap<string, readonly string[]> = new Map([
  ["density", ["pressure"]],
  ...["momentum", "kineticEnergy"].map((
    name,
  ): [string, string[]] => [name, ["velocity", "pressure"]]),
  ...["vorticity", "enstrophy", "qCriterion"].map((
    name,
  ): [string, string[]] => [name, ["velocity"]]),
]);

export class SavedFlow implements Solver, Stored {
  readonly setup: Setup;
  levels: readonly LevelState[] = [];
  readonly steps: number[] = [];
  readonly clock: Clock;
  attached: Solver["attached"] = [];
  #loads: readonly Load[] = [];
  #next = 0;
  #cells: readonly StoredCells[] = [];

  constructor(
    readonly hdf5: Hdf5,
    readonly files: readonly SavedStep[],
    readonly record: CaseRecord,
    public grid: readonly Level[],
    readonly backend: Backend,
  ) {
    this.setup = savedSetup(record, grid);
    this.clock = clockOf(this.setup);
    this.#useGrid(grid);
    this.#read();
  }

  get stored(): Stored {
    return this;
  }

  get hasEnded(): boolean {
    return this.#next === this.files.length;
  }

  attach({ name }: Component): never {
    throw new CaseError(
      `${
        show(name)
      } is a model, and a replay takes no steps.\nPut it in the run itself, and save what it gives.`,
    );
  }

  detach(): void {}

  catchUp(): void {}

  *advance(): Generator<number, void> {
    this.#read();
    yield 0;
  }

  checkQuantity(quantity: string): void {
    const { quantities, fluid, hasLiquid } = this.record;
    if (
      quantities.includes(quantity) ||
      (!hasLiquid &&
        INGREDIENTS.get(quantity)?.every((name) =>
          quantities.includes(fluid.gas && name === "pressure" ? "density" : name)
        ))
    ) return;
    throw new CaseError(
      `A replay's files do not hold ${show(quantity)}, only ${
        show(quantities)
      }.\nAdd it to writeHdf5's quantities, and run again.`,
    );
  }

  load(wall: string, about?: Vector): () => number[] {
    if (!this.#loads.some((load) => load.wall === wall)) {
      throw new CaseError(
        `A replay's files hold the loads on bodies and walls, and not on ${
          show(wall)
        }.\nMeasure it in the run itself.`,
      );
    }
    return () => {
      const { force, torque } = this.#loads.find((load) => load.wall === wall)!;
      const { min } = this.setup.frame.extent;
      if (!about) return [...force];
      const shift = crossProduct(pointOf(min.map((x, axis) => x - about[axis])), pointOf(force))
        .slice(-torque.length);
      return torque.map((component, k) => component + shift[k]);
    };
  }

  #useGrid(grid: readonly Level[]): void {
    for (const { scope } of this.levels) scope.free();
    this.grid = grid;
    this.levels = grid.map((level) => new LevelState(this.setup, level, this.backend));
    this.#cells = this.levels.map((state) => new StoredCells(state));
    // A new array tells the measurements that their kernels are stale.
    this.attached = [];
  }

  #read(): void {
    const saved = this.files[this.#next++];
    ResultFile.use(this.hdf5, saved, (file) => {
      if (
        JSON.stringify(file.record) !== JSON.stringify(this.record) || file.step <= this.steps[0]
      ) {
        throw badFile(
          saved.path,
          "is from another run than the file before it, or out of order",
          "Replay the folder as writeHdf5 has left it",
        );
      }
      const grid = file.grid();
      if (
        grid.length !== this.grid.length ||
        grid.some(({ active, index }) => !active.equals(this.grid[index].active))
      ) {
        this.#useGrid(grid);
      }
      this.#loads = file.loads;
      const { time } = file.facts();
      if (Math.abs(this.clock.timeOf(file.step) - time) > 1e-12 * time) {
        this.clock.change(file.step, 1, time);
      }
      this.levels.forEach((state, index) => {
        this.steps[index] = file.step * this.setup.timing.subSteps ** index;
        this.record.quantities.forEach((quantity, place) =>
          this.#cells[index].write(
            quantity,
            file.values(state.level, quantity),
            file.weights(state.level, place),
          )
        );
      });
    });
  }
}
