/** A case on a back end: its levels, its models, and the schedule that advances them. */
import type { Backend, Follower, Task } from "../backend.ts";
import { type Boundaries, buildBoundaries } from "../boundary/boundaries.ts";
import type { Setup } from "../case/case.ts";
import { show } from "../check.ts";
import type { Exchange } from "../coupling/coupling.ts";
import { CaseError } from "../errors.ts";
import type { Level } from "../grid/level.ts";
import { neighbor, store } from "../kernel/memory.ts";
import { Scope } from "../kernel/scope.ts";
import { initialize } from "./initialize.ts";
import { LevelState } from "./level_state.ts";
import type { Stage } from "./stage.ts";

/** A level's collision and streaming under one set of models. */
interface Stepper {
  readonly before: readonly Task[];
  readonly sweep: Task;
}

function runAll(tasks: readonly Task[]): void {
  for (const task of tasks) task.run();
}

/** Queues the steps of a case. It never waits, and does no I/O. */
export class Solver {
  readonly levels: readonly LevelState[];
  readonly boundaries: Boundaries[] = [];
  /** The steps begun on each level. */
  readonly steps: number[];
  /** Entry k joins level k to level k + 1. */
  readonly #exchanges: Exchange[] = [];
  #stages: readonly Stage[] = [];
  readonly #leaving = new Set<Stage>();
  #stepping: { stages: readonly Stage[]; scope: Scope; steppers: Stepper[] } | undefined;

  constructor(readonly setup: Setup, readonly grid: readonly Level[], readonly backend: Backend) {
    this.levels = grid.map((level) => new LevelState(setup, level, backend));
    this.steps = grid.map(() => 0);
    // First, so that the lists reuse the memory of its scratch fields.
    this.levels.forEach(initialize);
    this.levels.forEach((state, index) => {
      const joint = index > 0 ? setup.coupling.join(this.levels[index - 1], state) : undefined;
      this.boundaries.push(buildBoundaries(state, (link) => joint!.add(link)));
      if (joint) this.#exchanges.push(joint.finish(this.boundaries[index - 1]));
    });
  }

  /** The attached models. A change makes a new array, so kernels can tell that they are stale. */
  get stages(): readonly Stage[] {
    return this.#stages;
  }

  /** Adds a model, which reads see at once. After `detach` they still do, until the next step. */
  attach(stage: Stage): void {
    const rival = stage.relaxationTime && this.#stages.find((other) => other.relaxationTime);
    if (rival && !this.#leaving.has(rival)) {
      throw new CaseError(
        `${show(stage.name)} and ${
          show(rival.name)
        } both give an eddy viscosity.\nUse one at a time.`,
      );
    }
    const stages = [...this.#stages.filter((other) => other !== rival), stage];
    this.#prepare(stages);
    this.#stages = stages;
  }

  detach(stage: Stage): void {
    this.#leaving.add(stage);
  }

  /** One step of level 0. After each step of the finest level, yields the coarsest level in step. */
  *advance(): Generator<number, void> {
    if (this.#leaving.size > 0) {
      this.#stages = this.#stages.filter((stage) => !this.#leaving.has(stage));
      this.#leaving.clear();
    }
    if (this.#stepping?.stages !== this.#stages) this.#prepare(this.#stages);
    yield* this.#advanceLevel(0);
    yield 0;
  }

  *#advanceLevel(index: number): Generator<number, void> {
    const { populations, units } = this.levels[index], boundaries = this.boundaries[index];
    const { before, sweep } = this.#stepping!.steppers[index];
    boundaries.update((this.steps[index]++ + 0.5) * units.time);
    runAll(before);
    populations.turn();
    sweep.run();
    runAll(boundaries.afterSweep);

    const exchange = this.#exchanges[index];
    if (!exchange) return;
    runAll(exchange.beforeFineSteps);
    yield* this.#advanceLevel(index + 1);
    runAll(exchange.betweenFineSteps);
    yield index + 1;
    yield* this.#advanceLevel(index + 1);
    runAll(exchange.afterFineSteps);
  }

  #prepare(stages: readonly Stage[]): void {
    const scope = new Scope(this.backend);
    try {
      const steppers = this.levels.map((state) => this.#stepper(state, stages, scope));
      this.#stepping?.scope.free();
      this.#stepping = { stages, scope, steppers };
    } catch (error) {
      scope.free();
      throw error;
    }
  }

  #stepper(state: LevelState, stages: readonly Stage[], scope: Scope): Stepper {
    const { level, populations } = state;
    const { kernel, before } = state.sweepKernel(scope, (cell) => {
      const collided = this.setup.collision.method.collide(
        cell,
        state.relaxationTime(cell, stages),
      );
      return {
        stores: populations.afterCollision(neighbor).map((slot, i) => store(slot, collided[i])),
      };
    }, populations.colliding(neighbor));
    const followers: Follower[] = [
      ...this.boundaries[level.index].followers,
      ...this.#exchanges[level.index - 1]?.fineFollowers ?? [],
    ];
    return { before, sweep: scope.sweep(level, kernel, followers) };
  }
}
