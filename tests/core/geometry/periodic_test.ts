import assert from "node:assert/strict";
import { takeLast, tap } from "rxjs";
import * as e from "eddyline";
import { voxelShape } from "../../../core/geometry/voxels.ts";
import { gridOf } from "../../../core/grid/adapted_grid.ts";
import { leaksAtCorners } from "../../../core/case/open_corners.ts";
import { bodiesCutOff } from "../../../core/case/periodic_bodies.ts";
import { assertClose, F64, lastOf, latticeFluid } from "../../support/flows.ts";

const cell = (bodies, { origin, size = [16, 16], ...extra } = {}) =>
  e.defineCase({
    domain: { origin, size, spacing: 1, periodic: ["x", "y", "z"].slice(0, size.length) },
    fluid: latticeFluid(0.8),
    acceleration: [1e-4, 3e-5, 0].slice(0, size.length),
    bodies,
    ...extra,
  });

/** The force and the torque on a body after some steps, and the area and the wall stress of its surface. */
async function loadsOf(flow, name, about) {
  const found = [];
  const note = (measure) => e.branch(takeLast(1), measure, tap(({ value }) => found.push(value)));
  using last = await lastOf(
    e.simulate(flow, F64),
    e.until({ steps: 20 }),
    note(e.forces(name)),
    note(e.torque(name, { about })),
  );
  const { area, value } = await last.surface(name, "wallStress");
  const sum = (term) => area.reduce((total, part, k) => total + part * term(k), 0);
  return [...found.flat(), sum(() => 1), sum((k) => value[k][0])];
}

const fluidCells = (flow) => gridOf(flow.setup).map(({ active }) => active.size);

const image = (shape, isSolid) => {
  const solid = new Uint8Array(shape.reduce((a, b) => a * b))
    .map((_, k) => isSolid(k % shape[0], Math.floor(k / shape[0]) % shape[1]));
  return voxelShape({ shape, solid, spacing: 1, origin: shape.map(() => 0) }, "image");
};

const disc = (x, y, diameter = 6.3) => e.circle({ center: [x, y], diameter });

Deno.test("a periodic flow and its loads do not depend on where the cell begins", async () => {
  const rod = disc(8.2, 7.9);
  const plate = e.rotate(e.box({ min: [4, 8], max: [12, 8.2] }), { degrees: 25, center: [8, 8] });
  const cases = {
    "a spinning rod in a refined zone": [
      e.moving(rod, { angularVelocity: 0.005 }),
      { refine: [e.near(rod, { distance: 2, level: 1 })] },
    ],
    "a thin plate": [plate],
    "a union": [e.translate(e.union(disc(1.9, 3, 4.1), disc(13.2, 9, 4.1)), [0.5, 0])],
    "voxels": [image([16, 16], (x, y) => x > 6 && x < 12 && y > 4 && y < 3 + x)],
  };
  for (const [label, [body, extra]] of Object.entries(cases)) {
    const expected = await loadsOf(cell({ body }, extra), "body", [8, 8]);
    for (const origin of [[7, 9], [12, -3]]) {
      const found = await loadsOf(cell({ body }, { ...extra, origin }), "body", [8, 8]);
      assertClose(found, expected, 1e-7, `${label} from ${origin}`);
    }
  }
});

Deno.test("overlapping spheres, holes and long rods have as much fluid wherever the cell begins", () => {
  const size = [12, 12, 12];
  const pore = e.sphere({ center: [6.1, 6, 6], diameter: 9 });
  const shapes = [
    e.sphere({ center: [6.1, 6, 6], diameter: 15 }),
    e.outside(pore),
    e.difference(e.box({ min: [-30, 3, -30], max: [30, 8, 30] }), pore),
    e.cylinder({ center: [6, 6.1, 6], axis: "x", diameter: 5, length: 10.4 }),
    e.cylinder({ center: [6, 6.1, 6], axis: "z", diameter: 5 }),
  ];
  for (const body of shapes) {
    for (const origin of [[1, 0, 0], [5, -6, 7]]) {
      const flow = cell({ body }, { size, origin });
      assert.deepEqual(fluidCells(flow), fluidCells(cell({ body }, { size })));
      assert.deepEqual(bodiesCutOff(flow.setup), []);
    }
  }
});

