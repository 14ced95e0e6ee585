import { refuseIf } from "../base/errors.ts";

/** Refuses what runs in one process only, if it is asked of several. */
export function refuseOnRanks(
  isFaulty: unknown,
  subject: string,
  remedy: string = "Leave it out",
): void {
  refuseIf(
    isFaulty,
    `${subject} does not run on several ranks`,
    `${remedy}, or start one process with threads`,
  );
}
