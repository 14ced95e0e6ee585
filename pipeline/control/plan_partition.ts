import { check, integer, oneOf, optional, options, positive, rule } from "../../core/base/check.ts";
import { Case } from "../../core/case/case.ts";
import { dryRun, type PartitionPlan } from "../../core/case/dry_run.ts";
import { admitToCase } from "../../core/case/resolver.ts";
import type { Precision } from "../../core/kernel/backend.ts";

/** The cluster that {@linkcode planPartition} plans for. */
export interface PlanOptions {
  readonly ranks: number;
  /** The precision of the run. Default: `"f32"`. */
  readonly precision?: Precision;
  /** One rank's million cell updates per second. Default: 100. */
  readonly mlups?: number;
  /** A message's latency, in seconds. Default: 2e-6. */
  readonly latency?: number;
  /** The bytes per second that one rank can send while all do. Default: 1e9. */
  readonly bandwidth?: number;
}

const schema = options({
  ranks: integer(1, 2 ** 20),
  precision: optional(oneOf(["f16", "f32", "f64"]), "f32"),
  mlups: optional(positive, 100),
  latency: optional(positive, 2e-6),
  bandwidth: optional(positive, 1e9),
});

/**
 * A dry run: shares a case out as a run on so many ranks would, and reports how even that is and what they would
 * send. It needs no MPI, and no memory for the cells.
 *
 * @example
 * ```ts
 * import { type Case, planPartition } from "eddyline";
 * const efficiencyOf = (flow: Case) => planPartition(flow, { ranks: 256, mlups: 40 }).modelledEfficiency;
 * ```
 */
export function planPartition(flow: Case, settings: PlanOptions): PartitionPlan {
  check(
    "planPartition's case",
    rule("the result of defineCase(…)", (value) => value instanceof Case),
    flow,
  );
  const { ranks, precision, mlups, latency, bandwidth } = check("planPartition", schema, settings);
  admitToCase(flow.setup, { feature: "ranks", label: "ranks" });
  return dryRun(flow.setup, ranks, {
    rate: 1e6 * mlups,
    latency,
    bandwidth,
    bytes: precision === "f64" ? 8 : 4,
  });
}
