// Each reader takes a damaged file or refuses it as bad input. Nothing else may come of it.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import * as fc from "fast-check";
import { encode } from "fast-png";
import * as e from "eddyline";
import { parseRequest } from "../../pipeline/live/protocol.ts";
import { after, taylorGreen, WASM } from "../support/flows.ts";
import { asBinary, asText, boxTriangles, withWarnings } from "../support/meshes.ts";
import { IS_LONG, scratch } from "../support/system.ts";

const SETTINGS = {
  seed: Number(Deno.env.get("EDDYLINE_SEED") ?? 1),
  numRuns: IS_LONG ? 20_000 : 200,
};

const WORDS = [
  "",
  "\n",
  "\0",
  " ",
  ",",
  ";",
  "-",
  '"',
  "0",
  "1e999",
  "-1e308",
  "NaN",
  "9999999999",
  "null",
  "[",
  "}",
  "\xff\xff\xff\x7f",
  "endsolid\n",
];

/** Replaces a stretch of some bytes by a word; or for a number, by another stretch if it is odd and a byte if it is even. */
function applyEdit(bytes, [place, length, replacement]) {
  const at = place % (bytes.length + 1);
  const splice = (piece) =>
    Buffer.concat([bytes.subarray(0, at), piece, bytes.subarray(at + length)]);
  if (typeof replacement === "string") return splice(Buffer.from(replacement, "latin1"));
  if (replacement % 2 === 0) return splice(Buffer.alloc(length && 1, replacement >> 1));

  const from = replacement % (bytes.length + 1);
  return splice(bytes.subarray(from, from + length));
}

/** Generates copies of some bytes with one to four edits. */
function damaged(original) {
  const edit = fc.tuple(
    fc.nat(),
    fc.oneof(fc.nat(4), fc.nat(200)),
    fc.oneof(fc.constantFrom(...WORDS), fc.nat()),
  );
  return fc.array(edit, { minLength: 1, maxLength: 4 }).map((edits) =>
    edits.reduce(applyEdit, Buffer.from(original))
  );
}

const assertRefusal = (error) => assert.ok(error instanceof e.CaseError, error.stack);

async function fuzz(name, contents, read) {
  using folder = scratch();
  const path = `${folder.path}/${name}`;
  await withWarnings(() =>
    fc.assert(
      fc.asyncProperty(contents, async (bytes) => {
        Deno.writeFileSync(path, bytes);
        await read(path, bytes, folder.path).catch(assertRefusal);
      }),
      SETTINGS,
    )
  );
}

const assertFinite = (...numbers) => assert.ok(numbers.flat().every(Number.isFinite), `${numbers}`);

const shapeFrom = (load) => async (path, _, folder) => {
  const { bounds, distance } = await load(path, folder);
  assertFinite(bounds.min.slice(0, 2), bounds.max.slice(0, 2), distance(0.3, 0.2, 0.1));
};

const BOX = boxTriangles([0, 0, 0], [1, 2, 3]);
const GREYS = new Uint8Array(64).map((_, k) => 255 * (k % 3 === 0));

const READERS = {
  "text.stl": [asText(BOX), shapeFrom((path) => e.loadStl(path))],
  "binary.stl": [asBinary(BOX), shapeFrom((path) => e.loadStl(path))],
  "selig.dat": [
    "A wing\n1.0 0.001\n0.5 0.06\n0.1 0.04\n0.0 0.0\n0.1 -0.03\n0.5 -0.02\n1.0 -0.001\n",
    shapeFrom((path) => e.loadAirfoil(path)),
  ],
  "lednicer.dat": [
    "A wing\n3. 3.\n\n0 0\n0.4 0.06\n1 0\n\n0 0\n0.4 -0.03\n1 0\n",
    shapeFrom((path) => e.loadAirfoil(path)),
  ],
  "sounding.csv": [
    "z (m),theta (K),q (g/kg),p (hPa)\n0,298.5,17,1015\n500,298.5,16.25,959\n2000,308.25,4.5,806\n",
    async (path) => {
      const sounding = await e.loadSounding(path);
      assertFinite(sounding.heights, Object.values(sounding.air(sounding.heights[0])));
    },
  ],
  "voxels.raw": [GREYS, shapeFrom((path) => e.loadVoxels(path, { spacing: 1, shape: [4, 4, 4] }))],
  "slice.png": [
    encode({ width: 8, height: 8, channels: 1, data: GREYS }),
    shapeFrom((_, folder) => e.loadVoxels(folder, { spacing: 1 })),
  ],
};

for (const [name, [original, read]] of Object.entries(READERS)) {
  Deno.test(`a damaged ${name} is read or refused`, () => fuzz(name, damaged(original), read));
}

async function smallCheckpoint() {
  using folder = scratch();
  using _ = await after(
    taylorGreen(4).flow,
    40,
    WASM,
    e.checkpoint(`${folder.path}/c`),
    e.branch(e.integral("pressure"), e.statistics()),
  );
  return Buffer.from(Deno.readFileSync(`${folder.path}/c`));
}

Deno.test("no change to a checkpoint goes unnoticed", async () => {
  const original = await smallCheckpoint();
  await fuzz("checkpoint", damaged(original), async (path, bytes) => {
    await e.describeFile(path);
    assert.ok(original.equals(bytes));
  });
});

Deno.test("a checkpoint's damaged index is read or refused, even under a right checksum", async () => {
  const original = await smallCheckpoint();
  const start = Number(original.readBigUInt64LE(24));
  const withRightChecksum = damaged(original.subarray(start)).map((index) => {
    const bytes = Buffer.concat([original.subarray(0, start), index]);
    bytes.writeUInt32LE(crc32(index), 20);
    bytes.writeBigUInt64LE(BigInt(index.length), 32);
    return bytes;
  });
  await fuzz(
    "checkpoint",
    withRightChecksum,
    async (path) => assertFinite((await e.describeFile(path)).step),
  );
});

Deno.test("a damaged message from the page is read or refused", () => {
  const view = { quantity: "velocity", component: -1, axis: 2, depth: 0.5 };
  const messages = [
    { type: "frame", view },
    { type: "pause", paused: true },
    { type: "probe", view, at: [0.5, 0.5] },
  ].map((request) => JSON.stringify(request));
  messages.forEach(parseRequest);
  fc.assert(
    fc.property(fc.oneof(...messages.map(damaged)), (bytes) => {
      try {
        parseRequest(bytes.toString());
      } catch (error) {
        assertRefusal(error);
      }
    }),
    SETTINGS,
  );
});
