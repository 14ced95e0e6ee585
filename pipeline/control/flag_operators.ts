/** What `--live`, `--checkpoint` and `--resume` add to each run of a script. */
import { existsSync } from "node:fs";
import { check, nonNegative, show } from "../../core/base/check.ts";
import { live } from "../live/live.ts";
import { checkpoint } from "../resume/checkpoint.ts";
import type { FlagOperators } from "../stream/simulate.ts";
import { printNotice } from "../stream/print_notice.ts";

/** Makes the function that each run of a script calls for its flags. The first run has the file `STEM.checkpoint`, the second `STEM-2.checkpoint`, and so on. */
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

  // A missing checkpoint is no error, so that a batch queue can give the same command every time.
  const fileToResume = (ownPath: string): string | undefined => {
    if (typeof flags.resume === "string" && runs === 1) return flags.resume;
    return flags.resume && existsSync(ownPath) ? ownPath : undefined;
  };

  return () => {
    runs++;
    const path = runs > 1 ? `${stem}-${runs}.checkpoint` : `${stem}.checkpoint`;
    const resume = fileToResume(path);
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
