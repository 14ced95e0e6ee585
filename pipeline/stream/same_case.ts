/** Makes sure that all ranks are about to run the same thing. */
import { refuseIf } from "../../core/base/errors.ts";
import type { Communicator } from "../../core/grid/communicator.ts";
import type { Setup } from "../../core/solver/setup.ts";
import { definedSettings, differences, startSettings } from "./case_settings.ts";

/** Throws if any rank has another case than rank 0. `options` are those of `simulate` that must agree. */
export function checkSameOnRanks(
  communicator: Communicator,
  setup: Setup,
  options: Readonly<Record<string, unknown>>,
): void {
  const [first, ...others] = communicator.allGather("starting a run", {
    ...definedSettings(setup, 0),
    ...startSettings(setup),
    ...options,
  });
  others.forEach((settings, k) => {
    // These lines are worded for a resume, and here both cases exist at once.
    const lines = differences(first, settings).map((line) =>
      line
        .replace(" was ", " is ")
        .replace(", and is now ", " against ")
        .replace("has changed", "differs")
    );
    refuseIf(
      lines.length > 0,
      `Ranks 0 and ${k + 1} have different cases: ${lines.slice(0, 6).join("; ")}`,
      "Start every rank with the same script, flags and input files",
    );
  });
}
