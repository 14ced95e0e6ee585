// A few steps of a small case with some choices: a uniform stream between a floor and a lid.
import assert from "node:assert/strict";
import { lastValueFrom } from "rxjs";
import * as e from "eddyline";

const STEPS = 4;

/** The stream's speed, and the acceleration along it where a choice asks for one. */
const SPEED = 1;
const ACCELERATION = 2;

/** A liquid has weight, which its pressure bears from the start. */
const GRAVITY = 4;

/** A share of the speed, which is added in the middle to give adapt() a place to refine. */
const BUMP = 0.02;

/** What a choice's operator may need to know of the case. Up is the last axis. */
function layoutOf({ dimensions = 2, hasBody }) {
  const at = (x, up, across = 0) => dimensions === 2 ? [x, up] : [x, across, up];
  const up = dimensions === 2 ? "y" : "z";
  return {
    at,
    stream: at(SPEED, 0),
    floor: `${up}Min`,
    lid: `${up}Max`,
    bodies: hasBody ? ["ball"] : [],
  };
}

function boundariesOf(options) {
  const { ends, rule, nonReflecting, outletPressure, hasFloor, floorSlides } = options;
  const { stream, floor, lid } = layoutOf(options);
  const { hasFlowRate, resistance } = options;
  const area = (options.dimensions === 3 ? 0.25 : 1) / (options.hasPatches ? 2 : 1);
  return {
    [floor]: hasFloor ? e.wall(floorSlides ? { velocity: stream } : {}) : e.slip(),
    [lid]: e.slip(),
    ...ends === "open" && {
      xMin: e.inlet({ ...hasFlowRate ? { flowRate: SPEED * area } : { velocity: stream }, rule }),
      xMax: e.outlet({ pressure: outletPressure, resistance, nonReflecting, rule }),
    },
  };
}

/** The upper half of each end is a patch, with the condition that the stream needs. */
function patchesOf(options) {
  const { at, stream } = layoutOf(options);
  const within = e.box({ min: at(-1, 0.5, -1), max: at(2, 2, 1) });
  return options.hasPatches
    ? {
      feed: { on: "xMin", within, boundary: e.inlet({ velocity: stream }) },
      drain: { on: "xMax", within, boundary: e.outlet() },
    }
    : {};
}

function bodiesOf(options) {
  const { dimensions = 2, hasBody, bodyTurns } = options;
  if (!hasBody) return {};

  const center = layoutOf(options).at(0.47, 0.52, 0.12);
  const ball = (dimensions === 2 ? e.circle : e.sphere)({ center, diameter: 0.2 });
  const angularVelocity = dimensions === 2 ? 2 : [0, 2, 0];
  return { ball: bodyTurns ? e.moving(ball, { angularVelocity }) : ball };
}

/** Throws whatever `defineCase` throws. */
export function caseOf(options) {
  const { dimensions = 2, isGas, isLiquid, isRefined, isAccelerated, adapts, mach } = options;
  const { at } = layoutOf(options);
  const isInMiddle = (position) =>
    Math.abs(position[0] - 0.5) < 0.06 && Math.abs(position.at(-1) - 0.5) < 0.06;
  const bump = adapts && !isLiquid ? BUMP : 0;
  const zone = e.box({ min: at(0.4, 0.4, -1), max: at(0.6, 0.6, 1) });

  return e.defineCase({
    domain: {
      size: at(1, 1, 0.25),
      spacing: dimensions === 2 ? 1 / 24 : 1 / 16,
      periodic: [...options.ends === "open" ? [] : ["x"], ...dimensions === 3 ? ["y"] : []],
    },
    fluid: isGas
      ? e.idealGas({ gasConstant: 10, temperature: 1, viscosity: 0.01 })
      : { viscosity: 0.01 },
    reference: isGas && !mach ? undefined : { speed: SPEED, mach },
    boundaries: boundariesOf(options),
    bodies: bodiesOf(options),
    patches: patchesOf(options),
    walls: options.walls,
    refine: isRefined ? [e.inside(zone, { level: 1 })] : [],
    initial: (position) => ({ velocity: at(SPEED * (isInMiddle(position) ? 1 + bump : 1), 0) }),
    acceleration: at(isAccelerated ? ACCELERATION : 0, isLiquid ? -GRAVITY : 0),
    liquid: isLiquid ? e.box({ min: at(-1, -1, -1), max: at(2, 0.8, 1) }) : undefined,
    maxCompression: options.maxCompression,
    lattice: options.lattice,
    collision: options.collision,
    coupling: options.coupling,
  });
}

/** Refines around the bump, or along a liquid's surface, and regrids again after two steps. */
function adaptation({ isLiquid }) {
  const picking = isLiquid ? {} : { criterion: "vorticity", margin: 0 };
  return e.adapt({ maxLevel: 1, every: { steps: 2 }, ...picking });
}

/** The chain of a combination's operators, without an end. */
export function operatorsOf({ choices, options }) {
  return [
    ...choices.flatMap(({ operator }) => operator?.(layoutOf(options)) ?? []),
    ...options.adapts ? [adaptation(options)] : [],
  ];
}

export const simulate = (flow, settings) =>
  e.simulate(flow, { backend: "wasm", threads: 1, ...settings });

/** Takes some steps, and gives the last, which the caller must release. */
export const lastStep = (source, steps, ...operators) =>
  lastValueFrom(source.pipe(...operators, e.until({ steps })));

