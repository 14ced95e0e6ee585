import assert from "node:assert/strict";
import * as e from "eddyline";
import { assertClose, refusal } from "../../support/flows.ts";

Deno.test("primitives give true signed distances", () => {
  assertClose(e.circle({ center: [1, 1], diameter: 2 }).distance(4, 5, 0), 4, 1e-15);
  assertClose(e.sphere({ center: [0, 0, 1], diameter: 2 }).distance(0, 0, 1.25), -0.75, 1e-15);
  assertClose(e.box({ min: [0, 0], max: [1, 2] }).distance(4, 6, 0), 5, 1e-15);
  assertClose(e.box({ min: [0, 0, 0], max: [1, 2, 3] }).distance(0.25, 1, 1), -0.25, 1e-15);
  const rod = { center: [0, 0, 0], axis: "x", diameter: 2 };
  assertClose(e.cylinder(rod).distance(100, 3, 4), 4, 1e-12);
  assertClose(e.cylinder({ ...rod, length: 2 }).distance(4, 3, 4), 5, 1e-15);
});

Deno.test("shapes combine and move", () => {
  const left = e.circle({ center: [0, 0], diameter: 2 });
  const right = e.translate(left, [1, 0]);
  const holds = (shape) =>
    [-0.5, 0.5, 1.5, 3].map((x) => Number(shape.distance(x, 0, 0) < 0)).join("");
  assert.deepEqual(
    [e.union(left, right), e.intersection(left, right), e.difference(left, right), e.outside(left)]
      .map(holds),
    ["1110", "0100", "1000", "0011"],
  );
  assertClose(e.rotate(right, { degrees: 90 }).distance(0, 1, 0), -1, 1e-15);
  assertClose(e.rotate(right, { degrees: 90, center: [2, 0] }).distance(2, -1, 0), -1, 1e-15);
  assertClose(
    e.rotate(e.sphere({ center: [0, 1, 0], diameter: 1 }), { degrees: 90, axis: "x" }).distance(
      0,
      0,
      1,
    ),
    -0.5,
    1e-15,
  );
});

Deno.test("bad shapes are refused", () => {
  const disc = e.circle({ center: [0, 0], diameter: 1 });
  assert.throws(
    () => e.circle({ center: [0, 0], radius: 1 }),
    refusal(/circle\.radius/, /"diameter"/),
  );
  assert.throws(
    () => e.circle({ center: [0, 0, 0], diameter: 1 }),
    refusal(/circle\.center/, /2 finite/),
  );
  assert.throws(() => e.box({ min: [0, 1], max: [1, 1] }), refusal(/box\.max = \[1, 1\]/));
  assert.throws(
    () => e.union(disc, e.sphere({ center: [0, 0, 0], diameter: 1 })),
    refusal(/2D and 3D/),
  );
  assert.throws(() => e.rotate(disc, { degrees: 10, axis: "x" }), refusal(/rotate\.axis/));
  assert.throws(() => e.implicit(() => NaN).distance(1, 2, 0), refusal(/NaN at \[1, 2, 0\]/));
});
