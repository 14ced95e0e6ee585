/** What a free surface needs of a case, and does not work with. */
import { rounded, show } from "../base/check.ts";
import { refuseIf } from "../base/errors.ts";
import type { Level } from "../grid/level.ts";
import { ThinParts } from "../grid/thin_parts.ts";
import { fillingOf } from "../physics/free_surface/filling.ts";
import type { Component } from "../solver/component.ts";
import type { Setup } from "../solver/setup.ts";
import type { Attachment } from "../solver/solver.ts";
import type { CaseDefinition } from "./case.ts";

/** The share by which the liquid's own weight may compress it, unless the case says otherwise. */
const MOST_COMPRESSION = 0.05;

/** Refuses the parts of a case that cannot have a free surface. */
export function checkSuitsLiquid(
  definition: CaseDefinition,
  { name, method }: Setup["collision"],
  reach: number,
): void {
  const { liquid, maxCompression, refine = [], coupling, walls, boundaries = {} } = definition;
  if (!liquid) {
    return refuseIf(
      maxCompression !== undefined,
      "maxCompression is for a case with a liquid",
      "Leave it out",
    );
  }
  const refuse = (isFaulty: unknown, subject: string, remedy: string): void =>
    refuseIf(isFaulty, `${subject} does not work with a liquid's free surface`, remedy);
  refuse(method.gas, "fluid = idealGas()", "Give the fluid a viscosity and a density");
  refuse(reach > 1, `lattice = ${show(definition.lattice)}`, "Leave it out");
  refuse(
    method.isLinear || method.equilibrium === "pressure",
    `collision = ${name}()${method.isLinear ? ' with "stokes"' : ""}`,
    "Leave it out",
  );
  refuse(
    refine.length > 0,
    "refine",
    "Use adapt({ maxLevel }), which keeps the surface and the bodies on the finest level",
  );
  refuse(
    coupling && !coupling.method.carries.includes("regrids"),
    `coupling = ${coupling?.name}()`,
    "Use conservative() or gaussianOverlap()",
  );
  refuse(
    walls === "interpolated",
    'walls = "interpolated"',
    'Use "staircase", which conserves mass',
  );
  for (const [face, { settings }] of Object.entries(boundaries).filter(([, face]) => face)) {
    for (const option of ["rule", "nonReflecting"] as const) {
      refuse(settings[option], `boundaries.${face}.${option}`, "Leave it out");
    }
  }
}

/** Refuses a liquid that fills no cell, or that its own weight would compress too much. */
export function checkFilling(setup: Setup, most: number = MOST_COMPRESSION): void {
  const { frame, fluid: { soundSpeed }, referenceSpeed } = setup;
  const { wet, greatestHead } = fillingOf(setup, frame);
  refuseIf(
    wet.size === 0,
    `liquid holds no cell: none of ${frame.spacing} m has its centre in that shape, in the domain and outside the bodies`,
    "Are its units metres? Move it into the domain, or use a smaller domain.spacing",
  );
  const share = greatestHead / soundSpeed ** 2;
  const needed = 1.005 * Math.sqrt(greatestHead / most);
  const speed = referenceSpeed
    ? `, or reference.speed to ${rounded(referenceSpeed * needed / soundSpeed, 3)} m/s`
    : "";
  refuseIf(
    share > most * (1 + 1e-9),
    `liquid is so deep that its weight compresses it by ${
      rounded(100 * share, 3)
    } % at the sound speed of ${rounded(soundSpeed)} m/s; the limit is ${rounded(100 * most)} %`,
    `Set fluid.soundSpeed to ${
      rounded(needed, 3)
    } m/s or more${speed}; or allow it with maxCompression: ${rounded(1.05 * share, 2)}`,
  );
}

/** A liquid's walls are the sides of solid cells, so it would run through a body that has none. */
export function checkThickness(level: Level, { bodies }: Setup): void {
  if (bodies.size === 0) return;
  const { frame, zone, covered, active } = level;
  const near = frame.dilate(zone.difference(covered).difference(active), 3);
  for (const [name, shape] of bodies) {
    refuseIf(
      new ThinParts(level, new Map([[name, shape]])).cells.difference(near).size > 0,
      `bodies[${
        show(name)
      }] is in places thinner than a cell of ${frame.spacing} m, which does not work with a liquid's free surface`,
      "Make it two cells thick, or use a smaller domain.spacing",
    );
  }
}

/** Empty cells take no steps, so only models without a memory work: most eddy viscosities. `bound` tells whether it has one. */
export function checkModelSuitsLiquid({ name, quantities }: Component, bound?: Attachment): void {
  refuseIf(
    !["eddyViscosity", "fill"].includes(`${quantities}`) || bound?.scope.registry.isEmpty === false,
    `${name} does not work with a liquid's free surface`,
    "Leave it out; smagorinsky(), vreman() and model() work",
  );
}
