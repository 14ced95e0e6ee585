// The ways to run a scenario: anew, from a checkpoint, and from saved results. Each gives the
// readings at the checkpoint's step as `stop`, and those at the last step as `end`.
import { cpSync, readdirSync } from "node:fs";
import { filter, lastValueFrom, tap } from "rxjs";
import * as e from "eddyline";
import {
  loadsOn,
  patchesOf,
  quantitiesOf,
  readFields,
  readingAt,
  readSurfaces,
  scalarFlowsOf,
  wallsOf,
} from "./readings.ts";

/** The folder of a scenario's files. */
export const folderIn = (parent, { name }) => `${parent}/${name.replaceAll(" ", "_")}`;

async function finish(steps) {
  using last = await lastValueFrom(steps);
  await last.closed;
}

function writersOf(scenario, folder) {
  const isRead = ({ step }) => step === scenario.stop || step === scenario.end;
  const results = e.writeHdf5(folder, { every: { steps: 1 }, quantities: quantitiesOf(scenario) });
  return [
    e.branch(filter(isRead), results),
    e.branch(e.forces(patchesOf(scenario)[0]), e.writeCsv(`${folder}/forces.csv`)),
  ];
}

async function simulate(scenario, options, writers, define = e.defineCase) {
  const { definition, precision, operators, signals, stop, end } = scenario;
  const readings = { stop: {}, end: {} };
  const measurements = { ...loadsOn(patchesOf(scenario), scenario), ...scalarFlowsOf(scenario) };
  const read = async (step) => ({
    ...await readFields(step, scenario),
    ...await readSurfaces(step, scenario),
  });
  const collectors = Object.entries(signals).map(([name, signal]) => {
    const keep = (samples) => readings.end[name] = samples.flatMap((s) => [s.time, ...s.value]);
    return e.branch(signal, e.collect(), tap(keep));
  });

  const settings = { backend: "wasm", threads: 1, precision, ...options };
  await finish(
    e.simulate(define(definition), settings).pipe(
      ...operators,
      e.until({ steps: end }),
      ...writers,
      ...collectors,
      readingAt(stop, readings.stop, (step) => readFields(step, scenario), {}),
      readingAt(end, readings.end, read, measurements),
    ),
  );
  return readings;
}

/** Runs a scenario from its start, and writes no file. `define` makes its definition a case. */
export function runFresh(scenario, cluster, define) {
  return simulate(scenario, { cluster }, [], define);
}

/** Runs a scenario from its start, and writes its results and its checkpoint into a folder. */
export function runWriting(scenario, folder, cluster) {
  const saving = e.checkpoint(`${folder}/run.checkpoint`, { every: { steps: scenario.stop } });
  return simulate(scenario, { cluster }, [saving, ...writersOf(scenario, folder)]);
}

/**
 * Copies a folder from `runWriting` as a run would have left it that was killed before its end.
 * The last step's file and row are left out, so that only a resumed run can bring them back.
 */
export function copyUnfinished(source, folder) {
  cpSync(source, folder, { recursive: true });

  const results = readdirSync(folder).filter((name) => name.endsWith(".hdf")).sort();
  Deno.removeSync(`${folder}/${results.at(-1)}`);

  const table = Deno.readTextFileSync(`${folder}/forces.csv`);
  Deno.writeTextFileSync(`${folder}/forces.csv`, table.replace(/[^\n]*\n$/, ""));
}

/** Resumes the checkpoint in a folder from `copyUnfinished`, and continues the files there. */
export function runResumed(scenario, folder, cluster) {
  const options = { cluster, resume: `${folder}/run.checkpoint` };
  return simulate(scenario, options, writersOf(scenario, folder));
}

/** Replays the results in a folder. Their readings are the fields and the loads on walls. */
export async function runReplay(scenario, folder) {
  const readings = { stop: {}, end: {} };
  const loads = loadsOn(wallsOf(scenario), scenario);
  const read = (step) => readFields(step, scenario);

  await finish(
    e.replay(folder, { threads: 1 }).pipe(
      readingAt(scenario.stop, readings.stop, read, loads),
      readingAt(scenario.end, readings.end, read, loads),
    ),
  );
  return readings;
}

/** The numbers of a folder's CSV file, under a name that holds the two lines of its header. */
export function readTable(folder) {
  const [comment, header, ...rows] = Deno.readTextFileSync(`${folder}/forces.csv`).trimEnd()
    .split("\n");
  return { [`forces.csv (${comment}; ${header})`]: rows.join().split(",").map(Number) };
}
