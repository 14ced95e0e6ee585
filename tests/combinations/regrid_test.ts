// The resolver is asked again whenever the grid or the set of models changes.
import assert from "node:assert/strict";
import { connect, ignoreElements, merge, skipWhile } from "rxjs";
import * as e from "eddyline";
import { assertClose, refusal } from "../support/flows.ts";
import { scratch } from "../support/system.ts";
import { lastStep, outcomeOf, simulate } from "./trial.ts";

/** A stream that carries a vortex along a wall, so that every regrid moves the fine cells. */
function vortexCase(coupling, more = {}) {
  return e.defineCase({
    domain: { size: [2, 1], spacing: 1 / 24, periodic: ["x"] },
    fluid: { viscosity: 2e-4 },
    reference: { speed: 1 },
    boundaries: { yMin: e.wall(), yMax: e.slip() },
    initial([x, y]) {
      const spin = 3 * Math.exp(-((x - 1) ** 2 + (y - 0.2) ** 2) / 0.01);
      return { velocity: [1 - spin * (y - 0.2), spin * (x - 1)] };
    },
    coupling,
    ...more,
  });
}

const overlapping = vortexCase(e.gaussianOverlap());
const sideBySide = vortexCase(e.conservative());

const adapt = (steps = 4) =>
  e.adapt({
    maxLevel: 1,
    every: { steps },
    criterion: ({ velocity }) => e.kernel.abs(velocity[1]),
    threshold: 0.02,
  });

const blob = ([x, y]) => Math.exp(-((x - 0.7) ** 2 + (y - 0.3) ** 2) / 0.03);
const dye = (scheme) => e.scalar("dye", { diffusivity: 2e-3, initial: blob, scheme });

/** Lets an operator join the run at a step. */
const fromStep = (first, operator) =>
  connect((steps) =>
    merge(steps.pipe(skipWhile(({ step }) => step < first), operator, ignoreElements()), steps)
  );

/** Takes some steps, which must end on two levels, and gives what the run has printed. */
async function printedBy(source, steps, ...operators) {
  const { printed, error } = await outcomeOf(async () => {
    using last = await lastStep(source, steps, ...operators);
    assert.equal(last.cells.length, 2);
    await last.closed;
  });
  if (error) throw error;
  return printed;
}

/** The models that need levels side by side, each with what overlapping levels do to it. */
const WHOLE_LEVEL_MODELS = {
  wallModel: [e.wallModel({ on: "yMin" }), /not validated/],
  deconvolutionFilter: [e.deconvolutionFilter(), /not validated/],
  scalar: [dye("finiteVolumes"), /gain or lose/],
  moistAir: [e.moistAir({}), /gain or lose/],
};

for (const [name, [model, effect]] of Object.entries(WHOLE_LEVEL_MODELS)) {
  const fault = new RegExp(`gaussianOverlap\\(\\) cannot carry ${name}\\.`);

  Deno.test(`${name} warns once when adapt() gives it overlapping levels, in either order`, async () => {
    for (const chain of [[model, adapt()], [adapt(), model]]) {
      const printed = await printedBy(simulate(overlapping), 6, ...chain);
      assert.equal(printed.length, 1);
      assert.match(printed[0], fault);
      assert.match(printed[0], effect);
    }
  });

  Deno.test(`${name} is refused on levels that overlap already`, async () => {
    const zone = e.inside(e.box({ min: [0.8, 0.3], max: [1.2, 0.6] }), { level: 1 });
    const refined = vortexCase(e.gaussianOverlap(), { refine: [zone] });
    await assert.rejects(lastStep(simulate(refined), 1, model), refusal(fault));
    await assert.rejects(
      lastStep(simulate(overlapping), 3, adapt(), fromStep(2, model)),
      refusal(fault),
    );
  });
}

Deno.test("models that a coupling carries go through regrids without a warning", async () => {
  const carried = [e.smagorinsky(), dye(), e.runningMeans({ from: 0.005 })];
  assert.deepEqual(await printedBy(simulate(overlapping), 6, ...carried, adapt()), []);

  const { wallModel, deconvolutionFilter, scalar } = WHOLE_LEVEL_MODELS;
  const models = [wallModel, deconvolutionFilter, scalar].map(([model]) => model);
  assert.deepEqual(await printedBy(simulate(sideBySide), 6, ...models, adapt()), []);
});

Deno.test("a model that has been warned of does not keep a later one from joining", async () => {
  const chain = [e.deconvolutionFilter(), adapt(), e.runningMeans({ from: 0.005 })];
  assert.equal((await printedBy(simulate(overlapping), 6, ...chain)).length, 1);
});

Deno.test("finite volumes keep their total through interfaces, but not where they warn", async () => {
  const totalAfter = async (flow, steps) => {
    let total;
    await outcomeOf(async () => {
      using last = await lastStep(simulate(flow), steps, dye("finiteVolumes"), adapt(25));
      [total] = await last.total("dye");
    });
    return total;
  };
  const ratioOn = async (flow) => await totalAfter(flow, 50) / await totalAfter(flow, 1);

  assertClose(await ratioOn(sideBySide), 1, 1e-5);
  assert.ok(Math.abs(await ratioOn(overlapping) - 1) > 0.01);
});

Deno.test("a checkpoint of a run that has been warned is refused, as the warning says", async () => {
  using folder = scratch();
  const resume = `${folder.path}/run.checkpoint`;
  const chain = [e.deconvolutionFilter(), adapt()];
  const saving = e.checkpoint(resume, { every: { steps: 2 } });

  const [warning] = await printedBy(simulate(overlapping), 2, ...chain, saving);
  assert.match(warning, /cannot be resumed/);
  await assert.rejects(
    lastStep(simulate(overlapping, { resume }), 4, ...chain),
    refusal(/cannot carry deconvolutionFilter/),
  );
});

Deno.test("a late adapt() warns if it changes a scalar's default scheme", async () => {
  const late = fromStep(2, adapt(2));
  const printed = await printedBy(simulate(overlapping), 8, dye(), late);
  assert.equal(printed.length, 1);
  assert.match(printed[0], /scalar loses its values at this regrid.*adapt\(\) in the chain from/);

  assert.deepEqual(await printedBy(simulate(overlapping), 8, dye("populations"), late), []);
  assert.deepEqual(await printedBy(simulate(sideBySide), 8, dye(), late), []);
});

Deno.test("a regrid that would turn a scalar into populations is refused in f16", async () => {
  await assert.rejects(
    lastStep(simulate(overlapping, { precision: "f16" }), 1, dye(), adapt()),
    refusal(/"populations" does not work in f16/),
  );
});
