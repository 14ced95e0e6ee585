/** From a case to its stream of steps. */
import { Cluster } from "../../backends/mpi/cluster.ts";
import { type BackendName, openBackend } from "../../backends/open_backend.ts";
import { check, integer, oneOf, optional, options, rule, text } from "../../core/base/check.ts";
import { Case } from "../../core/case/case.ts";
import { checkDistributable, refuseOnRanks } from "../../core/case/distributed_case.ts";
import { gridOf } from "../../core/grid/adapted_grid.ts";
import type { Communicator } from "../../core/grid/communicator.ts";
import { cellsFrom } from "../../core/grid/intervals.ts";
import { localGrid } from "../../core/grid/partition/local_grid.ts";
import { leaksAtInterfaces } from "../../core/grid/placement.ts";
import { type Backend, bytesOf, type Precision } from "../../core/kernel/backend.ts";
import type { Setup } from "../../core/solver/setup.ts";
import { LatticeSolver } from "../../core/solver/solver.ts";
import { checkSameCase } from "./checkpoint/restore_run.ts";
import type { MonoTypeOperatorFunction, Observable } from "./rxjs.ts";
import { checkSameOnRanks } from "./same_case.ts";
import type { Step } from "./step.ts";
import { streamOf } from "./stream_of.ts";
import { printNotice } from "./print_notice.ts";

/** A key that spreading copies, and that no user types. */
export const FROM_FLAGS: unique symbol = Symbol("flags");

/** What a script's flags mean for its next run. */
export type FlagOperators = () => {
  readonly resume?: string;
  readonly operators: readonly MonoTypeOperatorFunction<Step>[];
};

/** How a case is run. */
export interface SimulateOptions {
  /** Default: `"auto"`. */
  readonly backend?: BackendName;
  /** Default: `"f32"`. */
  readonly precision?: Precision;
  /** The most processor threads to use. Default: all, or a rank's share of its machine. Results do not depend on it. */
  readonly threads?: number;
  /** `"level"` adds an event after each step of the finest level. Default: `"step"`. */
  readonly events?: "step" | "level";
  /** A file from {@linkcode checkpoint}. Step and time go on from it, on any back end. */
  readonly resume?: string;
  /** From {@linkcode mpi}: the run is shared out over its ranks, each of which must run the same chain. */
  readonly cluster?: Cluster;
  /** A script's flags put their operators here, to go at the top of the chain. @internal */
  readonly [FROM_FLAGS]?: FlagOperators;
}

const optionsSchema = options({
  backend: optional(oneOf(["auto", "wasm", "webgpu", "native"]), "auto"),
  precision: optional(oneOf(["f16", "f32", "f64"]), "f32"),
  threads: optional(integer(1, 1024)),
  cluster: optional(rule<Cluster>("the result of await mpi()", (x) => x instanceof Cluster)),
  events: optional(oneOf(["step", "level"]), "step"),
  resume: optional(text),
});

/** The options with their defaults. */
export function checkSimulateOptions(
  settings: SimulateOptions,
):
  & Required<Pick<SimulateOptions, "backend" | "precision" | "threads" | "events">>
  & SimulateOptions {
  const checked = check("simulate", optionsSchema, settings);
  return {
    ...checked,
    threads: checked.threads ?? checked.cluster?.threads ?? navigator.hardwareConcurrency,
  };
}

/** Roughly. A gas has two sets of populations and its multipliers, and shifts hold both sets twice more. */
function valuesPerSite(
  { lattice: { velocities, dimensions }, collision: { method: { gas } }, liquid }: Setup,
): number {
  const sets = gas ? gas.isShifted ? 7 : 3 : 1;
  return sets * velocities.length + dimensions + 1 + (liquid ? 9 + dimensions : 0);
}

/** The stream of a case on the back end that `open` gives for a need of so many bytes. */
export function simulateOn(
  { setup }: Case,
  open: (bytesIn: (precision: Precision) => number) => Promise<Backend>,
  everyLevel: boolean = false,
  resume?: string,
  join?: () => Communicator,
): Observable<Step> {
  return streamOf(
    everyLevel,
    async (own, resumed, communicator) => {
      const saved = resumed?.index.adapted;
      const adapted = saved && { ...saved, cells: cellsFrom(Int32Array.from(saved.cells)) };
      refuseOnRanks(
        communicator.size > 1 && adapted,
        "A checkpoint of an adapted grid",
        "Start anew with refine",
      );
      const grid = communicator.size > 1 ? localGrid(setup, communicator) : gridOf(setup, adapted);
      if (resumed) checkSameCase(resumed, setup, grid);
      for (
        const warning of new Set(
          communicator.gather("starting a run", leaksAtInterfaces(grid)).flat(),
        )
      ) printNotice(`Warning: ${warning}`);
      const sites = grid.reduce((sum, level) => sum + level.sites, 0);
      const backend = await open((precision) =>
        sites * valuesPerSite(setup) * bytesOf({ type: "population" }, precision)
      );
      return new LatticeSolver(setup, grid, own(backend), resumed?.index, adapted);
    },
    resume,
    join,
  );
}

/**
 * Runs a case, anew for each subscription. The first event is the initial state, and one follows
 * each step of level 0. The stream has no end of its own: see {@linkcode until}.
 *
 * @example
 * ```ts
 * import { lastValueFrom } from "rxjs";
 * import { defineCase, simulate, until } from "eddyline";
 * const flow = defineCase({
 *   domain: { size: [1, 1], spacing: 0.1, periodic: ["x", "y"] },
 *   fluid: { viscosity: 0.01 },
 *   reference: { speed: 1 },
 *   acceleration: [1, 0],
 * });
 * using last = await lastValueFrom(simulate(flow).pipe(until({ time: 0.5 })));
 * console.log(await last.total("momentum"));
 * ```
 */
export function simulate(flow: Case, settings: SimulateOptions = {}): Observable<Step> {
  check(
    "simulate's case",
    rule("the result of defineCase(…)", (value) => value instanceof Case),
    flow,
  );
  const { events, cluster, backend, precision, threads, ...rest } = checkSimulateOptions(settings);
  const flags = settings[FROM_FLAGS]?.();
  const resume = rest.resume ?? flags?.resume;
  const isShared = (cluster?.size ?? 1) > 1;
  const join = (): Communicator => {
    const communicator = cluster!.communicator();
    try {
      checkSameOnRanks(communicator, flow.setup, {
        precision,
        events,
        resume: resume !== undefined,
      });
      checkDistributable(flow.setup);
      refuseOnRanks(backend === "webgpu", 'backend = "webgpu"', 'Use "native" or "wasm"');
    } catch (error) {
      communicator.report(error);
      throw error;
    }
    return communicator;
  };
  const steps = simulateOn(
    flow,
    (bytesIn) =>
      openBackend({
        backend: isShared && backend === "auto" ? "wasm" : backend,
        precision,
        threads,
        bytes: bytesIn(precision),
      }),
    events === "level",
    resume,
    isShared ? join : undefined,
  );
  return (flags?.operators ?? []).reduce((chain, operator) => chain.pipe(operator), steps);
}
