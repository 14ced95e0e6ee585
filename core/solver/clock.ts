/** Converts between steps of level 0 and seconds, in a run whose time step may change. */
import { levelUnits } from "../lattice/units.ts";
import type { Setup } from "./setup.ts";

/**
 * A stretch of a run that starts at `step` and `time`, and has `pace` times the case's time step.
 */
export interface Epoch {
  readonly step: number;
  readonly time: number;
  readonly pace: number;
}

/** A step counts as having reached a time if it falls short by less than this share of a step. */
export const ROUND_OFF = 1e-6;

/** The history of a run's time step, which gives the time of any step of level 0. */
export class Clock {
  readonly #epochs: Epoch[];

  /**
   * `caseStep` is the case's time step in seconds, and `changes` are the epochs after the first.
   */
  constructor(readonly caseStep: number, changes: readonly Epoch[] = []) {
    this.#epochs = [{ step: 0, time: 0, pace: 1 }, ...changes];
  }

  /** The epochs after the first, one for each change of the time step. */
  get changes(): Epoch[] {
    return this.#epochs.slice(1);
  }

  /** The present time step over the case's. */
  get pace(): number {
    return this.#epochs.at(-1)!.pace;
  }

  /** The present time step of level 0, in seconds. */
  get timeStep(): number {
    return this.caseStep * this.pace;
  }

  /** The time in seconds of a step, whole or not. Future steps are given the present time step. */
  timeOf(step: number): number {
    const epoch = this.#epochs.findLast((each) => each.step <= step) ?? this.#epochs[0];
    return epoch.time + (step - epoch.step) * (this.caseStep * epoch.pace);
  }

  /** The first step at or after a time. */
  stepAt(time: number): number {
    const index = this.#epochIndexAt(time);
    const { step, time: start, pace } = this.#epochs[index];
    return Math.min(
      step + Math.ceil((time - start) / (this.caseStep * pace) - ROUND_OFF),
      this.#epochs[index + 1]?.step ?? Infinity,
    );
  }

  /** The length of the step that ended at a time, over the case's time step. */
  paceAt(time: number): number {
    return this.#epochs[this.#epochIndexAt(time)].pace;
  }

  /** Sets the time step to `pace` times the case's, from a step on. */
  change(step: number, pace: number, time: number = this.timeOf(step)): void {
    this.#epochs.push({ step, time, pace });
  }

  #epochIndexAt(time: number): number {
    return Math.max(0, this.#epochs.findLastIndex((epoch) => epoch.time < time));
  }
}

/** The clock of a case, with the changes of its time step so far. */
export function clockOf({ fluid, frame, timing }: Setup, changes?: readonly Epoch[]): Clock {
  return new Clock(levelUnits(fluid, frame.spacing, frame.dimensions, timing, 0).time, changes);
}