Deno.test("images placed by hand, endless and overlong bodies stay as they are", () => {
  const strips = [-16, 0, 16].map((y) =>
    e.rotate(e.box({ min: [-30, y - 3], max: [50, y + 3] }), { degrees: 45, center: [0, y] })
  );
  const given = [
    { left: disc(0, 8), right: disc(16, 8) },
    { rib: e.union(e.box({ min: [-1, 6], max: [3, 9] }), e.box({ min: [13, 6], max: [22, 9] })) },
    { tilted: e.outside(e.union(...strips)) },
    { wavy: e.implicit(([x, y]) => Math.abs(y - 8 - Math.sin(Math.PI * x / 8)) - 2) },
    { slab: e.box({ min: [-1, 6], max: [17, 9] }) },
  ];
  for (const bodies of given) {
    const { setup } = cell(bodies);
    assert.deepEqual(bodiesCutOff(setup), []);
    for (const [name, shape] of Object.entries(bodies)) {
      for (let k = 0; k < 256; k++) {
        const point = [k % 16 + 0.5, (k >> 4) + 0.5, 0];
        assert.equal(setup.bodies.get(name).side(...point, 0), shape.side(...point, 0), name);
      }
    }
  }
});

Deno.test("a body that cannot be repeated is warned of", () => {
  const blob = e.implicit(([x, y]) => Math.hypot(x - 1, y - 8) - 3);
  assert.match(bodiesCutOff(cell({ blob }).setup).join(), /"blob".* periodic ends of x/);
});

Deno.test("solids that touch at a corner or an edge hold back a pressure, on any lattice", async () => {
  const n = 8;
  const stairs = (depth) =>
    Array.from({ length: n }, (_, k) =>
      e.box({
        min: [k, k, -1].slice(0, depth).map((x) => 0.1 * x),
        max: [k + 1, k + 1, 9].slice(0, depth).map((x) => 0.1 * x),
      }));
  const voxels = (shape) => {
    const solid = new Uint8Array(shape.reduce((a, b) => a * b))
      .map((_, k) => k % n === Math.floor(k / n) % n);
    return voxelShape({ shape, solid, spacing: 0.1, origin: shape.map(() => 0) }, "image");
  };
  const diamonds = e.union(
    ...[-0.05, 0.25, 0.55, 0.85].map((y) =>
      e.polygon([[0.4, y], [0.52, y + 0.15], [0.4, y + 0.3], [0.28, y + 0.15]])
    ),
  );
  const barriers = [
    ["D2Q9", { voxels: voxels([n, n]) }],
    ["D2Q9", { voxels: e.translate(voxels([n, n]), [-0.02, -0.02]), end: disc(0.8, 0.8, 0.2) }],
    ["D2Q9", Object.fromEntries(stairs(2).map((box, k) => [`box ${k}`, box]))],
    ["D2Q9", { diamonds }],
    ["D2Q21", { voxels: voxels([n, n]) }],
    ["D3Q19", { voxels: voxels([n, n, 2]) }],
    ["D3Q27", { boxes: e.union(...stairs(3)) }],
  ];
  for (const [lattice, bodies] of barriers) {
    const cut = (vector) => vector.slice(0, Number(lattice[1]));
    const wall = e.wall();
    const flow = e.defineCase({
      domain: { size: cut([0.8, 0.8, 0.2]), spacing: 0.1, periodic: cut([[], [], "z"]).flat() },
      fluid: { viscosity: 0.01, soundSpeed: 1 },
      lattice,
      boundaries: { xMin: wall, xMax: wall, yMin: wall, yMax: wall },
      bodies,
      initial: ([x, y]) => ({ pressure: x < 0.2 && y > 0.5 ? 0.01 : 0 }),
    });
    using last = await lastOf(e.simulate(flow, F64), e.until({ steps: 20 }));
    const [before, behind] = await last.sample(
      "pressure",
      [[0.15, 0.55, 0.05], [0.65, 0.25, 0.05]].map(cut),
    );
    assert.ok(before[0] !== 0);
    assertClose(behind, 0, 1e-15, `${lattice}, ${Object.keys(bodies)[0]}`);
  }
});

Deno.test("a corner between voxels that lies on an interface is warned of", () => {
  const leaksOf = (body) => {
    const refine = [e.inside(e.box({ min: [8, 0], max: [16, 16] }), { level: 1 })];
    const { setup } = cell({ body }, { refine });
    return leaksAtCorners(setup, gridOf(setup)).join();
  };
  assert.match(leaksOf(image([16, 16], (x, y) => x === y)), /"body".* where level 1 begins/);
  assert.equal(leaksOf(image([16, 16], (x, y) => x === y || x === (y + 1) % 16)), "");
  assert.equal(leaksOf(disc(8.2, 7.9)), "");
});
