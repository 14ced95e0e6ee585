// The caps, holes and named solids of meshes, whose places and areas are known by construction.
import assert from "node:assert/strict";
import { lastValueFrom } from "rxjs";
import * as e from "eddyline";
import {
  asBinary,
  asText,
  boxTriangles,
  cubesTriangles,
  ringAt,
  stlOf,
  tubeThrough,
} from "../../support/meshes.ts";

/** The rows of a rotation that takes no axis to an axis. */
const TURN = [[2, -1, 2], [2, 2, -1], [-1, 2, 2]].map((row) => row.map((x) => x / 3));
const turned = (v) => TURN.map((row) => row[0] * v[0] + row[1] * v[1] + row[2] * v[2]);
/** Far from the origin, where single precision leaves noise in every cap. */
const placed = (point) => turned(point).map((x, axis) => x + [310, -170, 45][axis]);
const mapped = (triangles, map) => triangles.map((corners) => corners.map(map));
const awkward = (triangles, options) => stlOf(asBinary(mapped(triangles, placed)), options);
const closed = ({ wall, caps }) => [...wall, ...caps.flat()];
const gap = (a, b) => Math.hypot(...a.map((x, axis) => x - b[axis]));
const polygonArea = (radius, sides) => sides / 2 * radius ** 2 * Math.sin(2 * Math.PI / sides);

/** Each expected opening is [center, normal, area], before the mesh is placed. */
function assertOpenings({ openings }, expected, label) {
  assert.equal(openings.length, expected.length, label);
  openings.forEach(({ area }, k) => assert.ok(k === 0 || area <= openings[k - 1].area, label));
  for (const [center, normal, area] of expected) {
    const found = openings.find((opening) => gap(opening.center, placed(center)) < 2e-3);
    assert.ok(found, `${label}: none at ${center}`);
    assert.ok(gap(found.normal, turned(normal)) < 1e-3, `${label}: normal ${found.normal}`);
    assert.ok(Math.abs(found.area / area - 1) < 2e-3, `${label}: area ${found.area}`);
  }
}

Deno.test("a tube's ends are its openings, capped or open, whatever its sides and length", async () => {
  for (const [sides, length] of [[3, 6], [4, 6], [6, 6], [12, 1], [12, 6], [400, 6]]) {
    const tube = tubeThrough([ringAt(0, 1, sides), ringAt(length, 1, sides)]);
    const area = polygonArea(1, sides);
    const ends = [[[0, 0, 0], [-1, 0, 0], area], [[length, 0, 0], [1, 0, 0], area]];
    const inverted = tube.wall.map((corners) => corners.toReversed());
    const label = `${sides} sides`;
    assertOpenings(await awkward(closed(tube)), ends, label);
    assertOpenings(await awkward(closed(tube).slice(0, -1)), ends, `${label}, damaged`);
    assertOpenings(await awkward(tube.wall), ends, `${label}, open`);
    assertOpenings(await awkward([...tube.wall, ...tube.caps[0]]), ends, `${label}, half open`);
    assertOpenings(await awkward(inverted, { holes: "keep" }), ends, `${label}, kept open`);
  }
});

Deno.test("a cap may be cut at a slant or be rough, and a shoulder is no cap", async () => {
  for (const sides of [4, 32]) {
    const slanted = ringAt(8, 1, sides).map(([x, y, z]) => [x + y, y, z]);
    const area = polygonArea(1, sides);
    assertOpenings(await awkward(closed(tubeThrough([ringAt(0, 1, sides), slanted]))), [
      [[0, 0, 0], [-1, 0, 0], area],
      [[8, 0, 0], [Math.SQRT1_2, -Math.SQRT1_2, 0], Math.SQRT2 * area],
    ], `a slant on ${sides} sides`);
  }

  const rings = [[0, 3], [5, 3], [9, 1], [14, 1], [14, 2], [20, 2]].map(([x, radius]) =>
    ringAt(x, radius, 96).map((point, k) => point.with(0, x + 1e-3 * Math.sin(k * k)))
  );
  assertOpenings(await awkward(closed(tubeThrough(rings))), [
    [[0, 0, 0], [-1, 0, 0], polygonArea(3, 96)],
    [[20, 0, 0], [1, 0, 0], polygonArea(2, 96)],
  ], "a nozzle");
});

