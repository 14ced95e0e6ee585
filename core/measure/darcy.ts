/** The permeability of a porous sample, by Darcy's law. */
import { CaseError } from "../base/errors.ts";
import { magnitude, type Vector } from "../base/vector.ts";
import { dot, uniform } from "../kernel/expression.ts";
import type { Face } from "../solver/face.ts";
import type { Setup } from "../solver/setup.ts";
import type { Solver } from "../solver/solver.ts";
import { integralOf } from "./integrals.ts";
import type { Measurement } from "./measurement.ts";

/** The pressure of a face, if it is an outlet whose pressure changes neither with time nor with the flow. */
function steadyPressureOf(face: Face | undefined): number | undefined {
  if (face?.kind !== "outlet" || face.settings.resistance) return undefined;
  const { pressure = 0 } = face.settings;
  return typeof pressure === "number" ? pressure : undefined;
}

/**
 * The force per mass that drives the flow, g = a + Δp / (ρ L), with Δp between opposite outlets.
 */
function drivingForce({ acceleration, faces, fluid, frame: { extent } }: Setup): Vector {
  return acceleration.map((component, axis) => {
    const low = steadyPressureOf(faces[2 * axis]);
    const high = steadyPressureOf(faces[2 * axis + 1]);
    const drop = low === undefined || high === undefined ? 0 : low - high;
    return component + drop / fluid.density / (extent.max[axis] - extent.min[axis]);
  });
}

/**
 * Measures the permeability k = ν ⟨ρu⟩ / (ρ |g|). Here g is the driving force per mass, and ⟨ρu⟩ is
 * the mean mass flux along it over the whole domain, solids included.
 */
export function darcyMeasurement(solver: Solver): Measurement {
  const { fluid, frame: { extent } } = solver.setup;
  const force = drivingForce(solver.setup);
  const size = magnitude(force);
  if (size === 0) {
    throw new CaseError(
      "permeability() finds nothing that drives the flow.\n" +
        "Give the case an acceleration, or two opposite outlets at different fixed pressures.",
    );
  }

  const volume = extent.max.reduce((product, end, axis) => product * (end - extent.min[axis]), 1);
  const direction = force.map((component) => component === 0 ? 0 : uniform(component / size));
  return integralOf(
    solver,
    1,
    ({ momentum }) => [dot(momentum, direction)],
    ({ speed }) => speed / volume * fluid.viscosity / size,
  );
}
