/** The operator that gives walls the friction of an unresolved boundary layer. */
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import * as is from "../../core/base/check.ts";
import { check, optional, options, show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import { wallModelComponent } from "../../core/physics/wall_model/wall_model.ts";
import type { NameOption } from "../stream/operator_registry.ts";
import type { Step } from "../stream/step.ts";
import { attach } from "./attach.ts";

/** Where a {@linkcode wallModel} acts, and how. */
export interface WallModelOptions extends NameOption {
  /** The names of faces and bodies. */
  readonly on: string | readonly string[];
  /**
   * `"partialSlip"`, the default, lets the wall slip until it takes the law's stress (Pasquali et al.
   * 2017). `"reconstruction"` rebuilds the first cell (Malaspinas and Sagaut 2014), on faces only.
   */
  readonly method?: "partialSlip" | "reconstruction";
  /**
   * `"musker"`, the default, is a fit to the law of the wall. `"boundaryLayer"` integrates a mixing
   * length. `"curvature"` needs no law: it extends the first cell's stress by the second derivative
   * that `cumulant()` holds, on flat walls along the axes.
   */
  readonly law?: "musker" | "boundaryLayer" | "curvature";
  /** How many cells from the wall the law is fitted. Default: 2.5, or 1.5 for `"reconstruction"`. */
  readonly height?: number;
  /** The equivalent sand-grain height in metres, which is 30 z₀. Default: smooth. */
  readonly roughness?: number;
}

const schema = options({
  on: is.names,
  method: optional(is.oneOf(["partialSlip", "reconstruction"]), "partialSlip"),
  law: optional(is.oneOf(["musker", "boundaryLayer", "curvature"]), "musker"),
  height: optional(is.number("a number of cells from 0.5 to 8", (x) => x >= 0.5 && x <= 8)),
  roughness: optional(is.nonNegative),
  name: optional(is.text),
});

/**
 * The cells from the wall at which each method fits the law. The first cell's velocity has the
 * largest error, so Kawai and Larsson 2012 read the third.
 */
const DEFAULT_HEIGHTS = { partialSlip: 2.5, reconstruction: 1.5 } as const;

/**
 * Gives walls the friction of a turbulent boundary layer that the grid does not resolve. It fits a
 * law of the wall u⁺(y⁺) to the tangential speed u at the height y, and applies the stress that
 * follows:
 *
 *     u / u_τ = u⁺(y u_τ / ν),   τ_w = ρ u_τ².
 *
 * On a rough wall the law is blended with u⁺ = ln(1 + y/z₀) / κ.
 *
 * @example
 * ```ts
 * import { pipe } from "rxjs";
 * import { smagorinsky, wallModel } from "eddyline";
 * const turbulent = pipe(smagorinsky(), wallModel({ on: ["car", "zMin"], roughness: 1e-4 }));
 * ```
 */
export function wallModel(settings: WallModelOptions): MonoTypeOperatorFunction<Step> {
  const { on, method, law, height, roughness, name } = check("wallModel", schema, settings);
  const refuse = (key: keyof WallModelOptions, reason: string): never => {
    throw new CaseError(`wallModel.${key} = ${show(settings[key])} ${reason}.\nLeave it out.`);
  };

  if (law === "curvature") {
    if (method !== "partialSlip") refuse("method", 'does not work with the law "curvature"');
    if (height !== undefined) refuse("height", 'has no use: "curvature" reads the first cell');
    if (roughness) refuse("roughness", 'needs a law of the wall, which "curvature" is not');
  }
  if (method === "reconstruction" && height !== undefined && height < 1.5) {
    refuse("height", "would fit the law to the cell that it rebuilds");
  }

  return attach(
    wallModelComponent({
      on: [...new Set([on].flat())],
      method,
      law,
      height: law === "curvature" ? 0 : height ?? DEFAULT_HEIGHTS[method],
      roughness: (roughness ?? 0) / 30,
    }),
    { name },
  );
}
