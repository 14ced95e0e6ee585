// Small flows, and ways to run and compare them.
import assert from "node:assert/strict";
import { lastValueFrom } from "rxjs";
import * as e from "eddyline";

export { cellsOf, largest, latticeFluid } from "../../cases/validation/validation.ts";

/** On one thread, since the test files run side by side. */
export const WASM = { backend: "wasm", threads: 1 };
export const F64 = { ...WASM, precision: "f64" };

export function assertClose(actual, expected, tolerance, label = "value") {
  const [a, b] = [[actual].flat(2), [expected].flat(2)];
  assert.equal(a.length, b.length, `${label}: the lengths differ`);
  a.forEach((value, k) =>
    assert.ok(
      Math.abs(value - b[k]) <= tolerance,
      `${label}[${k}] = ${value}, expected ${b[k]} ± ${tolerance}`,
    )
  );
}

/** Checks the kind of a refusal, and that its message has each pattern. */
export const refusal = (...patterns) => (error) => {
  assert.ok(error instanceof e.CaseError, `not a CaseError: ${error?.stack}`);
  for (const pattern of patterns) assert.match(error.message, pattern);
  return true;
};

export const lastOf = (source, ...operators) => lastValueFrom(source.pipe(...operators));

export const after = (flow, steps, options = F64, ...models) =>
  lastOf(e.simulate(flow, options), ...models, e.until({ steps }));

export const axesOf = (dimensions) => ["x", "y", "z"].slice(0, dimensions);

/** The same condition on both ends of some axes. */
export const facesOn = (axes, face) =>
  Object.fromEntries(axes.flatMap((axis) => [[`${axis}Min`, face], [`${axis}Max`, face]]));

/** A periodic square that gains 0.5 m/s along x in each second, from rest. */
export const accelerating = (extra = {}) =>
  e.defineCase({
    domain: { size: [1, 1], spacing: 0.125, periodic: ["x", "y"] },
    fluid: { viscosity: 0.01, density: 2 },
    reference: { speed: 1 },
    acceleration: [0.5, 0],
    ...extra,
  });

/** A decaying Taylor-Green vortex in a periodic unit square. */
export function taylorGreen(cells, extra = {}) {
  const k = 2 * Math.PI;
  const viscosity = extra.fluid?.viscosity ?? 0.02;
  const exact = ([x, y], time = 0) => {
    const size = Math.exp(-2 * viscosity * k * k * time);
    return {
      velocity: [
        -size * Math.cos(k * x) * Math.sin(k * y),
        size * Math.sin(k * x) * Math.cos(k * y),
      ],
      pressure: -size * size / 4 * (Math.cos(2 * k * x) + Math.cos(2 * k * y)),
    };
  };
  const flow = e.defineCase({
    domain: { size: [1, 1], spacing: 1 / cells, periodic: ["x", "y"] },
    fluid: { viscosity },
    reference: { speed: 1 },
    initial: (position) => exact(position),
    ...extra,
  });
  return { flow, exact };
}

/** Every kind of face, a force, and a body that crosses the interfaces of three levels. */
export function obstacleCourse({ dimensions, collision, lattice, coupling }, cells = 6) {
  const cut = (vector) => vector.slice(0, dimensions);
  const ball = dimensions === 2 ? e.circle : e.sphere;
  return e.defineCase({
    domain: {
      size: cut([1.5, 1, 0.5]),
      spacing: 1 / cells,
      periodic: dimensions === 3 ? ["z"] : [],
    },
    fluid: { viscosity: 0.015 },
    reference: { speed: 1 },
    boundaries: {
      xMin: e.inlet({
        velocity: ([, y], time) => cut([1 - 0.3 * y, 0.2 * Math.sin(20 * time), 0]),
        ramp: 0.05,
      }),
      xMax: e.outlet({ pressure: 0.1, nonReflecting: dimensions === 2 }),
      yMin: e.wall({ velocity: cut([0.3, 0, 0.1]) }),
      yMax: e.slip(),
    },
    bodies: { ball: ball({ center: cut([0.7, 0.47, 0.26]), diameter: 0.42 }) },
    refine: [
      e.inside(e.box({ min: cut([0.45, 0.3, 0.2]), max: cut([0.6, 0.45, 0.3]) }), { level: 2 }),
    ],
    // Curved and of full rank: elsewhere Vreman's root and the dynamic σ magnify rounding.
    initial: ([x, y]) => ({
      velocity: cut([0.5 + 0.2 * Math.cos(3 * y + x), 0.2 * Math.sin(4 * x), 0.1 * y]),
      pressure: 0.3 * y,
    }),
    acceleration: cut([0.2, -0.4, 0.1]),
    collision,
    lattice,
    coupling,
  });
}

/** A flow that blows up within a few hundred steps. */
export const unstable = () =>
  e.defineCase({
    domain: { size: [1, 1], spacing: 1 / 32 },
    fluid: { viscosity: 1e-7 },
    reference: { speed: 1, mach: 0.4 },
    boundaries: { ...facesOn(["x", "y"], e.wall()), yMax: e.wall({ velocity: [1, 0] }) },
    collision: e.bgk(),
  });

/** The header and the numbers of a file from `writeCsv`. */
export function readCsv(path) {
  const text = Deno.readTextFileSync(path);
  assert.ok(text.endsWith("\n"), "the last row is whole");
  const [comment, header, ...lines] = text.trimEnd().split("\n");
  return { comment, header, rows: lines.map((line) => line.split(",").map(Number)) };
}

/** Flows on wide lattices, each with a body named "ball". */
export function wideFlows() {
  const velocity = [1.5, 0.2];
  const course = (extra) =>
    e.defineCase({
      domain: { size: [1.5, 1], spacing: 1 / 16 },
      fluid: e.idealGas({ gasConstant: 1, temperature: 1, viscosity: 0.01 }),
      boundaries: {
        xMin: e.inlet({ velocity }),
        xMax: e.outlet(),
        yMin: e.slip(),
        yMax: e.slip(),
      },
      bodies: { ball: e.polygon([[0.5, 0.47], [1.6, 0.3], [1.6, 0.6]]) },
      initial: ([, y]) => ({ velocity, pressure: 1 + 0.2 * y }),
      walls: "slip",
      ...extra,
    });
  const refine = [e.inside(e.box({ min: [0.3, 0.2], max: [0.8, 0.7] }), { level: 1 })];
  return {
    "a gas on two levels": course({
      refine,
      collision: e.compressible({ prandtl: 0.7, latticeTemperature: 0.6 }),
    }),
    "a gas with shifts": course({ collision: e.compressible({ shifts: true }) }),
    D2Q21: course({
      refine,
      fluid: { viscosity: 0.02 },
      reference: { speed: 1.5 },
      walls: undefined,
      lattice: "D2Q21",
    }),
  };
}
