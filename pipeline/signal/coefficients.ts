import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import { check, optional, options, positive } from "../../core/base/check.ts";
import { sampleOperator } from "../stream/operator.ts";
import { provenanceOf, type Sample, sampleOf } from "../stream/sample.ts";

const schema = options({ speed: positive, area: positive, density: optional(positive) });

/**
 * Divides forces by ½ · density · speed² · area. In 2D the area is a length. The density is the
 * case's unless it is given, and 1 for samples that come from no run.
 *
 * @example
 * ```ts
 * import { branch, coefficients, forces, writeCsv } from "eddyline";
 * const dragAndLift = branch(
 *   forces("cylinder"),
 *   coefficients({ speed: 1, area: 0.1 }),
 *   writeCsv("out/coefficients.csv"),
 * );
 * ```
 */
export function coefficients(
  settings: { readonly speed: number; readonly area: number; readonly density?: number },
): MonoTypeOperatorFunction<Sample> {
  const { speed, area, density } = check("coefficients", schema, settings);
  return sampleOperator("coefficients", ({ first, output, run }) => {
    const fluidDensity = density ?? run?.setup.fluid.density ?? 1;
    const referenceForce = 0.5 * fluidDensity * speed ** 2 * area;
    const columns = provenanceOf(first)?.columns?.map((name) =>
      name.replace(/^force/, "coefficient")
    );
    const provenance = run && { run, columns, unit: "1" };
    return {
      next: ({ time, value }) =>
        output.emit(sampleOf(time, value.map((x) => x / referenceForce), provenance)),
    };
  });
}
