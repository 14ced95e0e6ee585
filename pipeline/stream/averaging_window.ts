/** Keeps a resumed run from joining the values of two different spans of time into one result. */
import { rounded } from "../../core/base/check.ts";
import type { SavedWindow } from "./checkpoint/saved_run.ts";
import type { Summing } from "./handler.ts";
import { printNotice } from "./print_notice.ts";
import type { Run } from "./run.ts";

/** A wait of so many of the usual intervals is a hole. RxJS's buffers lose up to one at a resume. */
const HOLE = 2.5;

/** Times that differ by this share are those of one step. */
const ROUND_OFF = 1e-9;

function seconds(time: number): string {
  return `t = ${rounded(time, 6)} s`;
}

/**
 * Watches the times of the values that an operator sums up. A script often derives the start of a
 * window from the run's end, so a resume with a later end moves that start. If it is the operator's
 * option `from`, the move is known. If it is in a `skipWhile`, only a hole in the values shows it.
 */
export class AveragingWindow {
  readonly #key: string;
  readonly #run: Run;
  readonly #summing: Summing;
  /** The window at the resumed checkpoint, until the first value after it has come. */
  #beforeResume: SavedWindow | undefined;
  /** Whether the resumed event's own value has come again. */
  #hasRepeated = false;
  #last: number | undefined;
  #longestInterval: number | undefined;

  /** `key` is the operator's, for messages. */
  constructor(key: string, run: Run, summing: Summing, saved: SavedWindow | undefined) {
    this.#key = key;
    this.#run = run;
    this.#summing = summing;
    this.#beforeResume = saved;
    this.#last = saved?.last;
    this.#longestInterval = saved?.longestInterval;
    // State on the device is loaded only when the first event has been delivered.
    if (saved) run.events.defer(() => this.#moveStart(saved));

    const resumedAt = run.clock.timeOf(run.resumed?.step ?? 0);
    const hasMissedStart = (summing.from || Infinity) < resumedAt * (1 - ROUND_OFF);
    if (!saved && hasMissedStart) this.#warnOfLateStart(resumedAt);
  }

  save(): SavedWindow {
    return {
      last: this.#last,
      longestInterval: this.#longestInterval,
      from: this.#summing.from,
      end: this.#run.shared.plannedEnd,
    };
  }

  /** Notes the time of a value, before the operator gets it. */
  note(time: number): void {
    const interval = time - (this.#last ?? time);
    const before = this.#beforeResume;
    this.#last = time;
    if (interval <= 0) {
      this.#hasRepeated = true;
      return;
    }

    this.#beforeResume = undefined;
    if (before && this.#restartsAt(time, before)) return;
    this.#longestInterval = Math.max(this.#longestInterval ?? 0, interval);
  }

  /** Follows an option `from` that is not the one before the checkpoint, as far as the saved data allow. */
  #moveStart({ from: earlierFrom, last }: SavedWindow): void {
    const summing = this.#summing;
    const { from = 0 } = summing;
    const first = summing.first();
    if (first === undefined || from === earlierFrom) return;

    const { time } = this.#run.events.current;
    if (first >= from * (1 - ROUND_OFF)) {
      if (from < (earlierFrom ?? 0)) this.#warnOfLateStart(first);
    } else if (last !== undefined && last < from) {
      summing.restart();
      this.#beforeResume = undefined;
      this.#last = undefined;
    } else if (!summing.dropBefore?.(from)) {
      summing.restart();
      if (time <= from * (1 + ROUND_OFF)) return;
      this.#warn(
        `starts anew at ${seconds(time)}, and not at ${seconds(from)}, ` +
          `since the checkpoint holds only sums from ${seconds(first)} on`,
      );
    }
  }

  /** Starts the window anew if the first value after a resume comes after a hole, and tells whether it has. */
  #restartsAt(time: number, { last, longestInterval, end }: SavedWindow): boolean {
    const { clock, resumed, shared } = this.#run;
    const summing = this.#summing;
    const first = summing.first();
    if (first === undefined) return false;

    const resumedAt = clock.timeOf(resumed!.step);
    const timeStep = clock.timeOf(resumed!.step + 1) - resumedAt;
    // A chain that passed the checkpoint's value on, and holds it back this time, has changed.
    const isHeldBack = !this.#hasRepeated && Math.abs(last! - resumedAt) < timeStep / 2;
    const hasEndMoved = Math.abs((shared.plannedEnd ?? NaN) - (end ?? NaN)) > 2 * timeStep;
    const isSuspect = isHeldBack || (hasEndMoved && !summing.keepsTimes);
    const usual = longestInterval ?? (isHeldBack ? timeStep : Infinity);
    if (isSuspect && time - last! > HOLE * usual) {
      summing.restart();
      this.#warn(
        `starts anew at ${seconds(time)}, since it has had nothing since ${seconds(last!)}`,
      );
      return true;
    }

    const hasSkippedStart = first > HOLE * usual && !summing.from && !summing.keepsTimes;
    if (hasEndMoved && hasSkippedStart) {
      this.#warn(
        `still begins at ${seconds(first)}, though the run's end has moved. If its start should ` +
          "move too, give it the option from in place of skipWhile",
      );
    }
    return false;
  }

  #warnOfLateStart(first: number): void {
    this.#warn(`begins at ${seconds(first)}, since the checkpoint holds nothing from before`);
  }

  #warn(predicate: string): void {
    printNotice(`Warning: the window of ${this.#key} ${predicate}.`);
  }
}
