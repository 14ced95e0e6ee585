/** The operator that adds an absorbing layer along some faces. */
import {
  check,
  finite,
  flag,
  listOf,
  oneOf,
  optional,
  options,
  positive,
  rounded,
  show,
  text,
  vector,
} from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import type { Vector } from "../../core/base/vector.ts";
import { FACE_NAMES, type FaceName } from "../../core/grid/faces.ts";
import { checkPressure, checkVelocity } from "../../core/lattice/limits.ts";
import { bindSponge, type Sponge } from "../../core/physics/sponge/sponge.ts";
import type { Setup } from "../../core/solver/setup.ts";
import { soundCrossingTime } from "../../core/solver/time_scales.ts";
import type { NameOption } from "../stream/operator_registry.ts";
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import type { Step } from "../stream/step.ts";
import { attach } from "./attach.ts";

/** Where a {@linkcode sponge} lies, and what it pulls towards. */
export interface SpongeOptions extends NameOption {
  /** The faces along which the layer lies. Default: every outlet. */
  readonly on?: readonly FaceName[];
  /**
   * The layer's thickness in metres. Default: a tenth of the domain's side, or of the shortest such
   * side for several faces.
   */
  readonly thickness?: number;
  /** Sound that crosses the layer once falls by the factor exp(−strength). Default: 3. */
  readonly strength?: number;
  /**
   * Makes it a matched layer, which also absorbs oblique sound but damps eddies less. Default: true
   * with no inlet and no `target`.
   */
  readonly matched?: boolean;
  /**
   * The state that the layer pulls towards. What is left out is rest, and the case's level of
   * pressure. Default: each cell's own mean, which suits any steady mean flow.
   */
  readonly target?: { readonly velocity?: Vector; readonly pressure?: number };
  /**
   * The seconds over which each cell's mean is taken, if there is no `target`. Default: twice the
   * time of sound along the domain.
   */
  readonly averagingTime?: number;
}

const schema = options({
  on: optional(listOf(oneOf(FACE_NAMES))),
  thickness: optional(positive),
  strength: optional(positive, 3),
  matched: optional(flag),
  target: optional(options({ velocity: optional(vector), pressure: optional(finite) })),
  averagingTime: optional(positive),
  name: optional(text),
});

/** Checks a sponge against the case, and fills in its defaults. */
function spongeOf(settings: SpongeOptions & { strength: number }, setup: Setup): Sponge {
  const { frame: { extent: { min, max }, dimensions }, fluid } = setup;
  const { on, target, strength } = settings;
  const faces = on?.map((name) => FACE_NAMES.indexOf(name)) ??
    [...setup.faces.keys()].filter((face) => setup.faces[face]?.kind === "outlet");
  if (faces.length === 0 || faces.some((face) => face >> 1 >= dimensions)) {
    throw new CaseError(
      `sponge.on = ${show(on)} gives no faces of this case.\nName some, such as { on: ["xMax"] }.`,
    );
  }

  const side = Math.min(...faces.map((face) => max[face >> 1] - min[face >> 1]));
  const { thickness = side / 10 } = settings;
  if (thickness >= side) {
    throw new CaseError(
      `sponge.thickness = ${thickness} m fills the domain.\nUse less than ${rounded(side)} m.`,
    );
  }

  const { matched = !target && setup.faces.every((face) => face?.kind !== "inlet") } = settings;
  if (!target) {
    const averagingTime = settings.averagingTime ?? 2 * soundCrossingTime(setup);
    return { faces, thickness, strength, matched, target: averagingTime };
  }
  const { velocity = min.map(() => 0), pressure = fluid.pressureDatum ?? 0 } = target;
  checkVelocity(() => "sponge.target.velocity", velocity, dimensions, fluid);
  checkPressure(() => "sponge.target.pressure", pressure, fluid);
  return { faces, thickness, strength, matched, target: { velocity, pressure } };
}

/**
 * A layer along some faces that absorbs sound and eddies before they reach the edge. It pulls
 * pressure and velocity q towards a target, at a rate that grows with the depth d into the layer:
 *
 *     ∂q/∂t = … − σ (q − q_target),   σ = 3 · strength · soundSpeed · d² / thickness³.
 *
 * @example
 * ```ts
 * import { sponge } from "eddyline";
 * const quiet = sponge({ on: ["xMax", "yMin", "yMax"], thickness: 2, target: { velocity: [1, 0] } });
 * ```
 */
export function sponge(settings: SpongeOptions = {}): MonoTypeOperatorFunction<Step> {
  const checked = check("sponge", schema, settings);
  if (checked.target && checked.averagingTime) {
    throw new CaseError(
      `sponge.averagingTime = ${checked.averagingTime} has no use with a fixed target.\nLeave one of them out.`,
    );
  }
  if (checked.target && checked.matched) {
    throw new CaseError(
      "sponge.matched = true is unstable with a fixed target.\nLeave one of them out.",
    );
  }

  return attach({
    name: "sponge",
    bind: (state, scope) => bindSponge(spongeOf(checked, state.setup), state, scope),
  }, checked);
}