Deno.test("flat walls are no caps", async () => {
  assertOpenings(await awkward(boxTriangles([0, 0, 0], [10, 4, 0.2])), [
    [[0, 2, 0.1], [-1, 0, 0], 0.8],
    [[10, 2, 0.1], [1, 0, 0], 0.8],
  ], "a flat channel");

  const plan = (rows) =>
    cubesTriangles(
      rows.flatMap((row, y) => [...row].flatMap((c, x) => c === "#" ? [[x, y, 0]] : [])),
    );
  assertOpenings(await awkward(plan(["###", "#.#", "#.#"])), [
    [[0.5, 3, 0.5], [0, 1, 0], 1],
    [[2.5, 3, 0.5], [0, 1, 0], 1],
  ], "a U");
  assertOpenings(await awkward(plan(["#####", "..#..", "..#.."])), [
    [[0, 0.5, 0.5], [-1, 0, 0], 1],
    [[5, 0.5, 0.5], [1, 0, 0], 1],
    [[2.5, 3, 0.5], [0, 1, 0], 1],
  ], "a tee");

  const bend = Array.from(
    { length: 17 },
    (_, k) =>
      ringAt(0, Math.SQRT1_2, 4).map((
        [, y, z],
      ) => [(2 + y) * Math.sin(k * Math.PI / 32), (2 + y) * Math.cos(k * Math.PI / 32), z]),
  );
  assertOpenings(await awkward(closed(tubeThrough(bend))), [
    [[0, 2, 0], [-1, 0, 0], 1],
    [[2, 0, 0], [0, -1, 0], 1],
  ], "a square bend");
});

Deno.test("the end of a branch inside another tube is no opening", async () => {
  const main = tubeThrough([ringAt(-4, 1, 24), ringAt(4, 1, 24)]);
  const branch = tubeThrough(
    [0, 3].map((x) => ringAt(x, 0.6, 24).map(([x, y, z]) => [-y, x, z])),
  );
  const ends = [
    [[-4, 0, 0], [-1, 0, 0], polygonArea(1, 24)],
    [[4, 0, 0], [1, 0, 0], polygonArea(1, 24)],
    [[0, 3, 0], [0, 1, 0], polygonArea(0.6, 24)],
  ];
  assertOpenings(await awkward([...closed(main), ...closed(branch)]), ends, "capped");
  assertOpenings(await awkward([...main.wall, ...branch.wall]), ends, "open");
});

Deno.test("openings follow a mesh's scale and motions, and hold their caps but not the wall", async () => {
  const cone = closed(tubeThrough([ringAt(0, 10, 32), ringAt(60, 5, 32)]));
  const mesh = await stlOf(asBinary(cone), { scale: 0.001 });
  const turnedMesh = e.rotate(mesh, { degrees: 90, center: [0.01, 0, 0] });
  const { openings: [wide, narrow], partNames } = e.outside(e.translate(turnedMesh, [1, 2, 3]));
  assert.deepEqual(partNames, ["cap_1", "cap_2"]);
  assert.ok(gap(wide.center, [1.01, 1.99, 3]) < 1e-8 && gap(wide.normal, [0, -1, 0]) < 1e-8);
  assert.ok(gap(narrow.center, [1.01, 2.05, 3]) < 1e-8);
  assert.ok(Math.abs(wide.area / polygonArea(0.01, 32) - 1) < 1e-6);
  assert.ok(wide.shape.distance(1.0199, 1.99, 3) < 0);
  assert.ok(wide.shape.distance(1.0199, 1.99001, 3) > 0);
  assert.deepEqual(e.sphere({ center: [0, 0, 0], diameter: 1 }).openings, []);
});

Deno.test("patches on caps and on named solids get the links of just those", async () => {
  const box = boxTriangles([0, 0, 0], [8, 3, 2]);
  const solids = { "left end": box.slice(8, 10), walls: box.slice(0, 8), right: box.slice(10) };
  const text = Object.entries(solids).map(([name, triangles]) => asText(triangles, name)).join("");
  const mesh = e.translate(await stlOf(text), [1, 1, 1]);
  assert.deepEqual(mesh.partNames, ["cap_1", "cap_2", "left end", "walls", "right"]);

  const caseOf = (patches) =>
    e.defineCase({
      domain: { size: [10, 5, 4], spacing: 0.5, periodic: ["x", "y", "z"] },
      fluid: { viscosity: 1, soundSpeed: 10 },
      bodies: { duct: e.difference(e.box({ min: [-1, -1, -1], max: [11, 6, 5] }), mesh) },
      patches,
    });
  const right = `cap_${1 + mesh.openings.findIndex(({ normal }) => normal[0] > 0)}`;
  const flow = caseOf({
    left: { on: "duct", part: "left end" },
    right: { on: "duct", part: right },
    walls: { on: "duct", part: "walls" },
  });
  using step = await lastValueFrom(e.simulate(flow, { threads: 1 }).pipe(e.until({ steps: 1 })));
  for (const [name, facets] of [["left", 24], ["right", 24], ["walls", 320]]) {
    assert.equal((await step.surface(name, "pressure")).area.length, facets, name);
  }
  assert.throws(
    () => caseOf({ feed: { on: "duct", part: "cap_3" } }),
    /"cap_3" is not a part of "duct".\nIts parts are "cap_1", "cap_2", "left end", "walls", "right"/,
  );
});
