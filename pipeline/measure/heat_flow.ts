/** The heat, or any other scalar, that flows from a wall into the fluid. */
import { check, number, optional, options, positive, show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import { Measurement } from "../../core/measure/measurement.ts";
import { checkQuantity, type Quantity, unitOf } from "../../core/measure/quantities.ts";
import { allFacets } from "../../core/measure/surface.ts";
import type { Inflow } from "../../core/solver/component.ts";
import type { LevelState } from "../../core/solver/level_state.ts";
import { checkWallName } from "../../core/solver/setup.ts";
import type { Solver } from "../../core/solver/solver.ts";
import type { OperatorFunction } from "../stream/rxjs.ts";
import type { Sample } from "../stream/sample.ts";
import type { Step } from "../stream/step.ts";
import { samplingOperator } from "./recording_operator.ts";

function inflowOf({ models }: LevelState, quantity: Quantity): Inflow | undefined {
  return models.find(({ inflows }) => inflows?.has(quantity))?.inflows?.get(quantity);
}

/** An operator whose samples are a scalar's flow through a wall, times a factor. */
function flowOperator(
  name: string,
  quantity: Quantity,
  wall: string,
  unit: (dimensions: number) => string,
  factor: (solver: Solver, inflow: Inflow) => number,
): OperatorFunction<Step, Sample> {
  return samplingOperator(name, (solver) => {
    if (solver.stored) {
      throw new CaseError(
        `A replay's files do not hold what ${name}() needs.\nMeasure it in the run itself.`,
      );
    }
    checkQuantity(quantity, solver);
    checkWallName(solver.setup, wall);
    const inflow = inflowOf(solver.levels[0], quantity);
    if (!inflow) {
      throw new CaseError(
        `${name}() finds no flow of ${show(quantity)}.\nName a scalar that the flow carries.`,
      );
    }

    const scale = factor(solver, inflow);
    const measurement = new Measurement(solver, 1, (scope) => {
      const parts = solver.levels.flatMap((state) =>
        inflowOf(state, quantity)?.through(wall, scope) ?? []
      );
      return parts.map((part) => ({ ...part, scale: scale * part.scale }));
    });
    return {
      measurement,
      columns: [`${name}(${wall})`],
      unit: unit(solver.setup.frame.dimensions),
    };
  });
}

/**
 * The flow of a scalar from a face, a body or a patch into the fluid, at every step: its unit times m³/s, or
 * m²/s in 2D. Where fluid passes, this includes what the flow carries.
 *
 * @example
 * ```ts
 * import { branch, scalarFlow, writeCsv } from "eddyline";
 * const leaving = branch(scalarFlow("dye", "xMax"), writeCsv("out/dye.csv"));
 * ```
 */
export function scalarFlow(quantity: Quantity, boundary: string): OperatorFunction<Step, Sample> {
  return flowOperator(
    "scalarFlow",
    quantity,
    boundary,
    (dimensions) => `${unitOf(quantity)} times m^${dimensions}/s`,
    () => 1,
  );
}

/**
 * The heat that a face, a body or a patch gives the fluid, at every step. With the fluid's `heatCapacity` in
 * J/(kg·K) it is in watts, and per metre in 2D; without, in K·m³/s. What the flow carries counts
 * from the reference temperature.
 *
 * @example
 * ```ts
 * import { branch, heatFlow, writeCsv } from "eddyline";
 * const power = branch(heatFlow("radiator", { heatCapacity: 1005 }), writeCsv("out/power.csv"));
 * ```
 */
export function heatFlow(
  boundary: string,
  settings: { readonly heatCapacity?: number } = {},
): OperatorFunction<Step, Sample> {
  const { heatCapacity } = check(
    "heatFlow",
    options({ heatCapacity: optional(positive) }),
    settings,
  );
  const unit = (dimensions: number): string => {
    if (!heatCapacity) return `K m^${dimensions}/s`;
    return dimensions === 2 ? "W/m" : "W";
  };
  return flowOperator(
    "heatFlow",
    "temperature",
    boundary,
    unit,
    ({ setup }) => heatCapacity ? heatCapacity * setup.fluid.density : 1,
  );
}

/**
 * A wall's mean Nusselt number, at every step: its heat flow per area, over what conduction carries
 * across `length` metres and a `difference` in kelvin. It is negative where the wall takes heat.
 *
 * @example
 * ```ts
 * import { branch, nusselt, writeCsv } from "eddyline";
 * const hotWall = branch(nusselt("xMin", { length: 0.1, difference: 20 }), writeCsv("out/nu.csv"));
 * ```
 */
export function nusselt(
  boundary: string,
  settings: { readonly length: number; readonly difference: number },
): OperatorFunction<Step, Sample> {
  const schema = options({
    length: positive,
    difference: number("a number other than 0", (x) => x !== 0),
  });
  const { length, difference } = check("nusselt", schema, settings);
  return flowOperator(
    "nusselt",
    "temperature",
    boundary,
    () => "1",
    (solver, { diffusivity }) => {
      if (diffusivity === 0) {
        throw new CaseError(
          "nusselt() has no conduction to compare with.\nGive heat a diffusivity above 0.",
        );
      }
      const area = allFacets(solver, boundary).reduce((sum, { area }) => sum + area, 0);
      return length / (area * diffusivity * difference);
    },
  );
}
