/** An operator's part in checkpoints. */
import { show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import type { StateRegistry } from "../../core/solver/state_registry.ts";
import type { Handler } from "./lifetime.ts";
import type { Run } from "./run.ts";
import { provenanceOf, withProvenance } from "./sample.ts";
import type { LastValue, SavedPart } from "./checkpoint/checkpoint_format.ts";
import { type Entry, type Identity, type Member, signOn } from "./operator_registry.ts";

type Snapshot = ReturnType<Member["save"]>;

function summaryOf(last: unknown): LastValue {
  const { time, value } = (last ?? {}) as LastValue;
  const known = provenanceOf(last);
  return {
    time,
    value: Array.isArray(value) ? value : undefined,
    labels: known && { columns: known.columns, unit: known.unit },
  };
}

export class Membership implements Member {
  hasEnded: boolean = false;
  #run: Run | undefined;
  #entry: Entry | undefined;
  /** Whether it was counted as it was subscribed. If not, it has joined a shared run. */
  #hasSignedOn = false;
  #handler: Pick<Handler<unknown>, "save" | "registry"> | undefined;
  #last: unknown;
  /** The last value before the resumed checkpoint, until the first after it. */
  #resumedAfter: LastValue | undefined;
  #atEnd: Snapshot;

  /** `startWith` starts the operator as if with a first value. */
  constructor(
    readonly identity: Identity,
    readonly takesSteps: boolean,
    readonly startWith: (first: unknown) => void,
  ) {}

  get registry(): StateRegistry | undefined {
    return this.#handler?.registry?.();
  }

  signOn(subscribe: () => void): void {
    signOn((run) => {
      this.#hasSignedOn = true;
      this.#enter(run);
    }, subscribe);
  }

  wake(): void {
    const run = this.#run!;
    const saved = this.#entry!.saved;
    if (saved) this.startWith(this.takesSteps ? run.current : this.#standIn(saved));
  }

  /** Starts the handler with what is saved for it. */
  begin<H extends Pick<Handler<unknown>, "save" | "registry">>(
    run: Run | undefined,
    start: (saved: unknown, hadEnded: boolean) => H,
  ): H {
    if (run && !this.#entry) this.#enter(run);
    const saved = this.#entry?.saved;
    if (saved?.last) [this.#resumedAfter, this.#last] = [saved.last, this.#standIn(saved)];
    return this.#handler = start(saved?.own, this.#hadEnded);
  }

  /** False for the resumed event's sample, which the operator has had before. */
  isNew(value: unknown): boolean {
    if (this.takesSteps) return true;
    const before = this.#resumedAfter;
    [this.#last, this.#resumedAfter] = [value, undefined];
    if (!before) return true;
    const now = summaryOf(value);
    const [was, is] = [before, now].map(({ labels, value }) =>
      labels?.columns ?? `${value?.length} values`
    );
    if (`${was}` === `${is}`) return now.time === undefined || now.time !== before.time;
    throw new CaseError(
      `${this.#entry!.key} had ${show(was)} before the checkpoint, and now gets ${show(is)}.\n` +
        `Feed it as before, or give it another ${
          this.identity.path ? "path" : "name"
        } to start anew.`,
    );
  }

  save(): Snapshot {
    return this.hasEnded ? this.#atEnd : this.#snapshot(undefined);
  }

  /** Before the handler finishes, which may use its state up. */
  end(): void {
    const run = this.#run;
    const entry = this.#entry;
    this.hasEnded = true;
    if (!run || !entry) return;
    if (run.savers.size > 0 && !run.hasFailed) {
      this.#atEnd = this.#snapshot(
        this.#hadEnded && run.isAtStart ? entry.saved!.endedAt : run.current?.step,
      );
      this.#atEnd?.catch(() => {}); // A checkpoint that needs it reports the error.
    }
    if (!this.#hasSignedOn) run.afterEvent(() => run.operators.entries.delete(entry.key));
  }

  get #hadEnded(): boolean {
    return (this.#entry?.saved?.endedAt ?? Infinity) < (this.#run?.resumed?.step ?? 0);
  }

  #enter(run: Run): void {
    [this.#run, this.#entry] = [run, run.operators.enter(this)];
  }

  #standIn({ last: { time, value, labels } = {} }: SavedPart): object {
    return withProvenance({ time, value }, labels && { run: this.#run!, ...labels });
  }

  #snapshot(endedAt: number | undefined): Snapshot {
    if (!this.#handler) return undefined;
    const last = this.takesSteps ? undefined : summaryOf(this.#last);
    return Promise.resolve(this.#handler.save?.()).then((own) => ({ own, last, endedAt }));
  }
}
