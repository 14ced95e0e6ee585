import { isSilent } from "../../backends/mpi/cluster.ts";

/** A line for people, on standard error. Of several ranks, only the first prints it. */
export function tell(line: string): void {
  if (!isSilent()) console.error(line);
}
