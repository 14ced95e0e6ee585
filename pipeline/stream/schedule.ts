/** Schedules, which say at which events an operator acts. */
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

/** An interval: in level-0 steps, in seconds of the flow, or in seconds of real time. */
export type Every =
  | { readonly steps: number }
  | { readonly time: number }
  | { readonly wallTime: number };

export const everySchema = refine(
  options({ steps: optional(integer(1)), time: optional(positive), wallTime: optional(positive) }),
  "one of { steps }, { time } and { wallTime }",
  (every) => Object.values(every).filter((value) => value !== undefined).length === 1,
) as Schema<Every>;

/** Returns whether an event is due. It must be called with the events in their order. */
type IsDue = (event: Step) => boolean;

/** An event is due if a multiple of the interval has been reached since the previous event. */
function byFlowTime(interval: number, clock: Run["clock"], lastStep: number | undefined): IsDue {
  const intervalsBy = (step: number): number =>
    Math.floor(clock.timeOf(step + ROUND_OFF) / interval);
  return ({ step }) => {
    const previousStep = lastStep ?? step - 1;
    lastStep = step;
    return intervalsBy(step) > intervalsBy(previousStep);
  };
}

function byWallTime(seconds: number, wallClock: Run["wallClock"]): IsDue {
  let dueAt = 0;
  return () => {
    const { now } = wallClock;
    if (now < dueAt) return false;
    dueAt = now + 1000 * seconds;
    return true;
  };
}

/**
 * Makes a function that says for each event whether it is due. Steps and the flow's time count from
 * step 0. After a resume, `lastStep` is the last step that the operator saw before the checkpoint.
 */
export function scheduler(
  every: Every,
  run: Pick<Run, "clock" | "wallClock">,
  lastStep?: number,
): IsDue {
  const { steps, time, wallTime }: { steps?: number; time?: number; wallTime?: number } = every;
  if (steps !== undefined) return ({ step }) => step % steps === 0;
  if (time !== undefined) return byFlowTime(time, run.clock, lastStep);
  return byWallTime(wallTime!, run.wallClock);
}
