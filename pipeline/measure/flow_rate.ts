/** The flow through, and the mean over, a section or a named boundary. */
import { check, rule, show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import { Section } from "../../core/geometry/section.ts";
import { boundaryMean, sectionMean, sectionOfFace } from "../../core/measure/area_mean.ts";
import { patchFlow } from "../../core/measure/patch_flow.ts";
import { pointValue } from "../../core/measure/points.ts";
import { checkQuantity, type Quantity, unitOf } from "../../core/measure/quantities.ts";
import { sectionFlow } from "../../core/measure/section_flow.ts";
import { checkSection } from "../../core/measure/section_tiles.ts";
import { checkWallName } from "../../core/solver/setup.ts";
import type { Solver } from "../../core/solver/solver.ts";
import type { OperatorFunction } from "../stream/rxjs.ts";
import { columnNames, type Sample } from "../stream/sample.ts";
import type { Step } from "../stream/step.ts";
import { samplingOperator } from "./recording_operator.ts";

const placeSchema = rule<string | Section>(
  "the name of a face, a body or a patch, or section(…)",
  (value) => typeof value === "string" || value instanceof Section,
);

/** Checks a place against the case. A replay has no links, so there a face becomes a section. */
function placeIn(solver: Solver, where: string | Section): string | Section {
  if (where instanceof Section) {
    checkSection(solver.setup, where);
    return where;
  }
  const isOnlyInRun = solver.stored && !sectionOfFace(solver, where);
  if (isOnlyInRun) {
    throw new CaseError(
      `A replay can measure on faces and sections, and ${show(where)} is neither.\n` +
        "Use a section(…), or measure it in the run itself.",
    );
  }
  checkWallName(solver.setup, where);
  return solver.stored ? sectionOfFace(solver, where)! : where;
}

function labelOf(where: string | Section): string {
  return where instanceof Section ? "section" : where;
}

/**
 * The flow through a face, a body, a patch or a section, at every step: in m³/s, or m²/s in 2D. It
 * is positive out of the fluid, or along a section's normal. It is the mass flow over the fluid's
 * `density`, so all cuts through a steady duct give the same.
 *
 * @example
 * ```ts
 * import { branch, flowRate, section, writeCsv } from "eddyline";
 * const outflow = branch(flowRate("xMax"), writeCsv("out/outflow.csv"));
 * const cut = branch(flowRate(section({ point: [1, 0], normal: [1, 1] })), writeCsv("out/cut.csv"));
 * ```
 */
export function flowRate(where: string | Section): OperatorFunction<Step, Sample> {
  check("flowRate's place", placeSchema, where);
  return samplingOperator("flowRate", (solver) => {
    const place = placeIn(solver, where);
    return {
      measurement: place instanceof Section ? sectionFlow(solver, place) : patchFlow(solver, place),
      columns: columnNames("flowRate", 1, labelOf(where)),
      unit: `m^${solver.setup.frame.dimensions}/s`,
    };
  });
}

/**
 * A quantity's mean over the area of a face, a body, a patch or a section, at every step. Only the
 * area that the fluid touches counts, and the flow does not weight it.
 *
 * @example
 * ```ts
 * import { branch, meanOver, writeCsv } from "eddyline";
 * const drop = branch(meanOver("pressure", "xMin"), writeCsv("out/pressure.csv"));
 * ```
 */
export function meanOver(
  quantity: Quantity,
  where: string | Section,
): OperatorFunction<Step, Sample> {
  check("meanOver's place", placeSchema, where);
  return samplingOperator("meanOver", (solver) => {
    checkQuantity(quantity, solver);
    const place = placeIn(solver, where);
    const { taps } = place instanceof Section
      ? sectionMean(solver, place)
      : boundaryMean(solver, place);
    const measurement = pointValue(solver, quantity, taps);
    return {
      measurement,
      columns: columnNames(quantity, measurement.components, labelOf(where)),
      unit: unitOf(quantity),
    };
  });
}
