// What today's code must do with the folder that a release has written for a scenario.
// Each check gives outcomes: `{ part, tolerance, differences }`, with the largest difference first.
import { compare, loadReadings, ROUND_OFF, saveReadings } from "./readings.ts";
import { readTable, runFresh, runReplay, runResumed, runWriting } from "./runs.ts";

/** Has the running code write a scenario's files, and beside them the values that it reads. */
export async function writeSample(scenario, folder, cluster) {
  const run = await runWriting(scenario, folder, cluster);
  if (cluster?.rank > 0) return;

  const replay = await runReplay(scenario, folder);
  saveReadings(`${folder}/readings.json`, { run, replay });
}

const releasedIn = (folder) => loadReadings(`${folder}/readings.json`);

function labelled(label, readings) {
  return Object.fromEntries(
    Object.entries(readings).map(([name, values]) => [`${name} ${label}`, values]),
  );
}

const atBothSteps = ({ stop, end }) => ({
  ...labelled("at the checkpoint", stop),
  ...labelled("at the end", end),
});

function outcome(part, tolerance, actual, expected) {
  return { part, tolerance, differences: compare(actual, expected) };
}

/** A run from the start must give the release's values, once the corrections since then are left out. */
export async function checkFresh(scenario, released, cluster) {
  const { caseWith } = await import("../../core/case/define_case.ts");
  const uncorrected = (definition) => caseWith(definition, { corrections: new Set() });
  const actual = atBothSteps(await runFresh(scenario, cluster, uncorrected));
  const expected = atBothSteps(releasedIn(released).run);
  return [outcome("fresh", ROUND_OFF[scenario.precision], actual, expected)];
}

/**
 * A run that resumes the release's checkpoint, in a folder from `copyUnfinished`, must start in the
 * release's state. Its later steps and its files must be those of the release's unbroken run.
 */
export async function checkResume(scenario, released, unfinished, cluster) {
  const resumed = await runResumed(scenario, unfinished, cluster);
  if (cluster?.rank > 0) return [];

  const { run, replay } = releasedIn(released);
  const continuation = (end, replayed, folder) => ({
    ...end,
    ...labelled("in the files", atBothSteps(replayed)),
    ...readTable(folder),
  });
  const actual = continuation(resumed.end, await runReplay(scenario, unfinished), unfinished);
  const expected = continuation(run.end, replay, released);

  const roundOff = ROUND_OFF[scenario.precision];
  return [
    outcome("restored", roundOff, resumed.stop, run.stop),
    outcome("continued", scenario.afterResume?.tolerance ?? roundOff, actual, expected),
  ];
}

/** A replay of the release's results must give what the release reads from them. */
export async function checkReplay(scenario, released) {
  const actual = atBothSteps(await runReplay(scenario, released));
  const expected = atBothSteps(releasedIn(released).replay);
  return [outcome("replay", ROUND_OFF[scenario.precision], actual, expected)];
}

/** The differences of an outcome that are beyond its tolerance. */
export const faultsOf = ({ differences, tolerance }) =>
  differences.filter(({ difference }) => !(difference <= tolerance));
