// What is read from a scenario's run, and how two sets of readings are compared.
// Readings are lists of numbers by name, with NaN where a level has no fluid.
import { filter, pipe, tap } from "rxjs";
import * as e from "eddyline";

/** The largest difference that counts as round-off, as `compare` measures it. */
export const ROUND_OFF = { f64: 1e-11, f32: 1e-4, f16: 2e-3 };

export const quantitiesOf = (
  { quantities, scalars },
) => ["velocity", "pressure", ...quantities, ...scalars];

/** The names of a scenario's bodies and faces, with the bodies first. */
export const patchesOf = ({ definition }) =>
  Object.keys({ ...definition.bodies, ...definition.boundaries });

/** The patches whose loads a file of results holds: bodies and no-slip walls. */
export const wallsOf = (scenario) =>
  patchesOf(scenario).filter((name) =>
    (scenario.definition.boundaries[name]?.kind ?? "wall") === "wall"
  );

/** The time, the cell counts, and each quantity on each level. */
export async function readFields(step, scenario) {
  const readings = { time: [step.time], cells: [...step.cells] };
  for (const quantity of quantitiesOf(scenario)) {
    for (const level of step.cells.keys()) {
      if (step.cells[level] === 0) continue;
      const { data, origin, shape } = await step.field(quantity, { level });
      readings[`box of level ${level}`] = [...origin, ...shape];
      readings[`${quantity} on level ${level}`] = [...data];
    }
  }
  return readings;
}

/** The facets of a surface, sorted by position and normal, since their order is not promised. */
function sortedFacets({ position, normal, area, value }) {
  const facets = area.map((size, k) => ({
    geometry: [...position[k], ...normal[k], size],
    value: value[k],
  }));
  return facets.sort((a, b) =>
    a.geometry.map((x, k) => x - b.geometry[k]).find((gap) => Math.abs(gap) > 1e-9) ?? 0
  );
}

/** The facets of each patch, with the pressure, the wall stress and the scalars on them. */
export async function readSurfaces(step, scenario) {
  const readings = {};
  for (const patch of patchesOf(scenario)) {
    for (const quantity of ["pressure", "wallStress", ...scenario.scalars]) {
      const facets = sortedFacets(await step.surface(patch, quantity));
      readings[`facets of ${patch}`] = facets.flatMap(({ geometry }) => geometry);
      readings[`${quantity} on ${patch}`] = facets.flatMap(({ value }) => value);
    }
  }
  return readings;
}

/** The operators that measure the force and the torque on some patches, by name. */
export function loadsOn(patches, { definition }) {
  const about = [0.3, 0.2, 0.1].slice(0, definition.domain.size.length);
  return Object.fromEntries(patches.flatMap((patch) => [
    [`force on ${patch}`, e.forces(patch)],
    [`torque on ${patch}`, e.torque(patch, { about })],
  ]));
}

/** The operators that measure each scalar's flow through each patch, by name. */
export function scalarFlowsOf(scenario) {
  return Object.fromEntries(
    patchesOf(scenario).flatMap((patch) =>
      scenario.scalars.map((scalar) => [
        `flow of ${scalar} through ${patch}`,
        scalar === "temperature" ? e.heatFlow(patch) : e.scalarFlow(scalar, patch),
      ])
    ),
  );
}

/** An operator that adds to `readings` what `read(step)` and the measurements give at one step. */
export function readingAt(number, readings, read, measurements) {
  const isDue = ({ step }) => step === number;
  const keep = async (step) => Object.assign(readings, await read(step));
  const branches = Object.entries(measurements).map(([name, measure]) =>
    e.branch(filter(isDue), measure, tap(({ value }) => readings[name] = [...value]))
  );
  return pipe(...branches, tap((step) => isDue(step) && step.waitUntil(keep(step))));
}

/** The largest difference of two lists, over the expected one's peak if that is above 1. */
function differenceOf(actual, expected) {
  if (actual?.length !== expected?.length) return Infinity;

  let largest = 0;
  let scale = 1;
  for (const [k, value] of expected.entries()) {
    if (Number.isNaN(value) !== Number.isNaN(actual[k])) return Infinity;
    if (Number.isNaN(value)) continue;
    largest = Math.max(largest, Math.abs(actual[k] - value));
    scale = Math.max(scale, Math.abs(value));
  }
  return largest / scale;
}

/**
 * The readings that differ, as `{ name, difference }` with the largest first. The difference is
 * infinite where one side lacks a reading, or has it in other cells.
 */
export function compare(actual, expected) {
  return Object.keys({ ...expected, ...actual })
    .map((name) => ({ name, difference: differenceOf(actual[name], expected[name]) }))
    .filter(({ difference }) => difference !== 0)
    .sort((a, b) => b.difference - a.difference || 0);
}

export function saveReadings(path, readings) {
  Deno.writeTextFileSync(path, JSON.stringify(readings));
}

/** Reads a file from `saveReadings`, in which JSON has turned each NaN into null. */
export function loadReadings(path) {
  return JSON.parse(Deno.readTextFileSync(path), (_, value) => value ?? NaN);
}
