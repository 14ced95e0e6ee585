/** What a gas and a wide lattice do not work with. */
import { show } from "../base/check.ts";
import { refuseIf } from "../base/errors.ts";
import type { Lattice } from "../lattice/lattice.ts";
import { MovingBody } from "../physics/boundary/moving_body.ts";
import { IdealGas } from "../physics/gas/ideal_gas.ts";
import type { Collision } from "../solver/collision.ts";
import type { Component } from "../solver/component.ts";
import type { Setup } from "../solver/setup.ts";
import type { CaseDefinition } from "./case.ts";

/** A gas and its collision need each other. */
export function checkGas(
  { fluid, domain, reference, acceleration, walls, refine = [], boundaries = {}, bodies = {} }:
    CaseDefinition,
  { name, method: { gas } }: Collision,
): void {
  if (!(fluid instanceof IdealGas)) {
    refuseIf(gas, "collision = compressible() needs a gas", "Set fluid: idealGas(…)");
    return refuseIf(
      walls === "slip",
      'walls = "slip" is for a gas only',
      "Leave it out, or set fluid: idealGas(…)",
    );
  }
  refuseIf(
    domain.size.length === 3,
    "fluid = idealGas() works in 2D only, and domain.size makes the case 3D",
    "Use a 2D domain, or a fluid below Mach 0.5",
  );
  refuseIf(
    !gas,
    `collision = ${name}() cannot carry idealGas()`,
    "Use compressible(), or leave it out",
  );
  refuseIf(
    reference?.mach,
    "reference.mach and the gas's temperature both set the sound speed",
    "Leave reference.mach out",
  );
  refuseIf(
    acceleration?.some((a) => a !== 0),
    "acceleration does not act on a gas",
    "Leave it out",
  );
  const shifted = "compressible({ shifts })";
  const unshifted = 'leave out shifts and use lattice: "D2Q37"';
  refuseIf(
    gas!.isShifted && refine.length > 0,
    `${shifted} needs a uniform grid`,
    `Leave out refine, or ${unshifted}`,
  );
  for (const [face, { kind, settings }] of Object.entries(boundaries).filter(([, face]) => face)) {
    refuseIf(
      kind === "wall" && settings.velocity,
      `boundaries.${face} slides, which a gas's walls cannot`,
      "Leave out its velocity",
    );
    refuseIf(
      settings.pressure !== undefined,
      `boundaries.${face}.pressure is not held in a gas, which leaves an outlet as it comes`,
      "Leave it out",
    );
    refuseIf(
      kind === "wall" && gas!.isShifted,
      `${shifted} has no walls with friction, and boundaries.${face} is one`,
      `Use slip(), or ${unshifted}`,
    );
  }
  for (const [body, shape] of Object.entries(bodies)) {
    refuseIf(
      shape instanceof MovingBody,
      `bodies[${show(body)}] moves, which a gas's walls cannot`,
      "Leave out moving()",
    );
    refuseIf(
      walls !== "slip" && gas!.isShifted,
      `${shifted} has no walls with friction, and bodies[${show(body)}] has them`,
      `Set walls: "slip", or ${unshifted}`,
    );
  }
}

/** Populations that move several cells have the plainest rules only. */
export function checkWide(
  { coupling, walls, boundaries = {} }: CaseDefinition,
  { name }: Lattice,
  { method: { gas } }: Collision,
): void {
  const subject = gas ? "idealGas()" : `lattice = "${name}"`;
  const or = gas ? "" : ', or use "D2Q9"';
  refuseIf(
    coupling && coupling.name !== "conservative",
    `coupling = ${coupling?.name}() cannot carry ${subject}`,
    `Use conservative()${or}`,
  );
  refuseIf(
    walls === "interpolated",
    `walls = "interpolated" does not work with ${subject}`,
    `Use "staircase"${gas ? ' or "slip"' : or}`,
  );
  for (const [face, { settings }] of Object.entries(boundaries).filter(([, face]) => face)) {
    for (const option of ["rule", "nonReflecting"] as const) {
      refuseIf(
        settings[option],
        `boundaries.${face}.${option} does not work with ${subject}`,
        `Leave it out${or}`,
      );
    }
  }
}

/** Subgrid models work on a wide lattice too, but not in a gas. */
export function checkSuitsLattice(
  { name, quantities, onlyWatches }: Component,
  { lattice, fluid: { gas } }: Setup,
): void {
  if (lattice.reach === 1 || onlyWatches) return;
  refuseIf(gas, `${name} does not work in idealGas()`, "Leave it out");
  refuseIf(
    !quantities?.includes("eddyViscosity"),
    `${name} does not work with lattice = "${lattice.name}"`,
    'Use "D2Q9"',
  );
}
