// The small flows of the scenarios. They use the public API alone, so that any release can run them.
import * as e from "eddyline";

/** Every kind of face, a force, and a body that crosses the interfaces between the levels. */
export function obstacleCourse({ dimensions = 2, cells = 6, finest = 2, ...changes } = {}) {
  const cut = (vector) => vector.slice(0, dimensions);
  const ball = dimensions === 2 ? e.circle : e.sphere;
  const zone = e.box({ min: cut([0.35, 0.2, 0.2]), max: cut([0.65, 0.48, 0.3]) });

  return {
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
    refine: finest > 0 ? [e.inside(zone, { level: finest })] : [],
    // The gradient has full rank, since Vreman's root and the dynamic σ magnify rounding otherwise.
    initial: ([x, y]) => ({
      velocity: cut([0.5 + 0.2 * Math.cos(3 * y + x), 0.2 * Math.sin(4 * x), 0.1 * y]),
      pressure: 0.3 * y,
    }),
    acceleration: cut([0.2, -0.4, 0.1]),
    ...changes,
  };
}

/** The obstacle course on one level, with sites on its faces and a non-reflecting outlet. */
export function courseOnNodes(rule) {
  return obstacleCourse({
    cells: 12,
    finest: 0,
    boundaries: {
      xMin: e.inlet({ velocity: ([, y], time) => [1 - 0.3 * y, time], ramp: 0.05, rule }),
      xMax: e.outlet({ nonReflecting: true, rule: rule === "inamuro" ? "regularized" : rule }),
      yMin: e.wall({ velocity: [0.3, 0], rule }),
      yMax: e.slip(),
    },
  });
}

/** A supersonic gas over a wedge that reaches through the outlet. */
export function wedge({ cells = 16, finest = 0, ...changes } = {}) {
  const velocity = [1.5, 0.2];
  const zone = e.box({ min: [0.3, 0.2], max: [0.8, 0.7] });

  return {
    domain: { size: [1.5, 1], spacing: 1 / cells },
    fluid: e.idealGas({ gasConstant: 1, temperature: 1, viscosity: 0.01 }),
    boundaries: { xMin: e.inlet({ velocity }), xMax: e.outlet(), yMin: e.slip(), yMax: e.slip() },
    bodies: { wedge: e.polygon([[0.5, 0.47], [1.6, 0.3], [1.6, 0.6]]) },
    refine: finest > 0 ? [e.inside(zone, { level: finest })] : [],
    initial: ([, y]) => ({ velocity, pressure: 1 + 0.2 * y }),
    walls: "slip",
    ...changes,
  };
}

/** A column of water that collapses against a block. `compression` is that by its own weight. */
export function dam({ dimensions = 2, cells = 24, compression = 0.02 } = {}) {
  const gravity = 9.81;
  const depth = 0.7;
  const cut = ([x, y, z]) => dimensions === 2 ? [x, z] : [x, y, z];
  const up = dimensions === 2 ? "y" : "z";

  return {
    domain: { size: cut([1, 0.25, 1]), spacing: 1 / cells, periodic: up === "z" ? ["y"] : [] },
    fluid: { viscosity: 1e-4, soundSpeed: Math.sqrt(gravity * depth / compression) },
    acceleration: cut([0, 0, -gravity]),
    boundaries: { xMin: e.slip(), xMax: e.wall(), [`${up}Min`]: e.wall(), [`${up}Max`]: e.wall() },
    bodies: { block: e.box({ min: cut([0.5, -1, 0]), max: cut([0.7, 0.13, 0.15]) }) },
    liquid: e.box({ min: cut([0, -1, 0]), max: cut([0.43, 1, depth]) }),
    maxCompression: 0.2,
  };
}

/** A periodic channel between two walls, with a wavy flow in it. */
export function channel() {
  return {
    domain: { size: [1, 1], spacing: 1 / 12, periodic: ["x"] },
    fluid: { viscosity: 0.01 },
    reference: { speed: 1 },
    boundaries: { yMin: e.wall(), yMax: e.wall() },
    initial: ([x, y]) => ({ velocity: [y * (1 - y), 0.1 * Math.sin(2 * Math.PI * x)] }),
  };
}
