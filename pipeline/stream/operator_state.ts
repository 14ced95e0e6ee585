/** An operator's part in checkpoints. */
import { show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import type { StateRegistry } from "../../core/solver/state_registry.ts";
import { AveragingWindow } from "./averaging_window.ts";
import { subscribeAndRegister } from "./call_context.ts";
import type { LastValue, SavedPart } from "./checkpoint/saved_run.ts";
import type { Handler } from "./handler.ts";
import type { Entry, Identity, StatefulOperator } from "./operator_registry.ts";
import type { Run } from "./run.ts";
import { provenanceOf, withProvenance } from "./sample.ts";

type SavedState = ReturnType<StatefulOperator["save"]>;

type SavingHandler = Pick<Handler<unknown>, "save" | "registry" | "summing">;

/** What a checkpoint keeps of the last value that an operator got. */
function describeValue(last: unknown): LastValue {
  const { time, value } = (last ?? {}) as LastValue;
  const provenance = provenanceOf(last);
  return {
    time,
    value: Array.isArray(value) ? value : undefined,
    labels: provenance && { columns: provenance.columns, unit: provenance.unit },
  };
}

/** The names of a value's components, or their number if they have no names. */
function columnsOf({ labels, value }: LastValue): readonly string[] | string {
  return labels?.columns ?? `${value?.length} values`;
}

/** Registers one subscription of an operator with its run, and saves and restores its handler's state. */
export class OperatorState implements StatefulOperator {
  readonly identity: Identity;
  readonly #takesSteps: boolean;
  readonly #startWith: (first: unknown) => void;
  #run: Run | undefined;
  #entry: Entry | undefined;
  /** Whether the operator was registered as it subscribed. If not, it has joined a shared run later. */
  #isInFirstChain = false;
  #handler: SavingHandler | undefined;
  #window: AveragingWindow | undefined;
  #lastValue: unknown;
  /** The last value before the resumed checkpoint. It is kept until the first value after it comes. */
  #valueBeforeResume: LastValue | undefined;
  #hasEnded = false;
  #stateAtEnd: SavedState;

  /** `startWith` starts the operator's handler as if it had got a first value. */
  constructor(identity: Identity, takesSteps: boolean, startWith: (first: unknown) => void) {
    this.identity = identity;
    this.#takesSteps = takesSteps;
    this.#startWith = startWith;
  }

  get registry(): StateRegistry | undefined {
    return this.#handler?.registry?.();
  }

  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  /** Subscribes to the source, and registers the operator with the run that this starts, if it starts one. */
  subscribe(subscribeToSource: () => void): void {
    subscribeAndRegister((run) => {
      this.#isInFirstChain = true;
      this.#register(run);
    }, subscribeToSource);
  }

  startIfSaved(): void {
    const { saved } = this.#entry!;
    if (!saved) return;
    this.#startWith(this.#takesSteps ? this.#run!.events.current : this.#standInFor(saved));
  }

  /** Starts the handler with the state that the resumed checkpoint holds for it, if there is any. */
  startHandler<H extends SavingHandler>(
    run: Run | undefined,
    start: (saved: unknown, hadEnded: boolean) => H,
  ): H {
    if (run && !this.#entry) this.#register(run);

    const saved = this.#entry?.saved;
    if (saved?.last) {
      this.#valueBeforeResume = saved.last;
      this.#lastValue = this.#standInFor(saved);
    }

    const handler = start(saved?.own, this.#hadEnded);
    this.#handler = handler;
    if (run && handler.summing) {
      const window = saved && (saved.window ?? { last: saved.last?.time });
      this.#window = new AveragingWindow(this.#entry!.key, run, handler.summing, window);
    }
    return handler;
  }

  /** Notes a value, and returns whether it is new. The sample of the resumed event is not: the operator has had it. */
  noteValue(value: unknown): boolean {
    const time = (value as LastValue | undefined)?.time;
    if (typeof time === "number") this.#window?.note(time);
    if (this.#takesSteps) return true;

    const before = this.#valueBeforeResume;
    this.#lastValue = value;
    this.#valueBeforeResume = undefined;
    if (!before) return true;

    const now = describeValue(value);
    this.#checkSameColumns(before, now);
    return now.time === undefined || now.time !== before.time;
  }

  save(): SavedState {
    return this.#hasEnded ? this.#stateAtEnd : this.#saveHandler(undefined);
  }

  /** Keeps the state for later checkpoints. Call this before the handler finishes, since that may use the state up. */
  end(): void {
    const run = this.#run;
    const entry = this.#entry;
    this.#hasEnded = true;
    if (!run || !entry) return;

    if (run.shared.checkpoints.size > 0 && !run.status.hasFailed) {
      const endedEarlier = this.#hadEnded && run.status.isAtStart;
      const endedAt = endedEarlier ? entry.saved!.endedAt : run.events.current?.step;
      this.#stateAtEnd = this.#saveHandler(endedAt);
      this.#stateAtEnd?.catch(() => {}); // A checkpoint that needs the state reports the error.
    }

    // The key becomes free for the next operator that joins the shared run.
    if (!this.#isInFirstChain) {
      run.events.beforeNextStep(() => run.operators.entries.delete(entry.key));
    }
  }

  /** Whether the operator had ended before the resumed checkpoint was written. */
  get #hadEnded(): boolean {
    return (this.#entry?.saved?.endedAt ?? Infinity) < (this.#run?.resumed?.step ?? 0);
  }

  #register(run: Run): void {
    this.#run = run;
    this.#entry = run.operators.register(this);
  }

  #checkSameColumns(before: LastValue, now: LastValue): void {
    const had = columnsOf(before);
    const gets = columnsOf(now);
    if (`${had}` === `${gets}`) return;

    const label = this.identity.path ? "path" : "name";
    throw new CaseError(
      `${this.#entry!.key} had ${show(had)} before the checkpoint, and now gets ${show(gets)}.\n` +
        `Feed it as before, or give it another ${label} to start anew.`,
    );
  }

  /** Makes a value like the last one that the operator got before the checkpoint. */
  #standInFor({ last: { time, value, labels } = {} }: SavedPart): object {
    return withProvenance({ time, value }, labels && { run: this.#run!, ...labels });
  }

  #saveHandler(endedAt: number | undefined): SavedState {
    if (!this.#handler) return undefined;
    const last = this.#takesSteps ? undefined : describeValue(this.#lastValue);
    const window = this.#window?.save();
    return Promise.resolve(this.#handler.save?.()).then((own) => ({ own, last, window, endedAt }));
  }
}
