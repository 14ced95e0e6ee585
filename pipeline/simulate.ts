/** From a case to its stream of steps. */
import type { Observable } from "rxjs";
import { type BackendName, type BackendRequest, openBackend } from "../backends/open_backend.ts";
import { type Backend, bytesOf, type Precision } from "../core/backend.ts";
import { Case } from "../core/case/case.ts";
import { check, flag, integer, oneOf, optional, options, rule } from "../core/check.ts";
import { buildGrid } from "../core/grid/grid.ts";
import { leaksAtInterfaces } from "../core/grid/placement.ts";
import { LatticeSolver } from "../core/solver/solver.ts";
import { live } from "./live/live.ts";
import type { Step } from "./step.ts";
import { streamOf } from "./stream_of.ts";

/** How a case is run. */
export interface SimulateOptions {
  /** Default: `"auto"`. */
  readonly backend?: BackendName;
  /** Default: `"f32"`. */
  readonly precision?: Precision;
  /** The most processor threads to use. Default: all. Results do not depend on it. */
  readonly threads?: number;
  /** `"level"` adds an event after each step of the finest level. Default: `"step"`. */
  readonly events?: "step" | "level";
  /** Adds {@linkcode live}, as a script's `--live` does. */
  readonly live?: boolean;
}

const optionsSchema = options({
  backend: optional(oneOf(["auto", "wasm", "webgpu", "native"]), "auto"),
  precision: optional(oneOf(["f16", "f32", "f64"]), "f32"),
  threads: optional(integer(1, 1024), navigator.hardwareConcurrency),
  events: optional(oneOf(["step", "level"]), "step"),
  live: optional(flag, false),
});

/** The options with their defaults. */
export function checkSimulateOptions(settings: SimulateOptions): Required<SimulateOptions> {
  return check("simulate", optionsSchema, settings);
}

/** The stream of a case on the back end that `open` gives for a need of so many bytes. */
export function simulateOn(
  { setup }: Case,
  open: (bytesIn: (precision: Precision) => number) => Promise<Backend>,
  everyLevel: boolean = false,
): Observable<Step> {
  return streamOf(everyLevel, async (own) => {
    const grid = buildGrid(setup.frame, setup.refine, setup.bodies);
    for (const warning of leaksAtInterfaces(grid)) console.error(`Warning: ${warning}`);
    const sites = grid.reduce((sum, level) => sum + level.sites, 0);
    const { velocities, dimensions } = setup.lattice;
    const backend = await open((precision) =>
      sites *
      (velocities.length + dimensions + 1) * bytesOf({ type: "population" }, precision)
    );
    return new LatticeSolver(setup, grid, own(backend));
  });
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
  const { events, live: isLive, ...wanted } = checkSimulateOptions(settings);
  const request = (bytes: number): BackendRequest => ({ ...wanted, bytes });
  const steps = simulateOn(
    flow,
    (bytesIn) => openBackend(request(bytesIn(wanted.precision))),
    events === "level",
  );
  return isLive ? steps.pipe(live()) : steps;
}
