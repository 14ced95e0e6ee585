// Patches as names, and their faults.
import assert from "node:assert/strict";
import * as e from "eddyline";
import { channel, flowOutOf, tiltedTube, valueOf } from "../../support/ducts.ts";
import { after, assertClose, cellsOf, refusal } from "../../support/flows.ts";

const xMin = e.inlet({ flowRate: 0.5, profile: "developed" });
const rod = e.circle({ center: [1, 0.52], diameter: 0.4 });
const between = (low, high) => e.box({ min: [low, -1], max: [high, 2] });
const withPatches = (patches, more) => channel({ xMin }, { bodies: { rod }, patches, ...more });

Deno.test("patches that are only names change no flow, and share the loads and the surface of their whole", async () => {
  const patches = {
    front: { on: "rod", within: between(0, 1.03) },
    back: { on: "rod", within: between(1.03, 2) },
    near: { on: "yMin", within: between(-1, 0.5) },
    far: { on: "yMin", within: between(0.5, 3) },
  };
  using plain = await after(withPatches({}), 60);
  using last = await after(withPatches(patches), 60);
  assert.deepEqual(await cellsOf(last, "velocity"), await cellsOf(plain, "velocity"));

  const areaOf = async (name) =>
    (await last.surface(name, "pressure")).area.reduce((a, b) => a + b);
  for (const [whole, ...parts] of [["rod", "front", "back"], ["yMin", "near", "far"]]) {
    const [first, second] = await Promise.all(parts.map((name) => valueOf(last, e.forces(name))));
    assertClose(first.map((x, k) => x + second[k]), await valueOf(plain, e.forces(whole)), 1e-12);
    assertClose(await areaOf(parts[0]) + await areaOf(parts[1]), await areaOf(whole), 1e-12);
  }
});

Deno.test("one wall holds a supply and an exhaust, and what the one brings the other takes", async () => {
  const strip = (low, high) => e.box({ min: [-1, low], max: [1, high] });
  const flow = channel({ xMin: e.wall(), xMax: e.wall() }, {
    patches: {
      supply: {
        on: "xMin",
        within: strip(0.7, 0.93),
        boundary: e.inlet({ flowRate: 0.1, ramp: 1 }),
      },
      exhaust: { on: "xMin", within: strip(0, 0.3), boundary: e.outlet() },
    },
  });
  using last = await after(flow, 4000);
  const flows = await Promise.all(
    ["supply", "exhaust", "xMin"].map((name) => flowOutOf(last, name)),
  );
  assertClose(flows, [-0.1, 0.1, 0], 1e-5);
});

Deno.test("a wall model acts on a patch as on the face that it covers", async () => {
  const flow = withPatches({ floor: { on: "yMin", within: between(-1, 3) } }, { bodies: {} });
  const modelled = (on) => after(flow, 20, undefined, e.wallModel({ on }));
  using onPatch = await modelled("floor");
  using onFace = await modelled("yMin");
  assert.deepEqual(await cellsOf(onPatch, "velocity"), await cellsOf(onFace, "velocity"));
  await assert.rejects(modelled(["floor", "yMin"]), refusal(/both "yMin" and its patch "floor"/));
});

Deno.test("a patch without a link, two that overlap, and an unknown part are refused by name", async () => {
  for (
    const boundary of [
      undefined,
      e.outlet(),
      e.inlet({ flowRate: 0.1 }),
      e.inlet({ velocity: [1, 0] }),
    ]
  ) {
    await assert.rejects(
      async () =>
        await after(withPatches({ lost: { on: "rod", within: between(1.5, 2), boundary } }), 1),
      refusal(/patches\["lost"\] holds no link/, /"rod"/),
    );
  }
  await assert.rejects(
    after(
      withPatches({
        a: { on: "yMax", within: between(0, 1) },
        b: { on: "yMax", within: between(0.8, 2) },
      }),
      1,
    ),
    refusal(/patches\["a"\] and patches\["b"\] overlap on "yMax"/),
  );
  assert.throws(
    () => withPatches({ a: { on: "rod", part: "cap_1" } }),
    refusal(/"cap_1" is not a part of "rod"/),
  );
  assert.throws(
    () => withPatches({ a: { on: "rdo", within: rod } }),
    refusal(/"rdo" is no body or face/, /"rod"/),
  );
  const ball = e.sphere({ center: [0, 0, 0], diameter: 1 });
  assert.throws(() => withPatches({ a: { on: "rod", within: ball } }), refusal(/within is 3D/));
});

Deno.test("a run warns of a cap that is too narrow, or that drives a tilted duct too fast", async () => {
  const kindsOf = async (feed, more) => {
    using last = await after(tiltedTube(2, feed, e.outlet(), more).flow, 1);
    return (await last.diagnostics()).warnings.map(({ kind }) => kind);
  };
  const coarse = { domain: { origin: [-1.25, -1.25], size: [2.5, 2.5], spacing: 0.25 } };
  const fast = { fluid: { viscosity: 0.005 } };
  assert.deepEqual(await kindsOf(xMin, coarse), ["coarseOpening"]);
  assert.deepEqual(await kindsOf(e.outlet({ pressure: 0.1 }), fast), ["coarseOpening"]);
  assert.deepEqual(await kindsOf(xMin, fast), []);
  assert.deepEqual(await kindsOf(e.outlet({ pressure: 0.1 })), []);
});
