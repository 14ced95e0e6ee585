/** Reaches a steady flow sooner, by starting from coarser grids (Dupuis and Chopard 2003). */
import { callback, check, integer, optional, options, rule } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import { Case, type CaseDefinition } from "../../core/case/case.ts";
import { defineCase } from "../../core/case/define_case.ts";
import { admitToCase } from "../../core/case/resolver.ts";
import type { Vector } from "../../core/base/vector.ts";
import { WARNING_KINDS } from "../../core/base/warnings.ts";
import type { Field } from "../../core/measure/field.ts";
import type { InitialState } from "../../core/solver/setup.ts";
import { lastValueFrom, type MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import { checkSimulateOptions, simulate, type SimulateOptions } from "../stream/simulate.ts";
import type { Step } from "../stream/step.ts";
import { until } from "./until.ts";

/** How {@linkcode coarseStart} runs the coarser grids. */
export interface CoarseStartOptions {
  /** The first grid's spacing is the case's times 2 to this power. Default: 1. */
  readonly halvings?: number;
  /** The chain of each coarser run, which must end it. Default: `until({ steady: 1e-4 })`. */
  readonly through?: MonoTypeOperatorFunction<Step>;
  /** The back end, precision and threads of the coarser runs. */
  readonly options?: SimulateOptions;
}

const schema = options({
  halvings: optional(integer(1, 12)),
  through: optional(callback("an operator that ends a run, such as until({ steady: true })")),
  options: optional(rule("the options of simulate()", (x) => typeof x === "object" && x !== null)),
});

/** Visits each fluid site around a position, with its multilinear weight and its index in the field. */
function forEachCorner(
  { origin, spacing, shape, data }: Field,
  position: Vector,
  visit: (weight: number, site: number) => void,
): void {
  for (let corner = 0; corner < 2 ** shape.length; corner++) {
    let weight = 1;
    let site = 0;
    for (let axis = shape.length - 1; axis >= 0; axis--) {
      const x = (position[axis] - origin[axis]) / spacing;
      const k = Math.floor(x) + (corner >> axis & 1);
      weight *= k >= 0 && k < shape[axis] ? 1 - Math.abs(x - k) : 0;
      site = site * shape[axis] + k;
    }
    if (weight > 0 && !Number.isNaN(data[site])) visit(weight, site);
  }
}

/** Reads a step's flow, and returns a function that interpolates it at any position. Inside bodies the fluid is at rest. */
async function flowOf(step: Step): Promise<(position: Vector) => InitialState> {
  const levels = await Promise.all(
    step.cells.map((_, level) =>
      Promise.all([step.field("pressure", { level }), step.field("velocity", { level })])
    ),
  );
  return (position) => {
    const velocity = position.map(() => 0);
    let pressure = 0;
    let totalWeight = 0;
    for (const [pressures, velocities] of levels) {
      forEachCorner(pressures, position, (weight, site) => {
        totalWeight += weight;
        pressure += weight * pressures.data[site];
        for (const axis of velocity.keys()) {
          velocity[axis] += weight * velocities.data[site * velocities.components + axis];
        }
      });
    }
    return totalWeight > 0
      ? { pressure: pressure / totalWeight, velocity: velocity.map((u) => u / totalWeight) }
      : {};
  };
}

function coarsened(definition: CaseDefinition, doublings: number): Case {
  const spacing = definition.domain.spacing * 2 ** doublings;
  try {
    // The coarse grids give only a start, so the case's own run is the one to be judged.
    const domain = { ...definition.domain, spacing };
    return defineCase({ ...definition, domain, acknowledge: WARNING_KINDS });
  } catch (error) {
    if (!(error instanceof CaseError)) throw error;
    throw new CaseError(
      `coarseStart needs a grid of ${spacing} m: ${error.message}\nOr use fewer halvings.`,
    );
  }
}

/**
 * Runs a case on coarser grids, each starting from the one before, and gives the same case starting from the last.
 * Only the velocity and the pressure pass on, and ramps are over.
 *
 * @example
 * ```ts
 * import { coarseStart, defineCase, wall } from "eddyline";
 * const channel = defineCase({
 *   domain: { size: [1, 1], spacing: 1 / 32, periodic: ["x"] },
 *   fluid: { viscosity: 0.1 },
 *   reference: { speed: 1 },
 *   boundaries: { yMin: wall(), yMax: wall({ velocity: [1, 0] }) },
 * });
 * const started = await coarseStart(channel, { halvings: 2 });
 * ```
 */
export async function coarseStart(flow: Case, settings: CoarseStartOptions = {}): Promise<Case> {
  check("coarseStart's case", rule("the result of defineCase(…)", (x) => x instanceof Case), flow);
  check("coarseStart", schema, settings);
  admitToCase(flow.setup, { feature: "coarseStart", label: "coarseStart" });

  const { halvings = 1, through = until({ steady: 1e-4 }) } = settings;
  const { backend, precision, threads, cluster } = checkSimulateOptions(settings.options ?? {});
  const coarseCases = Array.from(
    { length: halvings },
    (_, k) => coarsened(flow.definition, halvings - k),
  );

  let next = coarseCases[0];
  for (const { setup, timeStep, definition } of [...coarseCases.slice(1), flow]) {
    using last = await lastValueFrom(
      simulate(next, { backend, precision, threads, cluster }).pipe(through),
    );
    const initial = await flowOf(last);
    next = new Case({ ...setup, initial, isUnderWay: true }, timeStep, definition);
  }
  return next;
}
