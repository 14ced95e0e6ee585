import { isSilent } from "../../backends/mpi/cluster.ts";

/** Prints a line for people on standard error. Of several ranks, only rank 0 prints it. */
export function printNotice(line: string): void {
  if (!isSilent()) console.error(line);
}
