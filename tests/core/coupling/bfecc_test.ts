// Streaming alone on a quadtree: case A of Chen et al. 2011.
import assert from "node:assert/strict";
import * as e from "eddyline";
import { openBackend } from "../../../backends/open_backend.ts";
import { buildGrid } from "../../../core/grid/grid.ts";
import { directionOf } from "../../../core/lattice/lattice.ts";
import { load, neighbor, storeAll } from "../../../core/kernel/memory.ts";
import { readCells } from "../../../core/measure/field.ts";
import { LatticeSolver } from "../../../core/solver/solver.ts";
import { IS_LONG } from "../../support/system.ts";

const wave = ([x, y]) => 1e-3 * Math.sin(2 * Math.PI * x) * Math.sin(2 * Math.PI * y);
const DIRECTIONS = [[1, 0, 0], [1, 1, 0]];

/** The relative L1 errors of the two populations at t = 0.5. The viscosity is so high that nothing collides. */
async function errors(cells, correction) {
  const rim = (depth, level) =>
    e.inside(e.outside(e.box({ min: [depth, depth], max: [1 - depth, 1 - depth] })), { level });
  const { setup } = e.defineCase({
    domain: { size: [1, 1], spacing: 4 / cells, periodic: ["x", "y"] },
    fluid: { viscosity: 1e12, soundSpeed: 1 / Math.sqrt(3) },
    refine: [rim(1 / 4, 1), rim(1 / 8, 2)],
    collision: e.bgk(),
    coupling: e.bfecc({ correction }),
  });
  const backend = await openBackend({ backend: "wasm", precision: "f64", threads: 1, bytes: 0 });
  try {
    const solver = new LatticeSolver(
      setup,
      buildGrid(setup.frame, setup.refine, setup.bodies, {
        overlapping: setup.coupling.method.overlapping,
      }),
      backend,
    );
    for (const state of solver.levels) {
      const value = load({
        buffer: state.uploadField(state.scope, wave),
        component: 0,
        site: neighbor([0, 0, 0]),
      });
      const slots = state.populations.beforeCollision(neighbor);
      state.scope.sweep(state.level, { stores: storeAll(slots, slots.map(() => value)) }).run();
    }
    for (let step = 0; step < cells / 2; step++) Array.from(solver.advance());
    const sums = DIRECTIONS.map(() => [0, 0]);
    for (const state of solver.levels) {
      const { level } = state;
      const found = await readCells(
        state,
        2,
        (cell) => DIRECTIONS.map((c) => cell.populations[directionOf(setup.lattice, c)]),
      );
      level.active.forEach((...site) =>
        DIRECTIONS.forEach((c, k) => {
          const exact = wave(level.frame.position(...site).map((x, axis) => x - c[axis] / 2));
          const area = level.shareOf(site) / 4 ** level.index;
          sums[k][0] += area * Math.abs(found[k][level.site(site)] - exact);
          sums[k][1] += area * Math.abs(exact);
        })
      );
    }
    return sums.map(([error, size]) => error / size);
  } finally {
    backend.release();
  }
}

Deno.test("streaming is of second order with the correction, and of first without", async () => {
  const meshes = IS_LONG ? [128, 512] : [64, 128];
  for (const [correction, low, high] of [[true, 1.9, 2.2], [false, 0.75, 1.05]]) {
    const [coarse, fine] = await Array.fromAsync(meshes, (cells) => errors(cells, correction));
    const orders = coarse.map((error, k) =>
      Math.log(error / fine[k]) / Math.log(meshes[1] / meshes[0])
    );

    assert.ok(orders.every((order) => order >= low && order <= high), `${orders}`);
  }
});
