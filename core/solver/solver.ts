/** A case on a back end: its levels, its models, and the schedule that advances them. */
import { show } from "../base/check.ts";
import { CaseError } from "../base/errors.ts";
import { checkCarried } from "../case/layout.ts";
import { checkModelSuitsLiquid } from "../case/liquid_case.ts";
import { checkSuitsLattice } from "../case/wide_case.ts";
import type { Vector } from "../geometry/vector.ts";
import type { Adapted } from "../grid/adapted_grid.ts";
import type { Level } from "../grid/level.ts";
import type { Backend, FusedPass, Task } from "../kernel/backend.ts";
import { type Boundaries, buildBoundaries } from "../physics/boundary/boundaries.ts";
import { FREE_SURFACE } from "../physics/free_surface/free_surface.ts";
import { LiquidLevel } from "../physics/free_surface/liquid_level.ts";
import { joinWideLevels } from "../physics/wide/join.ts";
import { type Clock, clockOf, type Epoch } from "./clock.ts";
import { type Component, joinTasks, type LevelComponent, type StepTasks } from "./component.ts";
import type { Codec, Exchange, Hooks } from "./coupling.ts";
import { distribute, refreshing } from "./halo/distribute.ts";
import { LevelState } from "./level_state.ts";
import { carry, type Holdings } from "./regrid/carry.ts";
import { Scope } from "./scope.ts";
import type { Setup } from "./setup.ts";

/** A model in a run. */
export interface Attachment {
  readonly component: Component;
  /** A regrid replaces both. */
  scope: Scope;
  levels: readonly LevelComponent[];
}

/** A level's collision and streaming under one set of models. */
export interface Stepper extends Required<StepTasks> {
  readonly sweep: Task;
  /** The boundary rules that wait for it. */
  readonly afterSweep: readonly Task[];
  /** Towards the next finer level. */
  readonly hooks: Hooks | undefined;
  readonly models: readonly LevelComponent[];
}

/** The steppers of one set of models. */
interface Stepping {
  readonly attached: readonly Attachment[];
  readonly scope: Scope;
  steppers: readonly Stepper[];
  /** Turns them into this rank's, if that is still to do. */
  share?: () => void;
}

function runAll(tasks: readonly Task[] = []): void {
  for (const task of tasks) task.run();
}

/** The boundary rules of each level, and the exchange of each with the next finer one. */
export interface Joined {
  readonly boundaries: readonly Boundaries[];
  readonly exchanges: readonly Exchange[];
}

export function joinLevels(levels: readonly LevelState[], codec?: Codec): Joined {
  const { lattice, collision: { method: { gas } } } = levels[0].setup;
  if (lattice.reach > 1) return gas?.join(levels) ?? joinWideLevels(levels);
  const boundaries: Boundaries[] = [];
  const exchanges: Exchange[] = [];
  levels.forEach((state, index) => {
    const joint = index > 0
      ? state.setup.coupling.method.join({ coarse: levels[index - 1], fine: state, levels, codec })
      : undefined;
    boundaries.push(buildBoundaries(state, (link) => joint!.add!(link)));
    if (joint) exchanges.push(joint.finish(boundaries[index - 1]));
  });
  return { boundaries, exchanges };
}

/** What only a flow from files has. */
export interface Stored {
  readonly hasEnded: boolean;
  /** Refuses a quantity that the files do not give. */
  checkQuantity(quantity: string): void;
  /** Gives a function for a wall's force at the present step, or for its torque about a point. */
  load(wall: string, about?: Vector): () => number[];
}

/** A flow on a back end, as runs and measurements see it. */
export type Solver =
  & Pick<
    LatticeSolver,
    | "setup"
    | "grid"
    | "adapted"
    | "backend"
    | "levels"
    | "boundaries"
    | "steps"
    | "clock"
    | "attached"
    | "attach"
    | "detach"
    | "advance"
    | "catchUp"
  >
  & { readonly stored?: Stored };

/** Queues the steps of a case. It never waits, and does no I/O. */
export class LatticeSolver {
  levels: readonly LevelState[] = [];
  boundaries: readonly Boundaries[] = [];
  /** The steps begun on each level. */
  steps: number[] = [];
  readonly clock: Clock;
  /** Entry k joins level k to level k + 1. */
  #exchanges: readonly Exchange[] = [];
  /** The step until which the finer levels take none, and the one at which they were last filled. */
  readonly #sleepsUntil: number;
  #filledAt = 0;
  #attached: readonly Attachment[] = [];
  readonly #leaving = new Set<Attachment>();
  #stepping: Stepping | undefined;

