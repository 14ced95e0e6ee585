// What a checkpoint holds, and what a resume makes of a file that another release might have written.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { posix } from "node:path";
import { fileURLToPath } from "node:url";
import { pipe, tap, toArray } from "rxjs";
import * as e from "eddyline";
import { cellsIn, fieldIn, indexOf, withEditedIndex } from "../support/checkpoints.ts";
import {
  after,
  assertClose,
  cellsOf,
  F64,
  facesOn,
  largest,
  obstacleCourse,
  refusal,
  taylorGreen,
  WASM,
  wideFlows,
} from "../support/flows.ts";
import { withWarnings } from "../support/meshes.ts";
import { everyCoupling, OPERATORS } from "../support/models.ts";
import { ROOT, scratch } from "../support/system.ts";

/** The bytes of the checkpoint at a run's last step. */
async function saved(flow, steps, options, ...models) {
  using folder = scratch();
  const path = `${folder.path}/state`;
  using _ = await after(flow, steps, options, ...models, e.checkpoint(path));
  return Deno.readFileSync(path);
}

/** Resumes some bytes. Gives the velocity at the last step, the force on a wall at each, and any warnings. */
async function resumed(bytes, flow, steps, wall, ...models) {
  using folder = scratch();
  const resume = `${folder.path}/state`;
  Deno.writeFileSync(resume, bytes);

  let forces;
  const measure = e.branch(e.forces(wall), toArray(), tap((all) => forces = all));
  const [velocity, warnings] = await withWarnings(async () => {
    using last = await after(flow, steps, { ...F64, resume }, ...models, measure);
    return (await cellsOf(last, "velocity")).flatMap(({ value }) => value);
  });
  return { velocity, forces: forces.map(({ value }) => value), warnings };
}

const velocityOf = (name) => name.split(",").map(Number);

for (
  const [precision, steps, tolerance] of [["f64", 4, 1e-12], ["f64", 5, 1e-12], ["f16", 5, 1e-5]]
) {
  Deno.test(`the populations in a file add up to each cell's velocity, in ${precision} at step ${steps}`, async () => {
    const { flow } = taylorGreen(6);
    const bytes = await saved(flow, steps, { ...WASM, precision });
    const index = indexOf(bytes);
    const [{ spacing, firstCenter }] = index.levels;
    const cells = cellsIn(bytes, fieldIn(index, "level 0", "populations"));
    assert.equal(cells.length, 36);

    const velocities = cells.map(({ values }) => {
      const sum = (weight) =>
        Object.entries(values).reduce(
          (total, [name, f]) => total + f * weight(velocityOf(name)),
          0,
        );
      return [0, 1].map((axis) => index.units.speed * sum((c) => c[axis]) / (1 + sum(() => 1)));
    });
    const centers = cells.map(({ cell }) => firstCenter.map((x, axis) => x + spacing * cell[axis]));
    using last = await after(flow, steps, { ...WASM, precision });
    assertClose(velocities, await last.sample("velocity", centers), tolerance);
  });
}

Deno.test("what cells have sent to a wall, and have got back, adds up to the force on it", async () => {
  const flow = e.defineCase({
    domain: { size: [1, 0.5], spacing: 0.125, periodic: ["x"] },
    fluid: { viscosity: 0.05 },
    reference: { speed: 1 },
    boundaries: { yMin: e.wall(), yMax: e.wall({ velocity: [1, 0] }) },
  });
  const bytes = await saved(flow, 201, F64);
  const index = indexOf(bytes);
  const populations = new Map(
    cellsIn(bytes, fieldIn(index, "level 0", "populations")).map((
      { cell, values },
    ) => [`${cell}`, values]),
  );
  const links = cellsIn(bytes, fieldIn(index, "level 0", "populations/sent out"));
  assert.equal(links.length, 2 * 8 * 3);

  const drag = links.filter(({ direction }) => direction[1] < 0).reduce((sum, link) => {
    const back = populations.get(`${link.cell}`)[`${link.direction.map((c) => 0 - c)}`];
    return sum + link.direction[0] * (link.values.population + back) * index.units.force;
  }, 0);
  const { forces } = await resumed(bytes, flow, 201, "yMin");
  assert.ok(drag > 0);
  assertClose(drag, forces[0][0], 1e-12);
});

