// Every run checks itself: its figures, its warnings, and the cause that it gives for a blow-up.
import assert from "node:assert/strict";
import { take, tap } from "rxjs";
import * as e from "eddyline";
import { assertClose, F64, facesOn, lastOf, refusal, WASM } from "../support/flows.ts";
import { withWarnings } from "../support/meshes.ts";
import { scratch } from "../support/system.ts";

const walls = facesOn(["y"], e.wall());
const inlet = e.inlet({ velocity: [1, 0] });
const ball = e.circle({ center: [1, 0.5], diameter: 0.4 });

const channel = (extra = {}) => ({
  domain: { size: [2, 1], spacing: 1 / 12 },
  fluid: { viscosity: 0.05 },
  reference: { speed: 1.5, mach: 0.1 },
  boundaries: { xMin: inlet, xMax: e.outlet(), ...walls },
  ...extra,
});

const couette = (extra = {}) =>
  channel({
    domain: { size: [0.25, 1], spacing: 1 / 12, periodic: ["x"] },
    reference: { speed: 1, mach: 0.1 },
    boundaries: { yMin: e.wall(), yMax: e.wall({ velocity: [1, 0] }) },
    initial: ([, y]) => ({ velocity: [y, 0] }),
    ...extra,
  });

/** The diagnostics after some steps, and what the run had printed before they were asked for. */
async function examined(definition, steps, ...models) {
  const source = e.simulate(e.defineCase(definition), WASM);
  const [last, printed] = await withWarnings(() => lastOf(source, ...models, take(steps + 1)));
  const [diagnostics, later] = await withWarnings(() => last.diagnostics());
  last.release();
  assert.equal(later, "");
  return { ...diagnostics, printed };
}

/** Checks that a run has printed just one warning of each of some kinds, and returns the text. */
async function warned(kinds, definition, steps, ...models) {
  const { warnings, printed } = await examined(definition, steps, ...models);
  assert.deepEqual(warnings.map(({ kind }) => kind), kinds, printed);
  assert.equal(printed, warnings.map(({ message }) => `Warning: ${message}`).join("\n"));
  return printed;
}

Deno.test("the figures of a Couette flow are those of theory, on one level and on two", async () => {
  const upperHalf = e.inside(e.box({ min: [-1, 0.5], max: [1, 2] }), { level: 1 });
  const single = await examined(couette(), 600);
  const refined = await examined(couette({ refine: [upperHalf] }), 600);

  const excess = Math.sqrt(3) * 0.05 * 12 / 10;
  assertClose(single.relaxationTimes, [0.5 + excess], 1e-12);
  assertClose(refined.relaxationTimes, [0.5 + excess, 0.5 + 2 * excess], 1e-12);
  assertClose([single.peakMach, refined.peakMach], [0.1 * 23 / 24, 0.1 * 47 / 48], 1e-4);
  for (const { yPlus, densityRange, massImbalance, printed } of [single, refined]) {
    assertClose(yPlus, Math.sqrt(0.05) / 24 / 0.05, 1e-3);
    assertClose([densityRange, massImbalance], [0, 0], 1e-4);
    assert.equal(printed, "");
  }
});

Deno.test("y⁺ at a modelled wall is that of the friction which balances the force", async () => {
  const definition = couette({
    fluid: { viscosity: 2e-4 },
    reference: { speed: 25 },
    boundaries: walls,
    acceleration: [2, 0],
    initial: () => ({ velocity: [20, 0] }),
  });
  const mixing = e.model({ name: "mixing", eddyViscosity: () => 0.2 });
  const { yPlus, printed } = await examined(
    definition,
    60_000,
    mixing,
    e.wallModel({ on: ["yMin", "yMax"] }),
  );
  assertClose(yPlus * 24 * 2e-4, 1, 0.05);
  assert.equal(printed, "");
});

Deno.test("mass that is only stored, or that a sponge takes, is no imbalance", async () => {
  const pulsing = e.inlet({ velocity: (_, time) => [Math.sin(20 * time), 0] });
  const unsteady = channel({ boundaries: { xMin: pulsing, xMax: e.outlet(), ...walls } });
  const runs = [
    await examined({ ...unsteady, bodies: { ball } }, 70),
    await examined(channel(), 70, e.sponge({ on: ["xMax"], thickness: 1 })),
  ];
  for (const { massImbalance, densityRange } of runs) {
    assertClose(massImbalance, 0, 1e-4);
    assert.ok(densityRange > 0.01);
  }
});

Deno.test("a gas has its local Mach number, and a leak at a frictionless body shows", async () => {
  const fluid = e.idealGas({ viscosity: 1e-3, temperature: 300 });
  const velocity = [100, 0];
  const stream = {
    domain: { size: [2, 1], spacing: 1 / 12 },
    fluid,
    boundaries: { xMin: e.inlet({ velocity }), xMax: e.outlet(), ...facesOn(["y"], e.slip()) },
    initial: () => ({ velocity }),
  };
  const { peakMach, massImbalance } = await examined(stream, 20);
  assertClose([peakMach, massImbalance], [100 / Math.sqrt(1.4 * 287 * 300), 0], 1e-3);
  await warned(["massImbalance"], { ...stream, bodies: { ball }, walls: "slip" }, 600);
});

