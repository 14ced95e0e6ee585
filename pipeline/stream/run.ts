/** The life of one run: its loop, what may hold it up, and how it ends. */
import { setImmediate } from "node:timers/promises";
import { isSilent } from "../../backends/mpi/cluster.ts";
import { InterruptedError } from "../../core/base/errors.ts";
import type { Communicator } from "../../core/grid/communicator.ts";
import { damagedCells, divergenceError } from "../../core/measure/divergence.ts";
import type { Measurement } from "../../core/measure/measurement.ts";
import type { Clock } from "../../core/solver/clock.ts";
import type { Setup } from "../../core/solver/setup.ts";
import type { Solver } from "../../core/solver/solver.ts";
import type { CheckpointFile } from "./checkpoint/checkpoint_file.ts";
import { restoreRun } from "./checkpoint/restore_run.ts";
import { OperatorRegistry } from "./operator_registry.ts";
import { Recorder } from "./recorder.ts";
import type { Subscriber } from "./rxjs.ts";
import type { Sample } from "./sample.ts";
import { onStopSignal } from "./signals.ts";
import { type Step, StepEvent } from "./step.ts";
import { Turns } from "./turns.ts";
import { WorkSet } from "./work_set.ts";

/** Steps between two looks for damage. A look reads one population, so this costs a few thousandths. */
const STEPS_PER_CHECK = 32;

/** The longest that timers, signals and sockets wait, beyond the step in hand. */
const MILLISECONDS_PER_TURN = 4;

/** Drives a solver for one subscriber. Operators reach it through their steps and samples. */
export class Run {
  readonly setup: Setup;
  readonly clock: Clock;
  readonly communicator: Communicator;
  readonly turns: Turns;
  /** Rank 0's clock, as it stood before the last step. */
  #sharedTime = 0;
  readonly #started = performance.now();
  /** The steps at which `until` operators will end, for estimates of the time left. */
  readonly goals: Set<{ readonly step: number }> = new Set();
  /** The quantities of models that are subscribed, and will attach at a later time. */
  readonly expected: Set<string> = new Set();
  /** Are shown each sample that a measuring operator emits. */
  readonly listeners: Set<(sample: Sample) => void> = new Set();
  readonly operators: OperatorRegistry;
  /** The checkpoint that it goes on from. */
  readonly resumed: { readonly path: string; readonly step: number } | undefined;
  /** The `checkpoint` operators. */
  readonly savers: Set<{ readonly path: string; save(): Promise<void> }> = new Set();
  /** What changes the grid or the time step after an event, when nothing else is at work. By the operator's kind. */
  readonly changers: Map<string, () => Promise<void>> = new Map();
  /** Work that the present event's reads wait for. */
  #beforeReads: (() => Promise<void>) | undefined;
  #preparing: Promise<void> | undefined;
  #toRestore: CheckpointFile | undefined;
  #signal: string | undefined;
  readonly #interrupted = Promise.withResolvers<void>();
  #afterEvent: (() => void)[] = [];
  #solver: Solver | undefined;
  #damage: Measurement | undefined;
  readonly #recorder = new Recorder((time) => this.diverge(time));

  #current: StepEvent | undefined;
  /** While an event is being delivered: what waits for all its attachments. */
  #deferred: (() => void)[] | undefined;
  #isAtStart = true;
  #wasRead = false;
  /** Work on the present event: reads, writes, `waitUntil`. */
  readonly #holds = new WorkSet();
  /** Operators that are finishing. They may wait for the holds, so they are kept apart. */
  readonly #finishing = new WorkSet();
  /** While `leave` unsubscribes: the last work that this starts. */
  #leaving: Promise<void>[] | undefined;

  #stopped = false;
  #wake: (() => void) | undefined;
  #failure: { readonly error: unknown } | undefined;
  #divergence: Promise<never> | undefined;
  /** An error that no subscriber has been told of. */
  #unreported: { readonly error: unknown } | undefined;
  #freeAtEnd = false;
  #ended = false;
  readonly #closed = Promise.withResolvers<void>();

