// Seeded random scenes with awkward placement, and the cases that show one scene in different ways.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import * as e from "eddyline";
import { axesOf, largest } from "../../support/flows.ts";
import { COUPLINGS } from "../../support/models.ts";
import { IS_LONG } from "../../support/system.ts";

const EVERY_COUPLING = { conservative: e.conservative(), ...COUPLINGS, oneWay: e.oneWay() };

/** A scene's lengths count cells of level 0, and its times count their steps. */
export const SOUND_SPEED = Math.sqrt(1 / 3);
export const SPEED = 0.02;

const SEED = Number(Deno.env.get("EDDYLINE_SEED") ?? 1);

/** Numbers that put no surface exactly through a site, where round-off would choose its side. */
const between = (low, high) =>
  fc.noBias(fc.integer({ min: 0, max: 1000 })).map((k) => low + (high - low) * (k + 0.318) / 1001);

const oneOf = (choices) => fc.noBias(fc.constantFrom(...choices));

function scenes(dimensions, kindsOfEnds, hasBodies) {
  const perAxis = (each) => fc.tuple(...axesOf(dimensions).map(() => each));
  const point = perAxis(between(0, 1));
  const body = fc.record({
    kind: oneOf(["ball", "box", "rod", "plate"]),
    corner: perAxis(oneOf([-1, 0, 1])),
    offset: perAxis(between(-1, 1)),
    halves: perAxis(between(0.8, 2)),
  });
  return fc.record({
    size: perAxis(oneOf(dimensions === 2 ? [12, 13, 15, 18] : [7, 8, 9])),
    ends: perAxis(oneOf(kindsOfEnds)),
    lattice: oneOf(dimensions === 2 ? ["D2Q9"] : ["D3Q19", "D3Q27"]),
    zone: fc.record({ kind: oneOf(["ball", "box"]), at: point, halves: perAxis(between(1.6, 3)) }),
    level: oneOf(dimensions === 2 ? [1, 1, 2] : [1]),
    bodies: fc.array(body, { minLength: Number(hasBodies), maxLength: hasBodies ? 2 : 0 }),
    direction: perAxis(between(-1, 1)),
  }).map(({ zone: { kind, at, halves }, bodies, ...scene }) => {
    const center = scene.size.map((side, axis) => 1 + at[axis] * (side - 2));
    // Each body lies on or near the zone's edge, and so often on a face too.
    const placed = bodies.map(({ corner, offset, ...body }) => ({
      ...body,
      axis: offset,
      center: center.map((x, axis) =>
        Math.min(Math.max(x + corner[axis] * halves[axis], 1), scene.size[axis] - 1) + offset[axis]
      ),
    }));
    return { ...scene, zone: { kind, center, halves }, bodies: placed };
  });
}

/** The refusals of scenes that are no valid case, such as a body beside a face of vertices. */
const INVALID = /no fluid to read|holds no cell/;

/**
 * Registers a test of one property for each coupling, or `only` for some, in 2D and 3D. `ends` are the
 * ways in which an axis may end: "periodic", "wall", "slip", or "open" for an inlet and an outlet. A
 * quick run is in 2D, and may keep to the couplings in `quick`.
 */
export function testEveryCoupling(title, { ends, hasBodies = true, only, quick = only }, property) {
  const names = (IS_LONG ? only : quick) ?? Object.keys(EVERY_COUPLING);
  for (const [number, [name, coupling]] of Object.entries(EVERY_COUPLING).entries()) {
    if (!names.includes(name)) continue;
    for (const dimensions of IS_LONG && !coupling.method.isPlaneOnly ? [2, 3] : [2]) {
      const check = (scene) =>
        property({ ...scene, coupling }).catch((error) => {
          fc.pre(!(error instanceof e.CaseError && INVALID.test(error.message)));
          throw error;
        });
      Deno.test(`${name} in ${dimensions}D: ${title}`, () =>
        fc.assert(fc.asyncProperty(scenes(dimensions, ends, hasBodies), check), {
          seed: 100 * SEED + number,
          numRuns: !IS_LONG ? 1 : dimensions === 2 ? 8 : 2,
          endOnFailure: true,
          includeErrorInReport: true,
        }));
    }
  }
}

/** A scene with some more cells at both ends of each axis, between its faces and all that it holds. */
export function movedIn({ size, zone, bodies, ...scene }, margins) {
  const moved = (shape) => ({ ...shape, center: shape.center.map((x, k) => x + margins[k]) });
  return {
    ...scene,
    size: size.map((side, k) => side + 2 * margins[k]),
    zone: moved(zone),
    bodies: bodies.map(moved),
  };
}

