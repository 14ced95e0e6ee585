import assert from "node:assert/strict";
import * as fc from "fast-check";
import * as e from "eddyline";
import { after, assertClose, facesOn, refusal } from "../../support/flows.ts";

const rod = e.circle({ center: [0.2, 0.2], diameter: 0.1 });
const GOOD = {
  domain: { size: [0.6, 0.41], spacing: 0.01 },
  fluid: { viscosity: 1e-3 },
  reference: { speed: 1.5 },
  boundaries: facesOn(["x", "y"], e.wall()),
  bodies: { rod },
};
const withFace = (xMin) => ({ boundaries: { ...GOOD.boundaries, xMin } });

const AT_ONCE = {
  "a misspelt key": [
    { fluid: { viscocity: 1 } },
    /fluid\.viscocity = 1/,
    /Did you mean "viscosity"/,
  ],
  "a misspelt field": [{ refinement: [] }, /^refinement = \[\]/, /"refine"/],
  "a misspelt face": [
    { boundaries: { ...GOOD.boundaries, xmin: e.wall() } },
    /boundaries\.xmin/,
    /"xMin"/,
  ],
  "a missing face": [withFace(undefined), /boundaries\.xMin is missing/, /periodic/],
  "a face that is not called": [
    withFace(e.wall),
    /boundaries\.xMin = the function wall/,
    /wall\(\)/,
  ],
  "a face on a periodic axis": [
    { domain: { ...GOOD.domain, periodic: ["x"] } },
    /boundaries\.xMin/,
    /periodic/,
  ],
  "a z face in 2D": [{ boundaries: facesOn(["x", "y", "z"], e.wall()) }, /zMin/, /2D/],
  "a missing fluid": [{ fluid: undefined }, /fluid is missing/],
  "a negative viscosity": [{ fluid: { viscosity: -1 } }, /fluid\.viscosity = -1/, /positive/],
  "a number as text": [{ fluid: { viscosity: "1" } }, /fluid\.viscosity = "1"/],
  "a side of half cells": [
    { domain: { size: [2.2, 0.41], spacing: 0.02 } },
    /domain\.size\[1\] = 0\.41 m is 20\.5 cells/,
    /such as 0\.01\./,
  ],
  "too many cells": [
    { domain: { size: [1, 1], spacing: 1e-6 } },
    /domain\.spacing/,
    /limit/,
    /memory/,
  ],
  "a high Mach number": [{ reference: { speed: 1, mach: 0.9 } }, /reference\.mach = 0\.9/, /0\.5/],
  "a fast inlet": [
    withFace(e.inlet({ velocity: [12, 0] })),
    /xMin\.velocity = \[12, 0\] is Mach 0\.8/,
    /limit is Mach 0\.5/,
  ],
  "an absolute pressure beside a gauge one": [
    { boundaries: { ...GOOD.boundaries, xMin: e.outlet({ pressure: 101325 }), xMax: e.outlet() } },
    /xMin\.pressure = 101325/,
    /gauge/,
  ],
  "two sound speeds": [{
    fluid: { viscosity: 1, soundSpeed: 9 },
    reference: { speed: 1, mach: 0.1 },
  }, /both set/],
  "no sound speed": [{ reference: undefined }, /reference is missing/],
  "a 3D lattice in 2D": [{ lattice: "D3Q19" }, /lattice = "D3Q19"/, /"D2Q9"/],
  "a 3D body in 2D": [
    { bodies: { ball: e.sphere({ center: [0, 0, 0], diameter: 1 }) } },
    /bodies\["ball"\] is 3D/,
  ],
  "a body named as a face": [{ bodies: { xMin: rod } }, /name of a face/],
  "bodies as a list": [{ bodies: [rod] }, /bodies = /, /named shapes/],
  "a 3D force in 2D": [{ acceleration: [0, 0, -9.8] }, /acceleration = \[0, 0, -9\.8\]/],
};

for (const [fault, [change, ...patterns]] of Object.entries(AT_ONCE)) {
  Deno.test(`defineCase refuses ${fault}`, () =>
    assert.throws(() => e.defineCase({ ...GOOD, ...change }), refusal(...patterns)));
}

