import assert from "node:assert/strict";
import { encode } from "fast-png";
import * as e from "eddyline";
import { after, assertClose, F64, lastOf, latticeFluid, refusal } from "../../support/flows.ts";
import { throughFile } from "../../support/meshes.ts";
import { scratch } from "../../support/system.ts";

const SHAPE = [3, 2, 11];
const BYTES = new Uint8Array(66).map((_, k) => k % 7 < 2 ? 2 : 1);
const pattern = ({ distance }) =>
  [...BYTES.keys()].map((k) =>
    Number(distance(k % 3 + 0.5, Math.floor(k / 3) % 2 + 0.5, Math.floor(k / 6) + 0.5) < 0)
  );
const raw = (options, bytes = BYTES) =>
  throughFile(e.loadVoxels, "rock.raw", bytes, { spacing: 1, ...options });

const ENCODINGS = {
  "8-bit grey": (rows) => ({ data: Uint8Array.from(rows.flat(), (v) => 100 * v), channels: 1 }),
  "16-bit grey": (rows) => ({
    data: Uint16Array.from(rows.flat(), (v) => 3000 * v),
    channels: 1,
    depth: 16,
  }),
  "1-bit": (rows) => ({
    data: Uint8Array.from(rows, (row) => row.reduce((bits, v, x) => bits | v - 1 << 7 - x, 0)),
    channels: 1,
    depth: 1,
  }),
  "RGBA": (rows) => ({
    data: Uint8Array.from(rows.flat().flatMap((v) => [90 * v, 90 * v, 0, 255])),
    channels: 4,
  }),
};

for (const [name, encoding] of Object.entries(ENCODINGS)) {
  Deno.test(`a raw file and a folder of ${name} slices, numbered without zeros, give the same voxels`, async () => {
    using folder = scratch();
    for (let z = 0; z < 11; z++) {
      const rows = [3, 0].map((start) => [...BYTES.subarray(6 * z + start, 6 * z + start + 3)]);
      Deno.writeFileSync(
        `${folder.path}/slice ${z}.PNG`,
        encode({ width: 3, height: 2, ...encoding(rows) }),
      );
    }
    const fromRaw = await raw({ shape: SHAPE });
    const fromSlices = await e.loadVoxels(folder.path, { spacing: 1 });
    for (const shape of [fromRaw, fromSlices]) {
      assert.deepEqual([pattern(shape), shape.size], [[...BYTES].map((v) => v - 1), SHAPE]);
      assertClose(shape.porosity, 46 / 66, 1e-15);
    }
  });
}

Deno.test("an image that is unclear or broken is refused", async () => {
  await assert.rejects(raw({}), refusal(/rock\.raw/, /does not say its shape/));
  await assert.rejects(raw({ shape: [3, 2, 12] }), refusal(/ends at byte 66.*72 voxels/));
  await assert.rejects(
    raw({ shape: SHAPE }, BYTES.with(0, 9)),
    refusal(/3 grey values/, /solid: /),
  );
  assertClose(
    (await raw({ shape: SHAPE, solid: (v) => v === 9 }, BYTES.with(0, 9))).porosity,
    65 / 66,
    1e-15,
  );
  using folder = scratch();
  const png = (width) =>
    encode({ width, height: 2, data: new Uint8Array(2 * width).fill(9, 1), channels: 1 });
  Deno.writeFileSync(`${folder.path}/1.png`, png(3));
  const faults = [
    [png(4), /2\.png" has 4 × 2 pixels/],
    [png(3).subarray(0, 45), /2\.png" is damaged/],
  ];
  for (const [second, message] of faults) {
    Deno.writeFileSync(`${folder.path}/2.png`, second);
    await assert.rejects(e.loadVoxels(folder.path, { spacing: 1 }), refusal(message));
  }
});

Deno.test("a slit in a 2D image has its exact permeability, under a force or a pressure drop", async () => {
  const slit = await raw({ shape: [8, 10] }, new Uint8Array(80).fill(1, 64));
  const wall = e.wall();
  const common = {
    fluid: latticeFluid(1),
    bodies: { slit },
    collision: e.trt({ equilibrium: "incompressible" }),
  };
  const flows = [
    { domain: { size: slit.size, spacing: 1, periodic: ["x", "y"] }, acceleration: [-1e-6, 0] },
    {
      domain: { size: slit.size, spacing: 1 },
      boundaries: { xMin: e.outlet({ pressure: 1e-5 }), xMax: e.outlet(), yMin: wall, yMax: wall },
    },
  ];
  for (const flow of flows) {
    const { value } = await lastOf(
      e.simulate(e.defineCase({ ...common, ...flow }), F64),
      e.until({ steps: 1500 }),
      e.permeability(),
    );
    // The midpoint rule adds a half to the square of the width.
    assertClose(value, 0.8 * (64 + 0.5) / 12, 1e-3);
  }
  await assert.rejects(
    after(e.defineCase({ ...common, domain: flows[0].domain }), 1, F64, e.permeability()),
    refusal(/nothing that drives/),
  );
});