Deno.test("a liquid's figures leave out its gas, and a replay gives what its files hold", async () => {
  const pool = channel({
    boundaries: facesOn(["x", "y"], e.wall()),
    acceleration: [0, -10],
    liquid: e.box({ min: [0, 0], max: [2, 0.5] }),
  });
  const { densityRange, massImbalance, printed } = await examined(pool, 20);
  assertClose([densityRange, massImbalance], [10 * (5 / 12) / 15 ** 2, 0], 1e-4);
  assert.equal(printed, "");

  using folder = scratch();
  const steps = e.simulate(e.defineCase(channel()), F64);
  using last = await lastOf(steps, e.writeHdf5(folder.path), e.until({ steps: 30 }));
  using replayed = await lastOf(e.replay(folder.path));
  const [live, saved] = [await last.diagnostics(), await replayed.diagnostics()];
  assertClose([saved.peakMach, saved.densityRange], [live.peakMach, live.densityRange], 1e-5);
  assert.deepEqual([saved.massImbalance, saved.yPlus, saved.warnings], [NaN, NaN, []]);
});

Deno.test("inlets and outlets that cannot work are named before the first step", async () => {
  const slab = (from, to) => ({ slab: e.box({ min: [from, -1], max: [to, 2] }) });
  const closed = { xMin: inlet, xMax: e.wall(), ...walls };
  const jet = e.inlet({ velocity: ([, y]) => [Number(Math.abs(y - 0.5) < 0.1), 0] });
  const openSides = { xMin: inlet, xMax: e.outlet(), ...facesOn(["y"], e.outlet()) };
  const trials = [
    [["sealedBoundary"], { bodies: slab(-1, 0.3) }, /inlet boundaries\.xMin touches no fluid/],
    [["sealedBoundary", "noOutlet"], { bodies: slab(1.7, 3) }, /outlet boundaries\.xMax touches/],
    [["noOutlet"], { bodies: slab(0.9, 1.2) }, /inflow of 1 m²\/s in fluid that bodies cut off/],
    [["noOutlet"], { boundaries: closed }, /boundaries\.xMin.*Add an outlet/],
    [["openSides"], { boundaries: openSides }, /yMin and yMax.*slip\(\)/],
    [["noOutlet"], { boundaries: { ...closed, xMin: e.inlet({ flowRate: 0.5 }) } }, /0\.5 m²\/s/],
    [[], { boundaries: { ...openSides, xMin: jet } }, /^$/],
    [[], { boundaries: { ...closed, xMax: inlet } }, /^$/],
    [[], { boundaries: { ...openSides, xMax: e.wall() } }, /^$/],
  ];
  for (const [kinds, extra, message] of trials) {
    assert.match(await warned(kinds, channel(extra), 0), message);
  }

  // The only way past the slab is across the periodic edge.
  const maze = e.union(
    e.box({ min: [0.5, 0], max: [0.75, 0.75] }),
    e.box({ min: [0.5, 0.4], max: [1.5, 0.6] }),
    e.box({ min: [1.25, 0.25], max: [1.5, 1] }),
  );
  const domain = { size: [2, 1], spacing: 1 / 12, periodic: ["y"] };
  await warned(
    [],
    channel({ domain, boundaries: { xMin: inlet, xMax: e.outlet() }, bodies: { maze } }),
    0,
  );
  await warned(["noOutlet"], channel({ bodies: { maze } }), 0);
});

Deno.test("an inlet that depends on the time is found to have no outlet once it fills the domain", async () => {
  const closedWith = (speedAt) => {
    const xMin = e.inlet({ velocity: (_, time) => [speedAt(time), 0] });
    return channel({ boundaries: { xMin, xMax: e.wall(), ...walls } });
  };
  await warned([], closedWith((time) => 0.2 * Math.cos(10 * time)), 600);
  await warned(["noOutlet"], closedWith((time) => Math.min(time, 0.3)), 600);
});

Deno.test("a moving surface may slide or blow, and warns if it travels", async () => {
  const paddle = e.box({ min: [0.8, 0.3], max: [1.2, 0.7] });
  const trials = [
    [["blowingSurface"], e.moving(ball, { velocity: [1, 0] })],
    [["blowingSurface"], e.moving(paddle, { angularVelocity: 2 })],
    [[], e.moving(ball, { angularVelocity: 2 })],
    [[], e.moving(ball, { velocity: ([x, y]) => [x - 1, y - 0.5] })],
  ];
  for (const [kinds, body] of trials) await warned(kinds, channel({ bodies: { body } }), 0);

  const [, blowing] = trials.at(-1);
  const boundaries = facesOn(["x", "y"], e.wall());
  await warned(["noOutlet"], channel({ boundaries, bodies: { blowing } }), 0);
});

