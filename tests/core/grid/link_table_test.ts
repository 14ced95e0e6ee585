// The link table of any lattice: its rows, their fractions and normals, and their paths.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import * as e from "eddyline";
import { gridOf } from "../../../core/grid/adapted_grid.ts";
import { reversed } from "../../../core/grid/link.ts";
import { LinkTable } from "../../../core/grid/link_table.ts";
import { FACE_ROLES, patchesOf } from "../../../core/physics/boundary/patches.ts";
import { assertClose, facesOn } from "../../support/flows.ts";

const FACES = { wall: e.wall(), slip: e.slip(), outlet: e.outlet() };

/** The tables of all levels of a unit square or cube. */
function tablesOf({ lattice = "D2Q9", cells = 12, ...rest }) {
  const size = lattice.startsWith("D2") ? [1, 1] : [1, 1, 1];
  const { setup } = e.defineCase({
    domain: { size, spacing: 1 / cells },
    fluid: { viscosity: 0.01 },
    reference: { speed: 1 },
    boundaries: facesOn(["x", "y", "z"].slice(0, size.length), e.wall()),
    lattice,
    ...rest,
  });
  return gridOf(setup).map((level) =>
    new LinkTable(level, setup.lattice, patchesOf(setup, FACE_ROLES))
  );
}

const ballAt = (center, diameter) =>
  (center.length === 2 ? e.circle : e.sphere)({ center, diameter });

for (const lattice of ["D2Q9", "D3Q19", "D3Q27"]) {
  Deno.test(`on ${lattice}, a ball's links end on its surface, and have its normal`, () => {
    const center = [0.52, 0.47, 0.5].slice(0, Number(lattice[1]));
    const [table] = tablesOf({ lattice, bodies: { ball: ballAt(center, 0.47) } });
    const { frame } = table.level;
    const rows = [...table.rowsOn("ball")];
    assert.ok(rows.length > 20);
    for (const row of rows) {
      const c = table.lattice.velocities[row.direction];
      const radius = frame.position(...row.cell)
        .map((x, axis) => x + row.fraction * frame.spacing * c[axis] - center[axis]);
      assertClose(Math.hypot(...radius), 0.235, 1e-7, "the radius");
      const normal = table.normal(row).slice(0, center.length);
      assertClose(normal, radius.map((x) => x / 0.235), 0.01, "the normal");
    }
  });
}

for (const lattice of ["D2Q9", "D2Q13", "D2Q21", "D2Q37"]) {
  Deno.test(`on ${lattice}, a floor has a link for each row of cells that a velocity crosses`, () => {
    const [table] = tablesOf({
      lattice,
      domain: { size: [1, 1], spacing: 1 / 12, periodic: ["x"] },
      boundaries: facesOn(["y"], e.wall()),
    });
    const rows = [...table.rowsOn("yMin")];
    const depth = table.lattice.velocities.reduce((sum, [, y]) => sum + Math.max(0, -y), 0);
    assert.equal(rows.length, 12 * depth);
    for (const row of rows) {
      const [, y] = table.lattice.velocities[row.direction];
      assertClose(row.cell[1] + 0.5 + row.fraction * y, 0, 1e-12, "the height of the crossing");
      assert.deepEqual(table.normal(row), [0, 1, 0]);
    }
  });
}

Deno.test("at a corner an inlet rules a link before a wall, and both feel it", () => {
  const boundaries = { ...facesOn(["x", "y"], e.wall()), yMin: e.inlet({ velocity: [0, 1] }) };
  const [table] = tablesOf({ boundaries });
  const atCorner = (patch) =>
    [...table.rowsOn(patch)].filter(({ cell, faces }) =>
      faces.length === 2 && cell[0] + cell[1] === 0
    );
  assert.deepEqual(atCorner("xMin").map(({ patch }) => patch.name), ["yMin"]);
  assert.deepEqual(atCorner("yMin"), atCorner("xMin"));
});

Deno.test("sites on the faces are found once each, with their faces", () => {
  const [table] = tablesOf({ boundaries: facesOn(["x", "y"], e.wall({ rule: "regularized" })) });
  const counts = Object.groupBy(table.nodes(), ({ faces }) => faces.length);
  assert.deepEqual([counts[1].length, counts[2].length], [4 * 11, 4]);
});

Deno.test("on any lattice, every path that stays in the flow also runs backwards", () => {
  const face = fc.constantFrom(...Object.keys(FACES));
  const place = fc.double({ min: 0.1, max: 0.9, noNaN: true });
  fc.assert(
    fc.property(
      fc.constantFrom("D2Q9", "D2Q13", "D2Q21", "D2Q37"),
      fc.record({ xMin: face, xMax: face, yMin: face, yMax: face }),
      fc.tuple(place, place),
      (lattice, kinds, center) => {
        const boundaries = Object.fromEntries(
          Object.entries(kinds).map(([name, kind]) => [name, FACES[kind]]),
        );
        const [table] = tablesOf({ lattice, boundaries, bodies: { ball: ballAt(center, 0.3) } });
        for (const { cell, direction, end } of table.rows("fluid")) {
          const back = table.tracer.trace(reversed(end));
          assert.deepEqual(back.end, reversed({ cell, direction }));
        }
      },
    ),
    { seed: 19, numRuns: 60 },
  );
});

Deno.test("a level's rows are exactly the links that do not lead to its own fluid", () => {
  const tables = tablesOf({
    bodies: { ball: ballAt([0.5, 0.5], 0.3) },
    refine: [e.inside(e.box({ min: [0.5, 0], max: [0.8, 0.6] }), { level: 1 })],
  });
  for (const table of tables) {
    const { level, lattice: { velocities, rest } } = table;
    const expected = [];
    level.active.forEach((...cell) =>
      velocities.slice(0, rest).forEach((c, direction) => {
        if (!level.isActive(level.frame.step(cell, c))) expected.push({ cell, direction });
      })
    );
    const rows = [...table.rows("fluid", "finer", "coarser")];
    assert.deepEqual(rows.map(({ cell, direction }) => ({ cell, direction })), expected);
  }
});
