/** Runs a duct until its flow is steady, and sums up what passes each opening. */
import { filter, identity, lastValueFrom, type MonoTypeOperatorFunction, tap } from "rxjs";
import * as e from "eddyline";

/** The openings are measured every so many steps. The number is odd, so both kinds of step count. */
const SAMPLING_STEPS = 25;

/** The figures of one opening. */
export interface OpeningFigures {
  readonly name: string;
  /** In m³/s, out of the duct. */
  readonly flowRate: number;
  /** The flow rate over the inflow, which is −1 at the inlet. */
  readonly share: number;
  /** The mean static pressure in pascals. */
  readonly pressure: number;
  /** The inlet's pressure less this one. */
  readonly pressureDrop: number;
}

/** What a duct's run gives. */
export interface DuctResult {
  readonly openings: readonly OpeningFigures[];
  /** The outflow over the inflow, less 1. */
  readonly imbalance: number;
  /** If not, the figures are means over the second half of the run. */
  readonly isSteady: boolean;
  readonly time: number;
  readonly cells: number;
}

/** How a duct is run. */
export interface DuctRun {
  readonly inlet: string;
  /** The longest time in seconds. */
  readonly time: number;
  readonly options: e.SimulateOptions;
  /** Models and writers, which see every step. */
  readonly through?: MonoTypeOperatorFunction<e.Step>;
}

/** Runs a case of `ductCase`. */
export async function runDuct(
  flow: e.Case,
  { inlet, time, options, through = identity }: DuctRun,
): Promise<DuctResult> {
  const names = Object.keys(flow.definition.patches!);
  const histories = new Map<string, e.Sample[]>();
  const record = (key: string, measure: ReturnType<typeof e.flowRate>): typeof through =>
    e.branch(
      filter(({ step }) => step % SAMPLING_STEPS === 0),
      measure,
      e.collect({ name: key }),
      tap((samples) => histories.set(key, samples)),
    );
  const recorders = names.flatMap((name) => [
    record(`flow ${name}`, e.flowRate(name)),
    record(`pressure ${name}`, e.meanOver("pressure", name)),
  ]);
  const steps = e.simulate(flow, options).pipe(e.until({ steady: true, time }), through);
  using last = await lastValueFrom(recorders.reduce((chain, next) => chain.pipe(next), steps));

  const isSteady = last.time < time - flow.timeStep;
  const settled = (key: string): number => {
    const samples = histories.get(key)!;
    const kept = samples.slice(isSteady ? -2 : Math.floor(samples.length / 2));
    return kept.reduce((sum, { value }) => sum + value[0], 0) / kept.length;
  };
  const openings = names.map((name) => ({
    name,
    flowRate: settled(`flow ${name}`),
    share: settled(`flow ${name}`) / -settled(`flow ${inlet}`),
    pressure: settled(`pressure ${name}`),
    pressureDrop: settled(`pressure ${inlet}`) - settled(`pressure ${name}`),
  }));
  const imbalance = openings.reduce((sum, { share }) => sum + share, 0);
  return { openings, imbalance, isSteady, time: last.time, cells: last.cells[0] };
}
