// The rules for declared state, on which checkpoints, regrids and the halo exchange rely.
import assert from "node:assert/strict";
import * as e from "eddyline";
import { Items } from "../../../core/grid/items.ts";
import { StateRegistry } from "../../../core/solver/state_registry.ts";
import { attach } from "../../../pipeline/physics/attach.ts";
import { outcomeOf } from "../../combinations/trial.ts";
import { after, obstacleCourse, WASM } from "../../support/flows.ts";

const BUFFER = { type: "real", components: 1, length: 2 };

Deno.test("a key may be declared once for each level", () => {
  const registry = new StateRegistry();
  for (const index of [0, 1]) registry.field("mean", BUFFER, ["value"], { index });
  assert.throws(
    () => registry.field("mean", BUFFER, ["value"], { index: 1 }),
    /"mean on level 1".*twice/,
  );

  registry.uniform("force", { value: 0 });
  assert.throws(() => registry.uniform("force", { value: 0 }), /"force".*twice/);
});

Deno.test("an item is found by its cell, patch and direction, whatever the order of its list", () => {
  const keys = [
    { cell: [3, 1, 0], patch: "yMin", direction: [0, -1, 0] },
    { cell: [0, 1, 0], patch: "xMin", direction: [-1, 0, 0] },
    { cell: [0, 1, 0], patch: "yMin", direction: [0, -1, 0] },
    { cell: [0, 1, 0], patch: "yMin", direction: [1, -1, 0] },
  ];
  for (const list of [keys, keys.toReversed()]) {
    const { groups } = new Items("edges", undefined, list);
    assert.equal(groups.length, 3);
    list.forEach(({ cell, patch, direction }, number) => {
      const group = groups.find(({ tag }) =>
        tag.patch === patch && `${tag.direction}` === `${direction}`
      );
      assert.equal(group.numberOf(...cell), number);
      assert.equal(group.numberOf(1, 1, 0), -1);
    });
  }
  assert.throws(() => new Items("edges", undefined, [...keys, keys[2]]).groups, /the same cell/);
});

Deno.test("a regrid that loses a model's field of cells says so", async () => {
  let bindings = 0;
  const fickle = attach({
    name: "fickle",
    bind({ level }, scope) {
      if (level.index === 0) bindings++;
      scope.state(`age ${bindings}`, ["value"], level);
      return {};
    },
  });
  const adapting = e.adapt({ maxLevel: 2, every: { steps: 2 }, threshold: 6 });
  const { printed, error } = await outcomeOf(async () => {
    using last = await after(obstacleCourse({ dimensions: 2 }, 12), 9, WASM, fickle, adapting);
    await last.closed;
  });
  assert.equal(error, undefined);
  assert.match(printed[0], /fickle loses its values at this regrid.*no field "age \d"/);
});
