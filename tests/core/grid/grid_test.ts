import assert from "node:assert/strict";
import * as fc from "fast-check";
import * as e from "eddyline";
import { buildGrid } from "../../../core/grid/grid.ts";
import { rasterize } from "../../../core/grid/rasterize.ts";
import { Frame } from "../../../core/grid/frame.ts";
import { randomCases } from "../../support/random_cases.ts";

const holds = (cases, test) =>
  fc.assert(
    fc.property(cases, (definition) => {
      const { setup } = e.defineCase(definition);
      test(buildGrid(setup.frame, setup.refine, setup.bodies), setup);
    }),
    { seed: 2, numRuns: 30 },
  );

Deno.test("the levels tile the domain, and neighbours differ by one level at most", () => {
  holds(randomCases(["periodic", "wall"], { bodies: false }), (grid, { frame, lattice }) => {
    const volume = grid.reduce(
      (sum, { active, frame }) => sum + active.size * frame.spacing ** frame.dimensions,
      0,
    );
    assert.equal(volume, frame.shape[0] * frame.shape[1] * frame.shape[2]);
    for (const level of grid) {
      level.rim().forEach((...cell) => {
        for (const c of lattice.velocities) {
          const other = level.frame.step(cell, c);
          if (other.every((x, axis) => !level.frame.isBeyond(axis, x))) {
            assert.notEqual(level.occupant(other), "solid");
          }
        }
      });
    }
  });
});

Deno.test("runs cover each active cell once, with the sites of its neighbours", () => {
  holds(randomCases(["periodic", "wall"]), (grid, { lattice: { velocities } }) => {
    for (const level of grid) {
      const runs = level.runs(velocities);
      const width = 2 + velocities.length;
      const found = [];
      const expected = [];
      for (let run = 0; run < runs.length; run += width) {
        for (let k = 0; k < runs[run + 1]; k++) {
          found.push(
            `${runs[run] + k} ${runs.slice(run + 2, run + width).map((site) => site + k)}`,
          );
        }
      }
      level.active.forEach((...cell) =>
        expected.push(
          `${level.site(cell)} ${velocities.map((c) => level.site(level.frame.step(cell, c)))}`,
        )
      );
      assert.deepEqual(found, expected);
      assert.ok(runs.every((site) => site >= 0));
    }
  });
});

Deno.test("skipping by distance finds the same cells as looking at each", () => {
  const frame = new Frame([-1, -1, -1], 1 / 16, [32, 32, 32], [false, false, false]);
  const rod = e.cylinder({ center: [0.1, 0, 0], axis: [1, 2, 3], diameter: 0.4, length: 1.5 });
  const plate = e.rotate(e.box({ min: [-0.7, -0.1, -0.5], max: [0.7, 0.1, 0.5] }), {
    degrees: 33,
    axis: [1, 0, 1],
  });
  for (const shape of [rod, plate, e.union(rod, plate), e.difference(plate, rod), e.outside(rod)]) {
    const plain = rasterize(e.implicit((position) => shape.distance(...position)), 0.07, frame);
    const fast = rasterize(shape, 0.07, frame);
    assert.ok(plain.size > 0);
    assert.deepEqual([fast.size, fast.difference(plain).size], [plain.size, 0]);
  }
});
