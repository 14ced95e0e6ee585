// Each reader takes a damaged file or refuses it as bad input. Nothing else may come of it.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { encode } from "fast-png";
import * as e from "eddyline";
import { parseRequest } from "../../pipeline/live/protocol.ts";
import { SAMPLES } from "../release/scenarios.ts";
import { indexBytesOf, withEditedIndex, withIndexBytes } from "../support/checkpoints.ts";
import { asTiff, BOX_FILES } from "../support/file_formats.ts";
import { after, F64, taylorGreen, WASM } from "../support/flows.ts";
import { asBinary, asText, boxTriangles, withWarnings } from "../support/meshes.ts";
import { IS_LONG, ROOT, scratch } from "../support/system.ts";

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

async function fuzz(name, contents, read, numRuns = SETTINGS.numRuns) {
  using folder = scratch();
  const path = `${folder.path}/${name}`;
  await withWarnings(() =>
    fc.assert(
      fc.asyncProperty(contents, async (bytes) => {
        Deno.writeFileSync(path, bytes);
        await read(path, bytes, folder.path).catch(assertRefusal);
      }),
      { ...SETTINGS, numRuns },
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
  ...Object.fromEntries(
    Object.entries(BOX_FILES).map((
      [name, bytes],
    ) => [name, [bytes, shapeFrom((path) => e.loadMesh(path))]]),
  ),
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
  "stack.tif": [asTiff([GREYS, GREYS], 8), shapeFrom((path) => e.loadVoxels(path, { spacing: 1 }))],
  "voxels.txt": [
    "2 2 2\n0 1\n1 0\n1 1\n0 0\n",
    shapeFrom((path) => e.loadVoxels(path, { spacing: 1 })),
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

/** Gives the bytes of a checkpoint of each format. */
const CHECKPOINTS = {
  1: () => Buffer.from(Deno.readFileSync(new URL("tests/formats/version_1/run.checkpoint", ROOT))),
  2: smallCheckpoint,
};

for (const [format, originalOf] of Object.entries(CHECKPOINTS)) {
  Deno.test(`no change to a checkpoint of format ${format} goes unnoticed`, async () => {
    const original = await originalOf();
    await fuzz("checkpoint", damaged(original), async (path, bytes) => {
      await e.describeFile(path);
      assert.ok(original.equals(bytes));
    });
  });

  Deno.test(`a damaged index of format ${format} is read or refused, even under a right checksum`, async () => {
    const original = await originalOf();
    const withRightChecksum = damaged(indexBytesOf(original)).map((index) =>
      withIndexBytes(original, index)
    );
    await fuzz(
      "checkpoint",
      withRightChecksum,
      async (path) => assertFinite((await e.describeFile(path)).step),
    );
  });
}

/** Each object or array within some data, with each of its keys. */
const placesIn = (data) =>
  Object.entries(data).flatMap(([key, value]) => [
    [data, key],
    ...value !== null && typeof value === "object" ? placesIn(value) : [],
  ]);

for (const format of [1, 2]) {
  Deno.test(`a checkpoint of format ${format} with a wrong entry among its fields resumes or is refused`, async () => {
    const { definition, operators, stop } = SAMPLES.version_1_two_ranks;
    const flow = e.defineCase(definition);
    using folder = scratch();
    let path = new URL("tests/formats/version_1_two_ranks/run.checkpoint", ROOT);
    if (format === 2) {
      path = `${folder.path}/state`;
      using _ = await after(flow, stop, F64, ...operators, e.checkpoint(path));
    }

    const original = Deno.readFileSync(path);
    const wrong = fc.oneof(
      fc.nat(3),
      fc.nat(original.length),
      fc.constantFrom(undefined, "f16", []),
    );
    const edited = fc.tuple(fc.nat(), wrong).map(([place, value]) =>
      withEditedIndex(original, ({ parts }) => {
        const places = parts.flatMap(({ fields }) => placesIn(fields));
        const [holder, key] = places[place % places.length];
        holder[key] = value;
      })
    );
    const resume = async (resume) => {
      using last = await after(flow, stop, { ...F64, resume }, ...operators).catch((error) => {
        if (!(error instanceof e.DivergenceError)) throw error;
      });
      assert.equal(last?.step ?? stop, stop);
    };
    await fuzz("checkpoint", edited, resume, SETTINGS.numRuns / 20);
  });
}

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
