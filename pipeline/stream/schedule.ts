/** When something is done. */
import {
  integer,
  optional,
  options,
  positive,
  refine,
  type Schema,
} from "../../core/base/check.ts";
import { ROUND_OFF } from "../../core/solver/clock.ts";
import type { Run } from "./run.ts";
import type { Step } from "./step.ts";

/** So many level-0 steps, seconds of the flow, or seconds on the clock apart. */
export type Every = { readonly steps: number } | { readonly time: number } | {
  readonly wallTime: number;
};

export const everySchema = refine(
  options({ steps: optional(integer(1)), time: optional(positive), wallTime: optional(positive) }),
  "one of { steps }, { time } and { wallTime }",
  (every) => Object.values(every).filter((value) => value !== undefined).length === 1,
) as Schema<Every>;

/** Tells for each event in turn whether it is due. Steps and times count from the run's start. `last` is the step that it saw last. */
export function scheduler(
  every: Every,
  run: Pick<Run, "clock" | "wallClock">,
  last?: number,
): (event: Step) => boolean {
  const { steps, time, wallTime }: { steps?: number; time?: number; wallTime?: number } = every;
  if (steps !== undefined) return ({ step }) => step % steps === 0;
  if (time !== undefined) {
    const periods = (step: number): number => Math.floor(run.clock.timeOf(step + ROUND_OFF) / time);

    return ({ step }) => {
      const before = last ?? step - 1;
      last = step;
      return periods(step) > periods(before);
    };
  }
  let next = 0;
  return () => {
    const { now } = run.wallClock;
    if (now < next) return false;
    next = now + 1000 * wallTime!;
    return true;
  };
}