const PLANE = obstacleCourse({ dimensions: 2 });

const CYLINDER = e.defineCase({
  domain: { size: [2, 1], spacing: 1 / 16 },
  fluid: { viscosity: 1e-4 },
  reference: { speed: 1 },
  boundaries: {
    yMin: e.wall(),
    yMax: e.slip(),
    xMin: e.inlet({ velocity: [1, 0] }),
    xMax: e.outlet({ nonReflecting: true }),
  },
  bodies: { ball: e.circle({ center: [0.6, 0.52], diameter: 0.4 }) },
  initial: () => ({ velocity: [1, 0] }),
});

const MODELS = pipe(
  e.smagorinsky(),
  e.wallModel({ on: ["ball", "yMin"] }),
  e.heat({
    diffusivity: 0.01,
    expansion: 0.01,
    boundaries: { ball: { value: 1 }, yMin: { value: 2 } },
  }),
  e.runningMeans(),
);

Deno.test("the order of a file's parts, fields and tables does not matter", async () => {
  const bytes = await saved(CYLINDER, 7, F64, MODELS);
  const reversed = withEditedIndex(bytes, ({ parts }) => {
    for (const { fields } of parts.reverse()) {
      for (const { tables } of fields.reverse()) tables.reverse();
    }
  });
  const expected = await resumed(bytes, CYLINDER, 12, "ball", MODELS);
  assert.deepEqual(await resumed(reversed, CYLINDER, 12, "ball", MODELS), expected);
  assert.equal(expected.warnings, "");
});

/** Takes the last row of cells from each table of a field, as if the writer's list had lacked them. */
function dropLastRow({ tables }) {
  for (const { rows } of tables) rows[1]--;
}

/** The largest differences from an unbroken run, over 40 steps after a resume from a file that `edit` has changed. */
async function kickOf(edit) {
  const stop = 400;
  const bytes = await saved(CYLINDER, stop, F64, MODELS);
  const expected = await resumed(bytes, CYLINDER, stop + 40, "ball", MODELS);
  const actual = await resumed(withEditedIndex(bytes, edit), CYLINDER, stop + 40, "ball", MODELS);
  const gapIn = (read) => largest(read(actual).map((x, k) => Math.abs(x - read(expected)[k])));
  return {
    velocity: gapIn(({ velocity }) => velocity),
    force: gapIn(({ forces }) => forces.slice(1).flat()),
    warnings: actual.warnings,
  };
}

const isFilter = ({ key }) => /wall|outflow/.test(key);

Deno.test("filters that a file lacks in some cells, or in all, are seeded and the flow goes on", async () => {
  const seeded = await kickOf(({ parts }) => {
    const filters = parts.flatMap(({ fields }) => fields).filter(isFilter);
    assert.ok(filters.some(({ key }) => key === 'curved wall "ball"/smoothed flow'));
    filters.filter(({ tables }) => tables[0].rows[1] > 1).forEach(dropLastRow);
  });
  const restarted = await kickOf(({ parts }) => {
    for (const part of parts) part.fields = part.fields.filter((field) => !isFilter(field));
  });
  for (const { velocity, warnings } of [seeded, restarted]) {
    assert.ok(velocity > 0 && velocity < 0.1, `${velocity} m/s in a stream of 1 m/s`);
    assert.match(warnings, /approximate at step 400/);
  }
  assert.ok(seeded.force < restarted.force);
});

