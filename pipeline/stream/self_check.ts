/** Checks a run now and then for whatever makes its answer doubtful, and says so once. */
import type { Warning, WarningKind } from "../../core/base/warnings.ts";
import { type Diagnostics, Examiner } from "../../core/measure/diagnostics/examiner.ts";
import type { Evidence } from "../../core/measure/divergence.ts";
import { printNotice } from "./print_notice.ts";
import type { Run } from "./run.ts";
import type { Step } from "./step.ts";

/** The steps of the first routine checks, which are dense so that short runs get some. */
const EARLY_CHECKS = [16, 64, 256];

/** The steps between two later checks. Each reads all cells twice, so this costs a few thousandths of the run. */
const STEPS_PER_CHECK = 512;

/**
 * Examines a run at its first event, at routine checks, and at its last event, however it ends. A
 * routine check takes two events in a row, for the balance of mass over the step between them.
 */
export class SelfCheck {
  readonly #run: Run;
  /** The first warning of each kind, acknowledged or not. */
  readonly #found = new Map<WarningKind, Warning>();
  #examiner: Examiner | undefined;
  #firstStep: number | undefined;
  /** The step at which the next routine check ends. */
  #dueStep = 0;
  #examined: Step | undefined;

  constructor(run: Run) {
    this.#run = run;
    this.#examiner = new Examiner(run.solver, (warning) => this.#report(warning));
    run.status.onRelease(() => {
      this.#examiner = undefined;
    });
    // Nobody waits for a replay's answer to come out otherwise, so it is examined only on demand.
    if (!run.solver.stored) run.status.onStop(() => this.#checkLastEvent());
  }

  /** What is known of the run, for explaining why it has blown up. */
  get evidence(): Evidence {
    return { warnings: this.#found, summary: this.#examiner?.lastSummary };
  }

  /** Checks the run if that is due at this event of level 0, which is about to be delivered. */
  checkIfDue(event: Step): void {
    if (event.step < this.#dueStep - 1 || this.#run.solver.stored) return;
    this.#run.events.defer(() => this.#check(event));
  }

  /** Measures all figures at an event that is being read. */
  async diagnose(event: Step): Promise<Diagnostics> {
    const { recorder, divergence, setup } = this.#run;
    const { measurements, conclude } = this.#examiner!.examine(event, "all");
    const figures = await recorder.measureUnchecked(measurements, conclude);
    if (!figures) return await divergence.raise(event.time);
    const warnings = [...this.#found.values()];
    return { ...figures, warnings: warnings.filter(({ kind }) => !setup.acknowledged?.has(kind)) };
  }

  #check(event: Step): void {
    const { status, recorder, work } = this.#run;
    if (status.hasFailed || this.#examined === event) return;
    this.#examined = event;
    this.#firstStep ??= event.step;
    if (event.step >= this.#dueStep) this.#dueStep = this.#nextDueStep(event.step);

    try {
      status.solver.catchUp();
      const { measurements, conclude } = this.#examiner!.examine(event, "doubtful");
      work.hold(recorder.measureUnchecked(measurements, conclude));
    } catch (error) {
      status.fail(error);
    }
  }

  #checkLastEvent(): void {
    const { events, status } = this.#run;
    const event: Step | undefined = events.current;
    // A run may be stopped between two events of level 0, where its levels are out of step.
    const isInStep = event?.level === 0 && !status.hasFailed;
    if (isInStep && this.#firstStep !== undefined) events.defer(() => this.#check(event));
  }

  #nextDueStep(step: number): number {
    const first = this.#firstStep!;
    const routine = EARLY_CHECKS.map((steps) => first + steps).find((due) => due > step) ??
      STEPS_PER_CHECK * (Math.floor(step / STEPS_PER_CHECK) + 1);
    const last = this.#run.shared.lastStep ?? Infinity;
    return last > step ? Math.min(routine, last) : routine;
  }

  #report(warning: Warning): void {
    const { setup, writesOutput } = this.#run;
    if (this.#found.has(warning.kind)) return;
    this.#found.set(warning.kind, warning);
    if (writesOutput && !setup.acknowledged?.has(warning.kind)) {
      printNotice(`Warning: ${warning.message}`);
    }
  }
}
