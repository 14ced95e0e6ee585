/** Between the steps of level 0 and seconds, when the time step may change. */
import { levelUnits } from "../lattice/units.ts";
import type { Setup } from "./setup.ts";

/** From a step and its time on, the time step is the case's times `pace`. */
export interface Epoch {
  readonly step: number;
  readonly time: number;
  readonly pace: number;
}

/** A time that falls on a step but for this share of one counts as reached. */
export const ROUND_OFF = 1e-6;

export class Clock {
  readonly #epochs: Epoch[];

  /** `changes` are the epochs after the first. */
  constructor(readonly caseStep: number, changes: readonly Epoch[] = []) {
    this.#epochs = [{ step: 0, time: 0, pace: 1 }, ...changes];
  }

  get changes(): Epoch[] {
    return this.#epochs.slice(1);
  }

  get pace(): number {
    return this.#epochs.at(-1)!.pace;
  }

  /** The present one, in seconds. */
  get timeStep(): number {
    return this.caseStep * this.pace;
  }

  /** Of a step, whole or not. For one that lies ahead, the time step is taken to stay. */
  timeOf(step: number): number {
    const epoch = this.#epochs.findLast((each) => each.step <= step) ?? this.#epochs[0];
    return epoch.time + (step - epoch.step) * (this.caseStep * epoch.pace);
  }

  /** The first step at or after a time. */
  stepAt(time: number): number {
    const number = this.#numberAt(time);
    const { step, time: start, pace } = this.#epochs[number];
    return Math.min(
      step + Math.ceil((time - start) / (this.caseStep * pace) - ROUND_OFF),
      this.#epochs[number + 1]?.step ?? Infinity,
    );
  }

  /** That of the step which ended at a time. */
  paceAt(time: number): number {
    return this.#epochs[this.#numberAt(time)].pace;
  }

  change(step: number, pace: number, time: number = this.timeOf(step)): void {
    this.#epochs.push({ step, time, pace });
  }

  #numberAt(time: number): number {
    return Math.max(0, this.#epochs.findLastIndex((epoch) => epoch.time < time));
  }
}

export function clockOf({ fluid, frame, timing }: Setup, changes?: readonly Epoch[]): Clock {
  return new Clock(levelUnits(fluid, frame.spacing, frame.dimensions, timing, 0).time, changes);
}