Deno.test("a source that is aimed at a solid warns, and one that only overlaps it does not", async () => {
  const dye = (source) => e.scalar("dye", { diffusivity: 0.01, source });
  const definition = channel({ bodies: { ball } });
  const inBall = ([x, y]) => Number(Math.hypot(x - 1, y - 0.5) < 0.15);
  assert.match(await warned(["sourceInSolid"], definition, 0, dye(inBall)), /"ball".*flux/);
  await warned([], definition, 0, dye(([x]) => Number(Math.abs(x - 1) < 0.2)));
  await warned(
    [],
    channel({ bodies: { rock: e.box({ min: [-1, 0.25], max: [3, 2] }) } }),
    0,
    dye(1),
  );
});

Deno.test("a viscosity that does not suit the grid warns, unless nothing shears the fluid", async () => {
  const water = { fluid: { viscosity: 1e-6 } };
  assert.match(await warned(["cellReynolds"], channel(water), 0), /125000.*smagorinsky/);
  await warned([], channel(water), 0, e.smagorinsky());
  await warned([], channel({ ...water, boundaries: facesOn(["x", "y"], e.wall()) }), 20);
  const pulse = ([x]) => ({ pressure: 0.1 * Math.exp(-50 * (x - 1) ** 2) });
  const room = channel({ ...water, boundaries: facesOn(["x", "y"], e.wall()), initial: pulse });
  await warned([], room, 20);
  assert.match(await warned(["yPlus"], channel(water), 40, e.smagorinsky()), /wallModel.*"yMin"/);

  const honey = channel({ fluid: { viscosity: 2 } });
  assert.match(await warned(["relaxationTime"], honey, 0), /Lower reference\.mach to 0\.018/);
});

Deno.test("a run that is too fast or too compressed says so once, however short it is", async () => {
  const forced = couette({ boundaries: walls, acceleration: [400, 0], initial: undefined });
  await warned([], forced, 1);
  assert.match(await warned(["mach"], forced, 2), /Raise reference\.speed/);

  const pushed = { xMin: e.outlet({ pressure: 35 }), xMax: e.outlet(), ...walls };
  const viscous = channel({ boundaries: pushed, fluid: { viscosity: 1 } });
  assert.match(await warned(["compression"], viscous, 1100), /by 15 %.*Lower reference\.mach/);
});

Deno.test("the sound of an abrupt start is no reason to warn", async () => {
  const abrupt = channel({ reference: { speed: 1, mach: 0.1 }, fluid: { viscosity: 0.01 } });
  let widest = 0;
  const watch = tap((step) =>
    step.diagnostics().then(({ densityRange }) => widest = Math.max(widest, densityRange))
  );
  await warned([], abrupt, 600, watch);
  assert.ok(widest > 0.1);
});

Deno.test("a case may acknowledge a kind, and checks change no field", async () => {
  await warned([], channel({ fluid: { viscosity: 2 }, acknowledge: ["relaxationTime"] }), 0);
  assert.throws(() => e.defineCase(channel({ acknowledge: ["Mach"] })), refusal(/"mach"/));

  const flow = e.defineCase(channel({ bodies: { ball }, refine: [e.inside(ball, { level: 1 })] }));
  const fieldAfter = async (...operators) => {
    using last = await lastOf(e.simulate(flow, WASM), ...operators, e.until({ steps: 40 }));
    return await last.field("velocity", { level: 1 });
  };
  assert.deepEqual(await fieldAfter(tap((step) => step.diagnostics())), await fieldAfter());
});

Deno.test("a blow-up names its cause, and a creeping flow is not sent to a turbulence model", async () => {
  const messageOf = async (definition) => {
    const steps = e.simulate(e.defineCase(definition), WASM);
    const [error] = await withWarnings(() =>
      lastOf(steps, e.until({ steps: 20_000 })).catch((error) => error)
    );
    assert.ok(error instanceof e.DivergenceError);
    return error.message;
  };

  const closed = await messageOf(
    channel({ boundaries: { xMin: inlet, xMax: e.wall(), ...walls } }),
  );
  assert.match(closed, /Likely cause: .*no outlet/);
  const coarse = await messageOf(channel({ fluid: { viscosity: 1e-6 }, collision: e.bgk() }));
  assert.match(coarse, /cell Reynolds number.*smagorinsky/);

  const narrow = { size: [8, 0.5], spacing: 1 / 12 };
  for (const viscosity of [1, 50]) {
    const creeping = await messageOf(channel({ domain: narrow, fluid: { viscosity } }));
    assert.match(creeping, /Lower reference\.mach/);
    assert.doesNotMatch(creeping, /smagorinsky|turbulence/);
  }
});
