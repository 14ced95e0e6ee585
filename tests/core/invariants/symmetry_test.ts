// A flow does not depend on how its axes, its units and its level of pressure are chosen.
import assert from "node:assert/strict";
import * as e from "eddyline";
import { after, cellsOf } from "../../support/flows.ts";
import { IS_LONG } from "../../support/system.ts";
import { assertSmall, SPEED, stirred, testEveryCoupling, View } from "./scenes.ts";

const STEPS = 12;

/** A closed case whose pressure varies about zero has its stated density there, and any other at its median. */
const LEVEL = { offset: 0.1 };

const CHANGES = {
  "a mirror": (axes) => ({ signs: axes.map((axis) => axis === 1 ? 1 : -1) }),
  "swapped axes": (axes) => ({ order: axes.length === 2 ? [1, 0] : [2, 0, 1] }),
  "scaled units": () => ({ length: 3e-4, time: 7e-3, mass: 2e-8 }),
  "a shifted origin": (axes) => ({ shift: axes.map((axis) => 17.3 - 41.9 * axis) }),
  "a pressure offset": () => ({ offset: 10 }),
};

/** A quick run makes all changes at once. */
const VIEWS = IS_LONG ? CHANGES : {
  "all changes together": (axes) =>
    Object.assign({}, ...Object.values(CHANGES).map((changesFor) => changesFor(axes))),
};

/** Each site's velocity over `SPEED` and pressure over its square, in the scene's terms, by its place. */
async function flowIn(view) {
  const { direction, size } = view.scene;
  const flow = view.case({
    initial: stirred(size),
    inflow: direction.map((part) => SPEED * (1 + part) / 2),
    acceleration: direction.map((part) => 1e-5 * part),
  });
  using last = await after(flow, STEPS);
  const pressures = await cellsOf(last, "pressure");
  return new Map((await cellsOf(last, "velocity")).map(({ level, position, value }, k) => {
    const place = view.scenePoint(position).map((x, axis) => {
      const eighths = Math.round(8 * x) + 0;
      return view.scene.ends[axis] === "periodic" ? eighths % (8 * size[axis]) : eighths;
    });
    const pressure = (pressures[k].value[0] - view.offset) / view.pressure / SPEED ** 2;
    return [`${level} ${place}`, [...view.sceneVector(value, view.speed * SPEED), pressure]];
  }));
}

async function assertInvariant(scene, views) {
  const plain = await flowIn(new View(scene, LEVEL));
  for (const [name, changesFor] of Object.entries(views)) {
    const changed = await flowIn(
      new View(scene, { ...LEVEL, ...changesFor([...scene.size.keys()]) }),
    );
    assert.deepEqual(new Set(changed.keys()), new Set(plain.keys()), `the sites after ${name}`);
    const differences = [...plain].flatMap(([place, values]) =>
      values.map((value, k) => value - changed.get(place)[k])
    );
    assertSmall(differences, 1e-8, `the change by ${name}`);
  }
}

testEveryCoupling(
  `${Object.keys(CHANGES).join(", ")} leave the flow as it is`,
  { ends: ["periodic", "wall", "slip", "open"] },
  (scene) => assertInvariant(scene, VIEWS),
);

Deno.test("compactInterpolation prefers no axis where a body leaves two sources equally near", () =>
  assertInvariant({
    size: [12, 13],
    ends: ["wall", "periodic"],
    direction: [0.3, -0.6],
    zone: { kind: "box", center: [5, 5], halves: [3, 3] },
    level: 1,
    bodies: [{ kind: "ball", center: [9.63, 9.71], halves: [1.62, 1.62] }],
    coupling: e.compactInterpolation(),
  }, VIEWS));