  /** With a place to resume at, it is left to the caller to fill in the state. */
  constructor(
    readonly setup: Setup,
    public grid: readonly Level[],
    readonly backend: Backend,
    resumed?: { readonly step: number; readonly epochs?: readonly Epoch[] },
    public adapted?: Adapted,
  ) {
    const { gas } = setup.collision.method;
    [backend.isRegridded, backend.isDistributed] = [
      adapted !== undefined,
      grid[0].subdomain !== undefined,
    ];
    this.clock = clockOf(setup, resumed?.epochs);
    this.#build(resumed?.step ?? 0, !resumed);
    this.#sleepsUntil = this.clock.stepAt(setup.coupling.method.startsAt ?? 0);
    if (gas || setup.liquid) this.attach(gas?.component ?? FREE_SURFACE);
    else if (backend.isDistributed) this.#prepare(this.#attached);
  }

  #build(step: number, initializes: boolean): void {
    const {
      grid,
      backend,
      clock: { pace },
      setup: { fluid, liquid, collision: { method: { gas } } },
    } = this;
    const setup = pace === 1
      ? this.setup
      : { ...this.setup, fluid: { ...fluid, soundSpeed: fluid.soundSpeed / pace } };
    this.levels = grid.map((level) =>
      liquid
        ? new LiquidLevel(setup, level, backend, grid.at(-1)!.frame)
        : gas?.levelOf(setup, level, backend) ?? new LevelState(setup, level, backend)
    );
    this.steps = grid.map(({ index }) => step * setup.timing.subSteps ** index);
    // First, so that the lists reuse the memory of its scratch fields.
    if (initializes) this.levels.forEach((state) => state.initialize());
    ({ boundaries: this.boundaries, exchanges: this.#exchanges } = joinLevels(this.levels));
  }

  /** Moves the flow and its models onto another grid, or starts them anew there. */
  regrid(adapted: Adapted | undefined, grid: readonly Level[], startsAnew: boolean): void {
    const scopes = (): Scope[] => [...this.levels, ...this.#attached].map(({ scope }) => scope);
    const holdings = (): Holdings => ({
      grid: this.grid,
      registry: scopes().map(({ registry }) => registry),
    });
    const { backend } = this;
    const old = holdings();
    const leaving = scopes();
    backend.isRegridded = true;
    this.#stepping?.scope.free();
    [this.grid, this.adapted, this.#stepping] = [grid, adapted, undefined];
    this.#build(this.steps[0], startsAnew);
    this.#attached = this.#attached.map((attachment) =>
      Object.assign(attachment, this.#bind(attachment.component, new Scope(backend)))
    );
    if (!startsAnew) carry(old, holdings(), backend);
    for (const scope of leaving) scope.free();
    this.#announce(this.#attached);
  }

  /** Goes on with the case's time step times `pace`. Only a liquid can. */
  changePace(pace: number): void {
    for (const state of this.levels) (state as LiquidLevel).rescale(pace / this.clock.pace);
    this.clock.change(this.steps[0], pace);
    this.regrid(this.adapted, [...this.grid], false);
  }

  #bind(component: Component, scope: Scope): Attachment {
    return {
      component,
      scope,
      levels: component.bindLevels?.(this, scope) ??
        this.levels.map((state, index) => component.bind!(state, scope, this.boundaries[index])),
    };
  }

  #announce(attached: readonly Attachment[]): void {
    this.levels.forEach((state, index) =>
      state.models = attached.map(({ levels }) => levels[index])
    );
  }

  /** A change makes a new array, so kernels can tell that they are stale. */
  get attached(): readonly Attachment[] {
    return this.#attached;
  }

  /** Adds a model, which reads see at once. After `detach` they still do, until the next step. */
  attach(component: Component): Attachment {
    checkSuitsLattice(component, this.setup);
    if (this.setup.liquid) checkModelSuitsLiquid(component);
    const need = component.quantities?.includes("eddyViscosity")
      ? "eddyViscosity"
      : component.needs;
    if (need && this.levels.length > 1) checkCarried(this.setup.coupling, component.name, need);
    const rivals = this.#rivalsOf(component);
    const scope = new Scope(this.backend);
    try {
      const attachment = this.#bind(component, scope);
      if (this.setup.liquid) checkModelSuitsLiquid(component, attachment);
      const attached = [...this.#attached.filter((other) => !rivals.includes(other)), attachment];
      this.#prepare(attached);
      this.#attached = attached;
      return attachment;
    } catch (error) {
      scope.free();
      throw error;
    }
  }

  detach(attachment: Attachment): void {
    this.#leaving.add(attachment);
  }

  /** Before a read: levels that have not started yet take over the flow of the coarsest. */
  catchUp(): void {
    const [step] = this.steps;
    if (step > this.#sleepsUntil || step === this.#filledAt) return;
    this.#filledAt = step;
    this.#exchanges.forEach((exchange, index) => {
      exchange.fill!();
      runAll(this.boundaries[index + 1].seeds);
    });
  }

  /** One step of level 0. After each step of the finest level, yields the coarsest level in step. */
  *advance(): Generator<number, void> {
    if (this.#leaving.size > 0) {
      this.#attached = this.#attached.filter((attachment) => !this.#leaving.has(attachment));
      for (const { scope } of this.#leaving) scope.free();
      this.#leaving.clear();
    }
    if (this.#stepping?.attached !== this.#attached) this.#prepare(this.#attached);
    this.#stepping!.share?.();
    if (this.steps[0] === this.#sleepsUntil) this.catchUp();
    yield* this.#advanceLevel(0);
    yield 0;
  }

  *#advanceLevel(index: number): Generator<number, void> {
    const state = this.levels[index];
    const boundaries = this.boundaries[index];
    const { before, sweep, afterSweep, afterBoundaries, betweenFineSteps, after, models, hooks } =
      this.#stepping!.steppers[index];
    const { subSteps } = this.setup.timing;
    const isAwake = index > 0 || this.steps[0] >= this.#sleepsUntil;
    if (isAwake) runAll(hooks?.beforeCoarseStep);
    boundaries.update(this.clock.timeOf((this.steps[index]++ + 0.5) / subSteps ** index));
    runAll(before);
    state.turn(this.steps[index]);
    sweep.run();
    for (const model of models) model.advance?.();
    runAll(afterSweep);
    runAll(afterBoundaries);

    if (!isAwake) {
      this.steps.forEach((_, level) => this.steps[level] = this.steps[0] * subSteps ** level);
    } else if (hooks) {
      runAll(hooks.beforeFineSteps);
      yield* this.#advanceLevel(index + 1);
      for (let step = 1; step < subSteps; step++) {
        runAll(hooks.betweenFineSteps);
        runAll(betweenFineSteps);
        yield index + 1;
        yield* this.#advanceLevel(index + 1);
      }
      runAll(hooks.afterFineSteps);
    }
    runAll(after);
  }

  /** The models that provide what a new one does. Any that is not already leaving refuses it. */
  #rivalsOf(component: Component): Attachment[] {
    const refuse = (rival: string, claim: string): never => {
      throw new CaseError(
        `${show(component.name)} and ${rival} both set ${claim}.\nUse one at a time.`,
      );
    };
    const claimsOf = ({ quantities = [], claims = [] }: Component): string[] => [
      ...quantities.map((quantity) => `the quantity ${show(quantity)}`),
      ...claims,
    ];
    const { collision } = this.setup;
    if (collision.method.hasEddyViscosity && component.quantities?.includes("eddyViscosity")) {
      refuse(`the dynamic ${collision.name}()`, 'the quantity "eddyViscosity"');
    }
    return this.#attached.filter((other) => {
      const shared = claimsOf(component).find((claim) => claimsOf(other.component).includes(claim));
      return shared && (this.#leaving.has(other) || refuse(show(other.component.name), shared));
    });
  }

  #prepare(attached: readonly Attachment[]): void {
    const scope = new Scope(this.backend);
    try {
      this.#announce(attached);
      const hooks = this.#exchanges.map((exchange) => exchange.prepare(scope));
      const steppers = this.levels.map((state) => this.#stepper(state, scope, hooks));
      this.#stepping?.scope.free();
      this.#stepping = { attached, scope, steppers };
      if (this.backend.isDistributed) this.#shareOut(this.#stepping);
    } catch (error) {
      this.#announce(this.#attached);
      scope.free();
      throw error;
    }
  }

  /** The messages are planned at the first step, when all of an event's models have been attached. */
  #shareOut(stepping: Stepping): void {
    const { attached, scope } = stepping;
    const owners = [...this.levels, ...attached].map(({ scope }) => scope.registry);
    for (const state of this.levels) {
      state.refresh = refreshing(state.level, owners, () => this.steps[state.level.index], scope);
    }
    stepping.share = () => {
      const label = `stepping with ${show(attached.map(({ component }) => component.name))}`;
      [stepping.steppers, stepping.share] = [
        distribute(this.levels, stepping.steppers, owners, label, scope),
        undefined,
      ];
    };
  }

  #stepper(state: LevelState, scope: Scope, hooks: readonly Hooks[]): Stepper {
    const { level, models } = state;
    const { kernel, before } = state.collision(scope);
    const fusedPasses: FusedPass[] = [
      ...this.boundaries[level.index].fusedPasses(before.length > 0),
      ...hooks[level.index - 1]?.fineFusedPasses ?? [],
    ];
    const tasks = joinTasks([...models.map((model) => model.prepare?.(scope) ?? {}), { before }]);
    return {
      ...tasks,
      sweep: scope.sweep(level, kernel, fusedPasses),
      afterSweep: this.boundaries[level.index].afterSweep,
      models,
      hooks: hooks[level.index],
    };
  }
}