/** One way to put a scene into metres, seconds, kilograms and axes. */
export class View {
  /** The case's axis k is the scene's axis `order[k]`, times `signs[k]`. */
  constructor(scene, changes = {}) {
    const order = [...scene.size.keys()];
    const unchanged = { order, signs: order.map(() => 1), shift: order.map(() => 0) };
    Object.assign(this, { scene, ...unchanged, length: 1, time: 1, mass: 1, offset: 0 }, changes);
    this.speed = this.length / this.time;
    this.density = this.mass / this.length ** 3;
    this.pressure = this.density * this.speed ** 2;
  }

  vector(components, unit) {
    return this.order.map((axis, k) => this.signs[k] * components[axis] * unit);
  }

  sceneVector(components, unit) {
    return this.order.map((_, axis) => this.order.indexOf(axis))
      .map((k) => this.signs[k] * components[k] / unit);
  }

  point(position) {
    return this.vector(position, this.length).map((x, k) => x + this.shift[k]);
  }

  scenePoint(position) {
    return this.sceneVector(position.map((x, k) => x - this.shift[k]), this.length);
  }

  /** The name of the face at the low or the high end of an axis of the scene. */
  face(axis, isHigh) {
    const k = this.order.indexOf(axis);
    return `${"xyz"[k]}${isHigh === this.signs[k] > 0 ? "Max" : "Min"}`;
  }

  shape({ kind, center, halves, axis }) {
    const is2d = center.length === 2;
    const corners = [-1, 1].map((side) => this.point(center.map((x, k) => x + side * halves[k])));
    const ball = { center: this.point(center), diameter: 2 * halves[0] * this.length };
    if (kind === "ball") return (is2d ? e.circle : e.sphere)(ball);
    if (kind === "box") return e.box(boundsOf(corners));

    // A rod and a plate are tilted, and a plate is thinner than any cell.
    const half = kind === "plate" ? 0.06 : 2;
    const length = 2 * half * this.length;
    if (!is2d) return e.cylinder({ ...ball, axis: this.vector(axis, 1), length });

    const [x, y] = axis.map((part) => part / Math.hypot(...axis));
    const outline = [[-half, -halves[0]], [half, -halves[0]], [half, halves[1]], [
      -half,
      halves[1],
    ]];
    return e.polygon(
      outline.map(([a, b]) => this.point([center[0] + a * x - b * y, center[1] + a * y + b * x])),
    );
  }

  case(settings) {
    return e.defineCase(this.definition(settings));
  }

  /** `initial`, `inflow` and `acceleration` are in the scene's terms, and `outlet` has that face's options. */
  definition({ initial, inflow, outlet, acceleration, viscosity = 0.02, ...more }) {
    const { size, ends, lattice, zone, level, bodies, coupling } = this.scene;
    const { min, max } = boundsOf([size.map(() => 0), size].map((corner) => this.point(corner)));
    const conditions = {
      wall: () => [e.wall(), e.wall()],
      slip: () => [e.slip(), e.slip()],
      periodic: () => [],
      open: () => [
        e.inlet({ velocity: this.vector(inflow, this.speed) }),
        e.outlet({ pressure: this.offset, ...outlet }),
      ],
    };
    return {
      domain: {
        origin: min,
        size: max.map((x, k) => x - min[k]),
        spacing: this.length,
        periodic: axesOf(size.length).filter((_, k) => ends[this.order[k]] === "periodic"),
      },
      fluid: {
        viscosity: viscosity * this.length * this.speed,
        density: this.density,
        soundSpeed: SOUND_SPEED * this.speed,
      },
      boundaries: Object.fromEntries(
        ends.flatMap((end, axis) =>
          conditions[end]().map((face, side) => [this.face(axis, side === 1), face])
        ),
      ),
      bodies: Object.fromEntries(bodies.map((body, k) => [`body ${k}`, this.shape(body)])),
      refine: [e.inside(this.shape(zone), { level })],
      acceleration: acceleration && this.vector(acceleration, this.speed / this.time),
      initial: initial && ((position) => {
        const { velocity = size.map(() => 0), pressure = 0 } = initial(this.scenePoint(position));
        return {
          velocity: this.vector(velocity, this.speed),
          pressure: this.offset + pressure * this.pressure,
        };
      }),
      lattice,
      coupling,
      ...more,
    };
  }
}

function boundsOf([a, b]) {
  return { min: a.map((x, k) => Math.min(x, b[k])), max: a.map((x, k) => Math.max(x, b[k])) };
}

/** A smooth periodic flow with no symmetry of its own. */
export const stirred = (size) => (position) => {
  const wave = (shift) =>
    position.reduce(
      (sum, x, k) => sum + Math.sin(2 * Math.PI * x / size[k] + k + shift * (k + 1)),
      0,
    );
  return {
    velocity: position.map((_, axis) => SPEED * (0.3 + 0.3 * wave(axis))),
    pressure: SPEED ** 2 * wave(3) / 2,
  };
};

export function assertSmall(values, bound, label) {
  const size = values.some(Number.isNaN) ? NaN : largest(values);
  assert.ok(values.length > 0 && size <= bound, `${label} is ${size}, above ${bound}`);
}
