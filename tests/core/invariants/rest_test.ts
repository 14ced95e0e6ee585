// A fluid at rest stays at rest, and presses on a closed body evenly.
import assert from "node:assert/strict";
import { tap } from "rxjs";
import * as e from "eddyline";
import { presentChoices } from "../../../core/case/choices.ts";
import { caseWith } from "../../../core/case/define_case.ts";
import { after, cellsOf, F64, facesOn, lastOf, WASM } from "../../support/flows.ts";
import { assertSmall, movedIn, testEveryCoupling, View } from "./scenes.ts";

async function velocitiesOf(step) {
  return (await cellsOf(step, "velocity")).flatMap(({ value }) => value);
}

// Without compression the pressure is linear, which every rule must carry exactly.
testEveryCoupling(
  "a fluid under gravity stays at rest",
  { ends: ["periodic", "wall", "wall", "slip"] },
  async (scene) => {
    const { direction, ends, size } = scene;
    const gravity = direction.map((part, axis) => ends[axis] === "periodic" ? 0 : 1e-4 * part);
    const flow = new View(scene).case({
      acceleration: gravity,
      initial: (position) => ({
        pressure: position.reduce((sum, x, axis) => sum + gravity[axis] * (x - size[axis] / 2), 0),
      }),
      collision: e.recursiveRegularized({ equilibrium: "incompressible" }),
    });
    using last = await after(flow, 12);
    assertSmall(await velocitiesOf(last), 1e-14, "the velocity");
  },
);

testEveryCoupling(
  "a fluid under gravity stays at rest before an outlet",
  { ends: ["periodic", "wall", "slip"], quick: ["conservative", "rescaledOverlap"] },
  async (scene) => {
    const ends = scene.ends.with(0, "open");
    const flow = new View({ ...scene, ends }).case({
      acceleration: scene.direction.map((part, axis) =>
        ends[axis] === "periodic" ? 0 : 1e-4 * part
      ),
      inflow: ends.map(() => 0),
      // Without `initial`, the flow starts with the hydrostatic pressure that the outlet holds.
      initial: undefined,
      collision: e.recursiveRegularized({ equilibrium: "incompressible" }),
    });
    using last = await after(flow, 12);
    assertSmall(await velocitiesOf(last), 1e-14, "the velocity");
  },
);

/** A metre of a fluid that its own weight compresses by 10 %, with a zone against two of its walls. */
function tank(more) {
  return e.defineCase({
    domain: { size: [1, 1], spacing: 1 / 32 },
    fluid: { viscosity: 1e-3, density: 1000, soundSpeed: 10 },
    acceleration: [0, -9.81],
    boundaries: facesOn(["x", "y"], e.wall()),
    refine: [e.inside(e.box({ min: [0, 0], max: [0.45, 0.4] }), { level: 1 })],
    initial: ([, y]) => ({ pressure: 1e5 * Math.expm1(-9.81 * (y - 0.5) / 100) }),
    ...more,
  });
}

const TANKS = {
  "a curved body": { bodies: { ball: e.circle({ center: [0.43, 0.3], diameter: 0.21 }) } },
  "a wide lattice": { lattice: "D2Q21" },
  "levels of different sound speeds": {
    coupling: e.momentMatching(),
    initial: ([, y]) => ({ pressure: -9810 * (y - 0.5) }),
  },
};

for (const [name, more] of Object.entries(TANKS)) {
  Deno.test(`a tank with ${name} stays below 1e-4 m/s in f32`, async () => {
    using last = await lastOf(e.simulate(tank(more), WASM), e.until({ time: 0.5 }));
    assertSmall(await velocitiesOf(last), 1e-4, "the velocity");
  });
}

Deno.test("a buoyant fluid at one temperature stays at rest across an interface", async () => {
  const { timeStep } = tank();
  const flow = tank({
    acceleration: undefined,
    refine: [e.inside(e.box({ min: [0, 0], max: [0.5, 1] }), { level: 1 })],
    // The velocity counts half a step of the buoyancy, which joins after the flow has been set.
    initial: ([x, y]) => ({
      velocity: [0, -timeStep / (x < 0.5 ? 2 : 1)],
      pressure: 1e5 * Math.expm1(2 * (y - 0.5) / 100),
    }),
  });
  const heat = e.heat({
    diffusivity: 1e-3,
    expansion: 0.02,
    gravity: 10,
    referenceTemperature: 290,
    initial: () => 300,
  });
  using last = await after(flow, 200, F64, heat);
  assertSmall(await velocitiesOf(last), 1e-4, "the velocity");
});

testEveryCoupling(
  "a closed body in a uniform pressure feels no force and no torque",
  { ends: ["wall"], quick: ["conservative", "filteredOverlap", "gaussianOverlap"] },
  async (scene) => {
    const pressure = 1e-3;
    const free = movedIn({ ...scene, bodies: scene.bodies.slice(0, 1) }, [4, 4, 4]);
    const definition = new View(free).definition({ initial: () => ({ pressure }) });
    // With the datum at zero, the populations carry the whole pressure.
    const flow = caseWith(definition, { ...presentChoices(), pressureDatum: 0 });
    const loads = [];
    const note = tap(({ value }) => loads.push(...value));
    using _ = await lastOf(
      e.simulate(flow, F64),
      e.until({ steps: 2 }),
      e.branch(e.forces("body 0"), note),
      e.branch(e.torque("body 0", { about: scene.direction }), note),
    );
    assert.ok(loads.length >= 3);
    assertSmall(loads, 1e-10 * pressure, "the load");
  },
);

Deno.test("a face of vertices feels its whole pressure with an interface one cell away", async () => {
  const definition = {
    domain: { size: [8, 8], spacing: 1 },
    fluid: { viscosity: 0.1, soundSpeed: 1 },
    boundaries: facesOn(["x", "y"], e.wall()),
    refine: [e.inside(e.box({ min: [1, 0], max: [5, 5] }), { level: 1 })],
    initial: () => ({ pressure: 0.01 }),
    coupling: e.filteredOverlap(),
  };
  const flow = caseWith(definition, { ...presentChoices(), pressureDatum: 0 });
  const { value } = await lastOf(e.simulate(flow, F64), e.until({ steps: 2 }), e.forces("xMin"));
  assertSmall([value[0] + 0.08, value[1]], 1e-14, "the error of the force");
});
