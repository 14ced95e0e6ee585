/** A user's own model, in SI units. */
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import { callback, check, options, show, text } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import { add, type Expr, isExpr, max, mul, uniform } from "../../core/kernel/expression.ts";
import type { Cell } from "../../core/lattice/cell.ts";
import { eddyViscosityComponent } from "../../core/solver/component.ts";
import type { LevelState } from "../../core/solver/level_state.ts";
import type { Step } from "../stream/step.ts";
import { attach } from "./attach.ts";

/** A cell as a model sees it: expressions of the kernel language, in SI units. */
export interface ModelCell {
  /** The size of this level's cells. */
  readonly spacing: Expr;
  readonly density: Expr;
  readonly pressure: Expr;
  readonly velocity: readonly Expr[];
  /** Entry [i][j] is ∂uᵢ/∂xⱼ. Using it costs a second pass over the cells. */
  readonly velocityGradient: readonly (readonly Expr[])[];
}

/** What {@linkcode model} takes. Its functions run while kernels are built, not for each cell. */
export interface ModelDefinition {
  /** The name by which messages refer to the model. */
  readonly name: string;
  /** Returns the viscosity in m²/s that is added to the fluid's. A value below zero counts as zero. */
  readonly eddyViscosity: (cell: ModelCell) => Expr;
}

/** Converts a cell from a level's lattice units to SI units. */
export function inSiUnits(cell: Cell, { units, setup }: LevelState): ModelCell {
  const { pressureDatum } = setup.fluid;
  const speed = uniform(units.speed);
  const rate = uniform(1 / units.time);
  return {
    spacing: uniform(units.length),
    density: mul(uniform(units.density), cell.density),
    pressure: add(
      mul(uniform(units.pressure), cell.pressure),
      pressureDatum ? uniform(pressureDatum) : 0,
    ),
    velocity: cell.velocity.map((component) => mul(speed, component)),
    get velocityGradient(): Expr[][] {
      return cell.velocityGradient.map((row) => row.map((entry) => mul(rate, entry)));
    },
  };
}

/**
 * Makes an operator of a model written in the kernel language. It is fused into the collision, and
 * runs on every back end and level.
 *
 * @example
 * ```ts
 * import { kernel as k, model } from "eddyline";
 * const mixingLength = model({
 *   name: "mixing length",
 *   eddyViscosity: (cell) => k.mul(0.01 ** 2, k.abs(cell.velocityGradient[0][1])),
 * });
 * ```
 */
export function model(definition: ModelDefinition): MonoTypeOperatorFunction<Step> {
  const schema = options({
    name: text,
    eddyViscosity: callback<ModelDefinition["eddyViscosity"]>("(cell) => expression"),
  });
  const { name, eddyViscosity } = check("model", schema, definition);

  return attach({
    name,
    quantities: ["eddyViscosity"],
    bind: (state) =>
      eddyViscosityComponent((cell) => {
        const viscosity = eddyViscosity(inSiUnits(cell, state));
        if (isExpr(viscosity)) return mul(uniform(1 / state.units.viscosity), max(viscosity, 0));
        throw new CaseError(
          `The eddyViscosity of the model ${show(name)} gives ${show(viscosity)}.\n` +
            "Build it with kernel.add, kernel.mul and the like: + and * do not work on a cell's values.",
        );
      }),
  });
}
