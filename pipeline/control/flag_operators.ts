/** What `--live`, `--checkpoint` and `--resume` add to each run of a script. */
import { existsSync } from "node:fs";
import { check, nonNegative, show } from "../../core/base/check.ts";
import { live } from "../live/live.ts";
import { checkpoint } from "../resume/checkpoint.ts";
import type { FlagOperators } from "../stream/simulate.ts";
import { printNotice } from "../stream/print_notice.ts";

/** The script's first run has the file `STEM.checkpoint`, its second `STEM-2.checkpoint`, and so on. */
export function flagOperators(
  stem: string,
  flags: {
    readonly live: boolean;
    readonly seconds: number;
    readonly resume: boolean | string | undefined;
  },
): FlagOperators {
  const wallTime = check("--checkpoint", nonNegative, flags.seconds);
  let runs = 0;
  return () => {
    const path = `${stem}${++runs > 1 ? `-${runs}` : ""}.checkpoint`;
    const isNamed = typeof flags.resume === "string" && runs === 1;
    const resume = isNamed
      ? flags.resume as string
      : flags.resume && existsSync(path)
      ? path
      : undefined;
    // A queue can then give the same command every time.
    if (flags.resume) {
      printNotice(
        resume
          ? `Resuming from ${show(resume)}.`
          : `There is no ${show(path)} yet, so the run starts from the beginning.`,
      );
    }
    return {
      resume,
      operators: [
        ...flags.live ? [live()] : [],
        ...wallTime > 0 ? [checkpoint(path, { every: { wallTime } })] : [],
      ],
    };
  };
}