  constructor(solver: Solver, readonly everyLevel: boolean, resume?: CheckpointFile) {
    this.#toRestore = resume;
    this.resumed = resume && { path: resume.path, step: resume.index.step };
    this.operators = new OperatorRegistry(
      resume && { path: resume.path, parts: resume.index.parts },
    );
    this.#solver = solver;
    [this.setup, this.clock, this.communicator] = [
      solver.setup,
      solver.clock,
      solver.grid[0].communicator,
    ];
    this.turns = new Turns(this.communicator);
    this.#damage = solver.stored ? undefined : damagedCells(solver);
  }

  /** Rejects only with an error that came too late for the stream. */
  get closed(): Promise<void> {
    return this.#closed.promise;
  }

  get solver(): Solver {
    if (this.#solver) return this.#solver;
    throw new Error(
      this.#failure
        ? "The run has failed, and its memory has been freed."
        : "The run has been released. Read its last step before calling release().",
    );
  }

  /** Whether this process writes and prints: of several ranks the first, also where each makes a replay of its own. */
  get isHeard(): boolean {
    return this.communicator.rank === 0 && !(this.#solver?.stored && isSilent());
  }

  /** Milliseconds on the clock, and the same on all ranks. */
  get now(): number {
    return this.communicator.size > 1 ? this.#sharedTime : performance.now();
  }

  /** The latest event. */
  get current(): Step {
    return this.#current!;
  }

  /** Resolves at a signal. Whatever holds the run for as long as a user likes must then let go. */
  get interrupted(): Promise<void> {
    return this.#interrupted.promise;
  }

  /** Whether the resumed state has yet to be loaded. */
  get isRestoring(): boolean {
    return this.#toRestore !== undefined;
  }

  get hasFailed(): boolean {
    return this.#failure !== undefined;
  }

  /** Whether the solver has taken no step yet. */
  get isAtStart(): boolean {
    return this.#isAtStart;
  }

  get #isHeld(): boolean {
    return !(this.#holds.isEmpty && this.#finishing.isEmpty);
  }

  /** Emits events until the subscriber leaves or the run fails. It never rejects. */
  async drive(subscriber: Subscriber<Step>): Promise<void> {
    subscriber.add(() => this.#stop());
    const deafen = onStopSignal((signal) => {
      this.#signal = signal;
      if (this.savers.size === 0 && this.communicator.size === 1) {
        this.fail(new InterruptedError(signal, this.current.time));
      }
      this.#interrupted.resolve();
    });
    await this.#loop(subscriber).catch((error) => this.fail(error));
    if (this.#failure && !subscriber.closed) {
      await this.flush().catch(() => {}); // Samples go before the error.
      this.#unreported = undefined;
      subscriber.error(this.#failure.error);
    }
    while (!this.#finishing.isEmpty || (!this.#failure && !this.#holds.isEmpty)) await this.#idle();
    deafen();
    this.#ended = true;
    if (this.#failure || this.#freeAtEnd) this.release();
    if (this.#unreported) this.#closed.reject(this.#unreported.error);
    else this.#closed.resolve();
  }

  async #loop(subscriber: Subscriber<Step>): Promise<void> {
    const { solver } = this;
    const { backend } = solver;
    let queued = 0;
    let turnEnds = 0;
    for (const level of this.#events()) {
      const { levels, steps, grid, clock } = solver;
      const finest = levels.length - 1;
      const reached = steps[finest] / this.setup.timing.subSteps ** finest;
      const step = Math.floor(reached);
      const event = new StepEvent(this, step, clock.timeOf(reached), level, grid);
      this.#deliver(event, subscriber);
      if (level === 0 && !this.#stopped) {
        if (step % STEPS_PER_CHECK === STEPS_PER_CHECK - 1) this.#recordDamage(event.time);
        if (++queued >= backend.stepsPerBatch) {
          queued = 0;
          await this.#recorder.flush(backend);
        }
      }
      // After a read, whatever waited for it runs first. So one read may follow another, and
      // `concatMap` is ready again when the next event comes.
      let pauses = performance.now() >= turnEnds;
      do {
        while (!this.#stopped && this.#isHeld) await this.#idle();
        if (!pauses && !this.#wasRead) break;
        pauses = this.#wasRead = false;
        await setImmediate();
        turnEnds = performance.now() + MILLISECONDS_PER_TURN;
      } while (!this.#stopped);
      if (this.#stopped) return;
      const signal = this.communicator.size > 1 ? this.#agree(event) : this.#signal;
      if (level > 0) continue;
      if (signal) {
        const savers = [...this.savers];
        for (const saver of savers) await saver.save();
        throw new InterruptedError(signal, event.time, savers[0]?.path);
      }
      if (this.#afterEvent.length > 0) { for (const work of this.#afterEvent.splice(0)) work(); }
      for (const change of this.changers.values()) {
        await change();
        if (this.#stopped) return;
      }
    }
    subscriber.complete();
  }

  /** Waits for all ranks, shares the clock, and gives the signal that any of them has got. */
  #agree({ step }: Step): string | undefined {
    const [time, signals] = this.communicator.sum(`going on from step ${step}`, [
      this.communicator.rank === 0 ? performance.now() - this.#started : 0,
      Number(this.#signal !== undefined),
    ]);
    this.#sharedTime = time;
    return signals > 0 ? this.#signal ?? "a signal to another rank" : undefined;
  }

  /** The level of each event. The solver steps only when the next one is asked for. */
  *#events(): Generator<number, void> {
    yield 0;
    while (!this.solver.stored?.hasEnded) {
      this.#isAtStart = false;
      const levels = this.solver.advance();
      for (
        let level;
        (level = this.communicator.stepping(() => levels.next().value)) !== undefined;
      ) {
        if (level === 0 || this.everyLevel) yield level;
      }
    }
  }

  #deliver(event: StepEvent, subscriber: Subscriber<Step>): void {
    this.#current = event;
    const deferred: (() => void)[] = this.#deferred = [];
    subscriber.next(event);
    if (this.#toRestore) this.#restore(this.#toRestore);
    const read = (): void => {
      this.#deferred = this.#beforeReads = this.#preparing = undefined;
      for (const work of deferred) work();
    };
    if (!this.#beforeReads || this.#failure) return read();
    this.hold(
      this.#preparing = this.#beforeReads().then(
        () => void (event.grid = this.solver.grid),
        (error) => this.fail(error),
      ).then(read),
    );
  }

  /** While an event is being delivered: changes its grid, once its models are attached and before anything reads it. */
  beforeReads(work: () => Promise<void>): void {
    this.#beforeReads = work;
  }

  #restore(file: CheckpointFile): void {
    try {
      if (!this.#failure) restoreRun(this, file);
    } catch (error) {
      this.fail(error);
    }
    this.#toRestore = undefined;
  }

  /** Waits until some work is done, or the run stops. */
  #idle(): Promise<void> {
    return new Promise((resume) => {
      this.#wake = resume;
      (this.#finishing.isEmpty ? this.#holds : this.#finishing).emptied().then(resume);
    });
  }

  #stop(): void {
    this.#stopped = true;
    this.#solver?.backend.rest();
    this.#wake?.();
  }

  /** Ends the run with an error. Only the first one counts. */
  fail(error: unknown): void {
    if (this.#failure) return;
    this.#failure = { error };
    this.communicator.report(error);
    this.#unreported ??= this.#failure;
    this.#stop();
    if (this.#ended) this.release();
  }

  /** Fails the run because its flow was found blown up at a time, and rejects with that error. */
  diverge(time: number): Promise<never> {
    if (this.#divergence) return this.#divergence;
    this.#divergence = divergenceError(this.solver, time).then((error) => {
      throw error;
    });
    this.hold(this.#divergence);
    return this.#divergence;
  }

  /** Frees the memory now if the run has ended, and else when it does. */
  release(): void {
    this.#freeAtEnd = true;
    if (!this.#ended) return;
    this.#solver?.backend.release();
    this.#solver = this.#damage = undefined;
  }

  /** Refuses an event that can no longer be read. */
  checkCurrent(event: Step): void {
    if (event === this.#current) return;
    throw new Error(
      `Step ${event.step} has passed: the solver is at step ${this.#current!.step}.\n` +
        "Start a read while its event is being delivered, or hold the event with waitUntil().",
    );
  }

  /** The solver waits for the work, and the run fails if the work does. */
  hold(work: Promise<unknown>): void {
    this.#holds.add(work.catch((error) => this.fail(error)));
  }

  /** Does something at the present event, once every model has been attached to it. */
  defer(work: () => void): void {
    if (this.#deferred) this.#deferred.push(work);
    else work();
  }

  /** Does something before the next step of level 0, if there is one. */
  afterEvent(work: () => void): void {
    this.#afterEvent.push(work);
  }

  /** As `defer`, unless the event has passed or the run has failed. Any error goes to `fail`. */
  atEvent(event: Step, work: () => void, fail: (error: unknown) => void): void {
    this.defer(() => {
      try {
        this.checkCurrent(event);
        if (!this.#failure) work();
      } catch (error) {
        fail(error);
      }
    });
  }

  /** Reads at an event. `read` must queue its work before it first waits. */
  read<T>(event: Step, read: (solver: Solver) => Promise<T>): Promise<T> {
    const { promise, resolve, reject } = Promise.withResolvers<T>();
    this.defer(() => {
      try {
        if (this.#failure) throw this.#failure.error;
        this.checkCurrent(event);
        this.solver.catchUp();
        resolve(read(this.solver));
      } catch (error) {
        reject(error);
      }
    });
    this.#holds.add(promise);
    this.#wasRead = true;
    // A promise of its own, so that a failure which the caller ignores is still reported.
    return promise.then((value) => value);
  }

  /** Records a measurement now, to be delivered with its batch. */
  record(measurement: Measurement, time: number, deliver: (value: number[]) => void): void {
    if (measurement !== this.#damage) this.solver.catchUp();
    this.#recorder.record(measurement, time, deliver);
  }

  /** Records a measurement now, and does not wait for a batch. */
  async measure(measurement: Measurement, time: number): Promise<number[]> {
    let measured: number[] = [];
    this.record(measurement, time, (value) => measured = value);
    await this.#recorder.flush(this.solver.backend);
    return measured;
  }

  /** Delivers all that has been recorded, at this event too. */
  async flush(): Promise<void> {
    if (this.#deferred) await Promise.resolve().then(() => this.#preparing);
    await this.#recorder.flush(this.solver.backend);
  }

  /** Rejects if the flow has blown up by this event. */
  verify(event: Step): Promise<void> {
    return this.read(event, async () => {
      this.#recordDamage(event.time);
      await this.flush();
      await this.#divergence;
    });
  }

  /** The same, and waits until its samples are delivered and nothing works on it. A hold must not wait for this. */
  async settle(event: Step): Promise<void> {
    await this.verify(event);
    await this.#holds.emptied();
    if (this.#failure) throw this.#failure.error;
  }

  #recordDamage(time: number): void {
    if (this.#damage) this.record(this.#damage, time, ([cells]) => cells > 0 && this.diverge(time));
  }

  /** The solver and `closed` wait for an operator that is finishing, and reports its own errors. */
  finishing(work: Promise<void>): void {
    this.#finishing.add(work);
  }

  /** The same for an operator that has been unsubscribed, and has nobody to report to. */
  lastWork(work: Promise<void>): void {
    if (this.#leaving) this.#leaving.push(work);
    this.#finishing.add(
      this.#leaving ? work : work.catch((error) => this.#unreported ??= { error }),
    );
  }

  /**
   * Unsubscribes, and waits for the last work of the operators that this ends, and for the work on
   * the present event. The caller takes over the errors of both.
   */
  async leave(unsubscribe: () => void): Promise<void> {
    const outer = this.#leaving;
    const work: Promise<void>[] = this.#leaving = [];
    try {
      unsubscribe();
    } finally {
      this.#leaving = outer;
    }
    const results = await Promise.allSettled(work);
    if (!this.#failure) await this.#holds.emptied();
    if (this.turns.done) await this.turns.done;
    if (this.#failure) {
      if (this.#unreported === this.#failure) this.#unreported = undefined;
      throw this.#failure.error;
    }
    for (const result of results) if (result.status === "rejected") throw result.reason;
  }

  /** An operator is passing an error on. If no other subscriber is left, the run has failed. */
  abandon(error: unknown): void {
    if (this.#stopped) this.fail(error);
    if (this.#unreported?.error === error) this.#unreported = undefined;
  }
}
