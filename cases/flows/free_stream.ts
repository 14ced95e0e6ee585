import * as e from "eddyline";

/** The parts of a case for a uniform stream along x, between walls without friction. */
export function freeStream(
  velocity: e.Vector,
): Pick<e.CaseDefinition, "reference" | "boundaries" | "initial"> {
  const sides = velocity.length === 2 ? ["yMin", "yMax"] : ["yMin", "yMax", "zMin", "zMax"];
  return {
    reference: { speed: velocity[0] },
    boundaries: {
      xMin: e.inlet({ velocity }),
      xMax: e.outlet({ nonReflecting: true }),
      ...Object.fromEntries(sides.map((side) => [side, e.slip()])),
    },
    initial: () => ({ velocity }),
  };
}