Deno.test("a file that lacks cells of the flow, of a scalar or of a mean is refused", async () => {
  const bytes = await saved(CYLINDER, 3, F64, MODELS);
  for (
    const [part, key] of [["level 0", "populations"], ["heat", "volumes"], [
      "runningMeans",
      "covariance",
    ]]
  ) {
    const lacking = withEditedIndex(bytes, (index) => dropLastRow(fieldIn(index, part, key)));
    await assert.rejects(
      resumed(lacking, CYLINDER, 5, "ball", MODELS),
      refusal(new RegExp(`state of ${part} that does not fit, in its ${key} on level 0`)),
    );
  }
});

Deno.test("a field that this release does not know is passed over, unless the file requires it", async () => {
  const bytes = await saved(PLANE, 3, F64);
  const withField = (isRequired) =>
    withEditedIndex(bytes, (index) => {
      const field = fieldIn(index, "level 0", "populations");
      index.parts[0].fields.push({ ...field, key: "magnetic field", isRequired });
    });
  assert.deepEqual(
    await resumed(withField(false), PLANE, 5, "ball"),
    await resumed(bytes, PLANE, 5, "ball"),
  );
  await assert.rejects(resumed(withField(true), PLANE, 5, "ball"), refusal(/its magnetic field/));
});

Deno.test("docs/formats.md lists the key of every field and value", async () => {
  const docs = Deno.readTextFileSync(new URL("docs/formats.md", ROOT));
  const pool = e.defineCase({
    domain: { size: [1, 1], spacing: 0.125 },
    fluid: { viscosity: 0.01 },
    reference: { speed: 1 },
    acceleration: [0, -1],
    boundaries: facesOn(["x", "y"], e.wall()),
    liquid: e.box({ min: [0, 0], max: [1, 0.5] }),
  });
  const listening = e.farField({
    surface: { min: [0.3, 0.3], max: [0.7, 0.7] },
    observers: [2, 0],
  });
  const direct = everyCoupling.find(({ name }) => name === "directCoupling");
  const runs = [
    [CYLINDER, MODELS, e.sponge({ matched: true }), e.until({ steady: true })],
    [PLANE, OPERATORS["heat by populations"], OPERATORS["wallModel by reconstruction"]],
    [obstacleCourse(direct)],
    [pool],
    [taylorGreen(8).flow, e.holdBulkVelocity([0.3, 0]), e.branch(listening)],
    ...Object.values(wideFlows()).map((flow) => [flow]),
  ];

  const missing = new Set();
  for (const [flow, ...models] of runs) {
    for (const { fields, values } of indexOf(await saved(flow, 2, WASM, ...models)).parts) {
      for (const key of [...fields.map(({ key }) => key), ...Object.keys(values)]) {
        const general = key.replace(/".*"/, '"NAME"').replace(/[xyz]M(in|ax)/, "FACE");
        if (!docs.includes(`\`${general}\``)) missing.add(general);
      }
    }
  }
  assert.deepEqual([...missing], []);
});

Deno.test("the migration from format 1 imports nothing that a later release may change", () => {
  const folder = "pipeline/stream/checkpoint/format_1";
  const allowed = [
    "core/base/triple.ts",
    "core/grid/cell_set.ts",
    "pipeline/stream/checkpoint/saved_run.ts",
  ];
  const files = readdirSync(fileURLToPath(new URL(folder, ROOT))).map((name) =>
    `${folder}/${name}`
  );
  assert.ok(files.length > 0);

  for (const file of [...files, ...allowed]) {
    const code = Deno.readTextFileSync(new URL(file, ROOT));
    for (const [, specifier] of code.matchAll(/(?:\bfrom |\bimport\(?\s*)"([^"]+)"/g)) {
      const target = posix.join(posix.dirname(file), specifier);
      const isAllowed = specifier.startsWith("npm:valibot@") ||
        [...files, ...allowed].includes(target);
      assert.ok(isAllowed, `${file} imports ${specifier}`);
    }
  }
});