const BEFORE_THE_FIRST_STEP = {
  "a body outside the domain": [
    { bodies: { far: e.translate(rod, [5, 0]) } },
    /bodies\["far"\]/,
    /units/,
  ],
  "a body that fills the domain": [
    { bodies: { all: e.circle({ center: [0, 0], diameter: 100 }) } },
    /no fluid/,
  ],
  "a zone outside the domain": [
    { refine: [e.inside(e.translate(rod, [5, 0]), { level: 1 })] },
    /refine\[0\]/,
  ],
  "more memory than there is": [
    { domain: { size: [4, 4], spacing: 1e-4 } },
    /needs about [\d.]+ GiB/,
    /domain\.spacing/,
  ],
  "a profile that is too fast": [
    withFace(e.inlet({ velocity: ([, y]) => [100 * y, 0] })),
    /xMin\.velocity\(\[0, /,
    /Mach/,
  ],
  "a profile of NaN": [withFace(e.inlet({ velocity: () => [NaN, 0] })), /\[NaN, 0\]/],
  "a misspelt initial state": [{ initial: () => ({ velocty: [1, 0] }) }, /initial\(/, /velocty/],
  "an initial velocity in 3D": [
    { initial: () => ({ velocity: [1, 0, 0] }) },
    /\.velocity = \[1, 0, 0\]/,
  ],
};

for (const [fault, [change, ...patterns]] of Object.entries(BEFORE_THE_FIRST_STEP)) {
  Deno.test(`simulate refuses ${fault}`, () =>
    assert.rejects(after(e.defineCase({ ...GOOD, ...change }), 0), refusal(...patterns)));
}

Deno.test("any value in any field gives a case or a CaseError", () => {
  const fields = [
    ...Object.keys(GOOD),
    "refine",
    "initial",
    "lattice",
    "collision",
    "acceleration",
    "walls",
  ];
  const inner = fc.option(
    fc.constantFrom("size", "spacing", "origin", "periodic", "viscosity", "speed", "xMin"),
  );
  fc.assert(
    fc.property(
      fc.constantFrom(...fields),
      inner,
      fc.anything({ withBigInt: true, withMap: true, withSparseArray: true }),
      (field, key, value) => {
        try {
          assert.ok(
            e.defineCase({ ...GOOD, [field]: key ? { ...GOOD[field], [key]: value } : value })
              .timeStep > 0,
          );
        } catch (error) {
          refusal(/\n./)(error);
        }
      },
    ),
    { seed: 9, numRuns: 1500 },
  );
});

Deno.test("the time step gives the lattice the fluid's sound speed", () => {
  assertClose(e.defineCase(GOOD).timeStep, 0.01 / Math.sqrt(3) / 15, 1e-18);
});

Deno.test("operators and options are checked too", () => {
  const flow = e.defineCase(GOOD);
  assert.throws(() => e.simulate(GOOD), refusal(/defineCase/));
  assert.throws(
    () => e.simulate(flow, { backend: "cuda" }),
    refusal(/simulate\.backend = "cuda"/, /"wasm"/),
  );
  assert.throws(() => e.simulate(flow, { threads: 0 }), refusal(/threads = 0/));
  assert.throws(() => e.until({}), refusal(/until = /, /\{ time \}/));
  assert.throws(() => e.until({ step: 5 }), refusal(/Did you mean "steps"/));
  assert.throws(() => e.smagorinsky({ constant: -1 }), refusal(/smagorinsky\.constant = -1/));
  assert.throws(
    () => e.writeHdf5("out", { every: { steps: 1, time: 1 } }),
    refusal(/writeHdf5\.every/),
  );
  assert.throws(() => e.bgk({ tau: 1 }), refusal(/bgk\.tau/));
  assert.throws(() => e.near(rod, { level: 1 }), refusal(/near\.distance is missing/));
  return assert.rejects(
    after(flow, 0, { backend: "webgpu", precision: "f64" }),
    refusal(/"f64"/, /"webgpu"/),
  );
});
