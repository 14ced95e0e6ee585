/** The collisions and subgrid models that the turbulence cases offer under `--model`. */
import { type MonoTypeOperatorFunction, tap } from "rxjs";
import * as e from "eddyline";

/** What a case changes to swap its model. */
export interface Model {
  readonly collision: e.Collision;
  readonly subgrid: MonoTypeOperatorFunction<e.Step>;
}

const alone = (collision: e.Collision): Model => ({ collision, subgrid: tap() });
const regularized = (subgrid: Model["subgrid"]): Model => ({
  collision: e.recursiveRegularized(),
  subgrid,
});

const MODELS = new Map(Object.entries({
  regularized: alone(e.recursiveRegularized()),
  hybrid: alone(e.hybridRegularized()),
  dynamic: alone(e.hybridRegularized({ sigma: "dynamic" })),
  cumulant: alone(e.cumulant({ rates: "parametrized" })),
  bgk: alone(e.bgk()),
  enhanced: alone(e.enhancedBgk()),
  mrt: alone(e.mrt()),
  smagorinsky: regularized(e.smagorinsky()),
  vreman: regularized(e.vreman()),
  "shear-improved": regularized(e.shearImprovedSmagorinsky()),
  filter: { collision: e.bgk(), subgrid: e.deconvolutionFilter() },
}));

/** The `--model` flag of a case, with the name of its default. */
export function modelFlag(name: string): { default: string; about: string } {
  return { default: name, about: [...MODELS.keys()].join(", ") };
}

/** Returns the model that `--model` names, or throws a `CaseError` that lists the names. */
export function modelNamed(name: string): Model {
  const model = MODELS.get(name);
  if (model) return model;
  throw new e.CaseError(
    `--model = ${JSON.stringify(name)} is not known.\nUse one of ${[...MODELS.keys()].join(", ")}.`,
  );
}