/** The stream that a combination's operators go on. `folder` is for the files that it starts from. */
async function sourceOf(options, { cluster, folder }) {
  const { precision, backend = "wasm" } = options;
  const settings = { backend, precision, threads: 1, cluster };
  const flow = caseOf(options);

  if (options.startsCoarse) {
    const through = e.until({ steps: 2 });
    return simulate(await e.coarseStart(flow, { through, options: settings }), settings);
  }
  if (options.isReplayed) {
    using _ = await lastStep(simulate(flow), 1, e.writeHdf5(folder, { every: { steps: 1 } }));
    return e.replay(folder, { threads: 1 });
  }
  return simulate(flow, { ...settings, resume: options.resumesAdapted && checkpointIn(folder) });
}

const checkpointIn = (folder) => `${folder}/adapted.checkpoint`;

/** Writes the checkpoint that the choice `adaptedCheckpoint` resumes. */
export async function writeAdaptedCheckpoint(folder) {
  const saving = e.checkpoint(checkpointIn(folder), { every: { steps: 1 } });
  using last = await lastStep(simulate(caseOf({ adapts: true })), 1, adaptation({}), saving);
  await last.closed;
}

/** The largest distance of a quantity from some components, over the fluid of all levels. */
async function departureOf(step, quantity, expected, { isLiquid } = {}) {
  let largest = 0;
  let count = 0;
  for (const [level, cells] of step.cells.entries()) {
    if (cells === 0) continue;
    // A read throws unless the fluid's values are finite, and has NaN where there is no fluid.
    const { data } = await step.field(quantity, { level });
    const fill = isLiquid && await step.field("fill", { level });
    data.forEach((value, k) => {
      const isEmpty = fill && fill.data[Math.floor(k / expected.length)] === 0;
      if (Number.isNaN(value) || isEmpty) return;
      largest = Math.max(largest, Math.abs(value - expected[k % expected.length]));
      count++;
    });
  }
  assert.ok(count > 0, `${quantity} has no values`);
  return largest;
}

/** The share of its speed by which the stream may differ from a uniform one, after some time. */
function allowedChange(options, time) {
  const { hasBody, hasFloor, floorSlides, isAccelerated, isLiquid, isRefined, lattice } = options;
  const isOpen = options.ends === "open";

  // An impulsive start doubles the speed at a cylinder's sides, and stops it in front.
  if (hasBody) return 1.5;
  // A wall at rest brakes the stream, and a liquid's weight drives it through an outlet.
  if ((hasFloor && !floorSlides) || (isLiquid && isOpen)) return 1;

  const gained = isAccelerated ? ACCELERATION * time / SPEED : 0;
  const isHeldBack = isOpen || floorSlides || options.sponge || options.controller;
  const changes = [
    options.precision === "f16" ? 5e-3 : 1e-4,
    options.adapts && !isLiquid ? 1.5 * BUMP : 0,
    // The hydrostatic start leaves out the liquid's compression.
    isLiquid ? 5e-3 : 0,
    // The faces of a wide lattice hold the stream to the order of their equilibrium.
    lattice && (isOpen || floorSlides) ? 1e-3 : 0,
    // A coarse start has gained speed already, and an interface may lag by half a step's force.
    isHeldBack || options.startsCoarse ? 1.5 * gained : isRefined ? gained / STEPS / 2 : 0,
  ];
  return changes.reduce((sum, change) => sum + change);
}

/** How far a uniform scalar may drift. Populations follow the density, which a body's start disturbs. */
function allowedDrift({ hasBody, adapts }) {
  return hasBody ? 0.2 : adapts ? 1e-2 : 1e-3;
}

/** Steps a combination, and checks its levels, its stream and its scalars. */
export async function stepAndCheck(combination, surroundings = {}) {
  const { choices, options } = combination;
  const source = await sourceOf(options, surroundings);
  using last = await lastStep(source, STEPS, ...operatorsOf(combination));

  assert.equal(last.step, STEPS);
  assert.equal(last.cells.length, options.isRefined || options.adapts ? 2 : 1, "levels");
  assert.ok(last.cells.every((count) => count > 0), `the levels have ${last.cells} cells`);

  const gained = options.isAccelerated ? ACCELERATION * last.time : 0;
  const expected = layoutOf(options).at(SPEED + gained, 0);
  const change = await departureOf(last, "velocity", expected, options);
  const allowed = allowedChange(options, last.time) * SPEED;
  assert.ok(change <= allowed, `the stream has changed by ${change} m/s`);

  for (const [quantity, value] of choices.map(({ keeps }) => keeps).filter(Boolean)) {
    const drift = await departureOf(last, quantity, [value]);
    assert.ok(drift <= allowedDrift(options), `${quantity} has drifted by ${drift}`);
  }
}

/** Does some work, and gives the error that has ended it, if any, and the lines that it has printed. */
export async function outcomeOf(work) {
  const print = console.error;
  const printed = [];
  console.error = (line) => printed.push(line);
  try {
    await work();
    return { printed };
  } catch (error) {
    return { printed, error };
  } finally {
    console.error = print;
  }
}

/**
 * Runs a pair, and says how it departs from the resolver's verdict, if it does. A refused pair must end
 * with one of its `messages`, and any other must pass the checks and print just its `warnings`.
 */
export async function faultOf(pair, surroundings) {
  const { name, verdict, messages, warnings } = pair;
  const { error, printed } = await outcomeOf(() => stepAndCheck(pair, surroundings));

  if (verdict === "refused") {
    const isAsResolved = error instanceof e.CaseError && messages.includes(error.message);
    return isAsResolved ? undefined : `${name}: ${error ?? "runs"}, but expected: ${messages[0]}`;
  }
  // Where the resolver warns of the results, they may miss the checks, but must be finite.
  const isExcused = verdict === "warned" && /^the stream has changed/.test(error?.message);
  if (error && !isExcused) return `${name}: ${error}`;

  const expected = warnings.map((text) => `Warning: ${text}`);
  return `${printed}` === `${expected}` ? undefined : `${name} prints ${JSON.stringify(printed)}`;
}
