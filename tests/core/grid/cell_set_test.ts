import assert from "node:assert/strict";
import * as fc from "fast-check";
import { CellSet } from "../../../core/grid/cell_set.ts";
import { Frame } from "../../../core/grid/frame.ts";

const triple = (min, max) => fc.tuple(...[0, 1, 2].map(() => fc.integer({ min, max })));
const sets = (min, max) =>
  fc.array(fc.tuple(triple(min, max), triple(0, 4)), { maxLength: 4 }).map((boxes) =>
    boxes.reduce(
      (set, [min, size]) => set.union(CellSet.box({ min, max: min.map((x, k) => x + size[k]) })),
      CellSet.empty,
    )
  );
const anySet = sets(-4, 4);

function cellsOf(set) {
  const cells = [];
  set.forEach((...cell) => cells.push(cell));
  return cells;
}

function assertHolds(set, cells) {
  assert.deepEqual(cellsOf(set).map(String).sort(), [...new Set(cells.map(String))].sort());
}

const around = (cell, reach) =>
  cellsOf(
    CellSet.box({
      min: cell.map((x, k) => x - reach[k]),
      max: cell.map((x, k) => x + reach[k] + 1),
    }),
  );
const holds = (...args) => fc.assert(fc.property(...args), { seed: 1, numRuns: 60 });

Deno.test("union, intersection and difference agree with those of plain lists", () => {
  holds(anySet, anySet, (a, b) => {
    const inB = new Set(cellsOf(b).map(String));
    assertHolds(a.union(b), [...cellsOf(a), ...cellsOf(b)]);
    assertHolds(a.intersection(b), cellsOf(a).filter((cell) => inB.has(String(cell))));
    assertHolds(a.difference(b), cellsOf(a).filter((cell) => !inB.has(String(cell))));
  });
});

Deno.test("cells are numbered in order, and no other cell has a number", () => {
  holds(anySet, (set) => {
    const cells = cellsOf(set);
    const known = new Set(cells.map(String));
    assert.deepEqual(cells.map((cell) => set.indexOf(...cell)), [...new Array(set.size).keys()]);
    for (const cell of cellsOf(set.dilate([1, 1, 1]))) {
      assert.equal(set.has(...cell), known.has(String(cell)));
    }
    assertHolds(CellSet.of(cells.flatMap((cell) => [cell, cell])), cells);
  });
});

Deno.test("dilation adds exactly the cells within reach", () => {
  holds(
    anySet,
    triple(0, 2),
    (set, reach) =>
      assertHolds(set.dilate(reach), cellsOf(set).flatMap((cell) => around(cell, reach))),
  );
});

Deno.test("coarsening takes each cell's parent, and undoes refining", () => {
  holds(anySet, (set) => {
    assertHolds(set.coarsen(), cellsOf(set).map((cell) => cell.map((x) => x >> 1)));
    assert.equal(set.refine(3).size, 8 * set.size);
    assertHolds(set.refine(3).coarsen(), cellsOf(set));
  });
});

Deno.test("a frame's dilation wraps around its periodic axes only", () => {
  const periodic = fc.tuple(fc.boolean(), fc.boolean(), fc.boolean());
  holds(
    sets(0, 3),
    triple(1, 6),
    periodic,
    fc.integer({ min: 1, max: 3 }),
    (cells, shape, periodic, reach) => {
      const frame = new Frame([0, 0, 0], 1, shape, periodic);
      const set = cells.intersection(CellSet.box(frame.box));
      const wrapped = (cell) =>
        cell.map((x, k) => periodic[k] ? (x % shape[k] + shape[k]) % shape[k] : x);
      assertHolds(
        frame.dilate(set, reach),
        cellsOf(set).flatMap((cell) => around(cell, [reach, reach, reach])).map(wrapped),
      );
    },
  );
});
