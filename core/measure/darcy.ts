/** Permeability. */
import { CaseError } from "../base/errors.ts";
import { magnitude, type Vector } from "../geometry/vector.ts";
import { dot, uniform } from "../kernel/expression.ts";
import type { Setup } from "../solver/setup.ts";
import type { Solver } from "../solver/solver.ts";
import { integralOf } from "./integrals.ts";
import type { Measurement } from "./measurement.ts";

/** The force per mass that the case's acceleration and its outlets' steady pressures give together. */
function drive({ acceleration, faces, fluid, frame: { extent } }: Setup): Vector {
  return acceleration.map((own, axis) => {
    const [low, high] = [0, 1].map((end) => faces[2 * axis + end]).map((face) =>
      face?.kind === "outlet" ? face.settings.pressure ?? 0 : undefined
    );
    const drop = typeof low === "number" && typeof high === "number" ? low - high : 0;
    return own + drop / fluid.density / (extent.max[axis] - extent.min[axis]);
  });
}

/** ν · the mean mass flux over the whole domain, solids included, over ρ · that force. */
export function darcyMeasurement(solver: Solver): Measurement {
  const { fluid, frame: { extent } } = solver.setup;
  const force = drive(solver.setup);
  const size = magnitude(force);
  if (size === 0) {
    throw new CaseError(
      "permeability() finds nothing that drives the flow.\n" +
        "Give the case an acceleration, or two opposite outlets at different fixed pressures.",
    );
  }
  const volume = extent.max.reduce((product, end, axis) => product * (end - extent.min[axis]), 1);
  const direction = force.map((component) => component && uniform(component / size));
  return integralOf(
    solver,
    1,
    ({ momentum }) => [dot(momentum, direction)],
    ({ speed }) => speed / volume * fluid.viscosity / size,
  );
}
