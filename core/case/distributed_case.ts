import { refuseIf } from "../base/errors.ts";
import type { Setup } from "../solver/setup.ts";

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

export function checkDistributable(
  { fluid, liquid, lattice, coupling, frame, finest }: Setup,
): void {
  refuseOnRanks(fluid.gas, "fluid = idealGas()", "Use a fluid below Mach 0.5");
  refuseOnRanks(liquid, "liquid");
  refuseOnRanks(lattice.reach > 1, `lattice = "${lattice.name}"`);
  refuseOnRanks(
    coupling.name !== "conservative" && (finest > 0 || frame.onVertices),
    `coupling = ${coupling.name}()`,
    "Use conservative()",
  );
  refuseOnRanks(frame.onVertices, "A face's on-node rule");
}
