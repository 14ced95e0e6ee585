import assert from "node:assert/strict";
import { decode } from "fast-png";
import * as e from "eddyline";
import { accelerating, assertClose, facesOn, lastOf, refusal, WASM } from "../../support/flows.ts";
import { scratch } from "../../support/system.ts";

const ball = e.sphere({ center: [1, 0.75, 0.25], diameter: 0.3 });
const flow = e.defineCase({
  domain: { size: [2, 1, 1], spacing: 0.125 },
  fluid: { viscosity: 0.01 },
  reference: { speed: 1 },
  boundaries: facesOn(["x", "y", "z"], e.wall()),
  bodies: { ball },
  refine: [e.near(ball, { distance: 0.1, level: 1 })],
  initial: ([x, y]) => ({ pressure: (x - 1) * 4 * y / 3 }),
});

Deno.test("a slice shows the field, the body and a colour bar, the right way up", async () => {
  using folder = scratch();
  const options = { quantity: "pressure", plane: { y: 0.75 }, range: [-0.5, 0.5], pixels: 400 };
  using _ = await lastOf(
    e.simulate(flow, WASM),
    e.writePng(`${folder.path}/a.png`, options),
    e.until({ steps: 0 }),
  );
  const { width, data, text } = decode(Deno.readFileSync(`${folder.path}/a.png`));
  const pixel = (column, row) => [...data.subarray(3 * (column + row * width)).subarray(0, 3)];
  const at = (x, z) => pixel(84 + Math.round(200 * x), 40 + Math.round(200 * (1 - z)));
  assert.equal(text.Title, "pressure [Pa] at t = 0 s, y = 0.75 m");
  assertClose([at(0.2, 0.5), at(1, 0.75), at(1.8, 0.5), at(1, 0.25)], [
    [16, 56, 120],
    [246, 246, 244],
    [128, 12, 36],
    [90, 90, 96],
  ], 3);
  assertClose(at(1.25, 0.25), [224, 110, 76], 3, "half way up the scale, on the fine level");
  assert.deepEqual(pixel(84, 240 + 70), [16, 56, 120], "the bar's low end");
});

Deno.test("a schedule numbers the pictures by step", async () => {
  using folder = scratch();
  using _ = await lastOf(
    e.simulate(accelerating(), WASM),
    e.writePng(`${folder.path}/a.png`, { every: { steps: 2 }, pixels: 16 }),
    e.until({ steps: 3 }),
  );
  assert.deepEqual([...Deno.readDirSync(folder.path)].map(({ name }) => name).sort(), [
    "a_00000000.png",
    "a_00000002.png",
  ]);
});

Deno.test("a view that shows nothing is refused before the first step", async () => {
  using folder = scratch();
  const draw = (options) =>
    lastOf(e.simulate(flow, WASM), e.writePng(`${folder.path}/a.png`, options));
  await assert.rejects(draw({ plane: { z: 3 } }), refusal(/writePng\.plane = \{ z: 3 \}/));
  await assert.rejects(
    draw({ region: { min: [5, 0, 0], max: [6, 1, 1] } }),
    refusal(/writePng\.region/),
  );
  await assert.rejects(draw({ quantity: "pressure", component: "x" }), refusal(/component/));
  await assert.rejects(draw({ quantity: "eddyViscosity" }), refusal(/subgrid model/));
});
