/** A case as plain settings, by which a resume tells that it is the same. `initial` is none of them. */
import { rounded, show } from "../../core/base/check.ts";
import { type Bounds, pointOf } from "../../core/geometry/shape.ts";
import type { Vector } from "../../core/geometry/vector.ts";
import { FACE_NAMES } from "../../core/grid/faces.ts";
import type { Level } from "../../core/grid/level.ts";
import { MovingBody } from "../../core/physics/boundary/moving_body.ts";
import type { Face } from "../../core/solver/face.ts";
import type { Setup } from "../../core/solver/setup.ts";

type Settings = Record<string, unknown>;

/** The end of the path of a setting that is a function or a shape, and so stands for its values at some points. */
const SAMPLED = "(…)";

/** Eight points that are spread over a box, and lie on no plane of symmetry. They are part of the format. */
function pointsIn({ min, max }: Bounds): Vector[] {
  return Array.from(
    { length: 8 },
    (_, k) =>
      min.map((low, axis) => low + (max[axis] - low) * ((k + 1) * Math.sqrt([2, 3, 5][axis]) % 1)),
  );
}

/** Null for a function that fails there, or gives other values when it is asked again. */
function sampled(time: number | undefined, valuesAt: (time: number) => unknown[]): unknown {
  if (time === undefined) return null;
  try {
    const [first, second] = [valuesAt(time), valuesAt(time)];
    return `${first}` === `${second}` ? first.flat() : null;
  } catch {
    return null;
  }
}

function faceSettings(
  path: string,
  { kind, settings }: Face,
  points: readonly Vector[],
  time?: number,
): Settings {
  const { velocity, pressure, ramp, nonReflecting, rule } = settings;
  return {
    [path]: kind,
    [`${path}.velocity`]: typeof velocity === "function" ? "a function" : velocity,
    [`${path}.pressure`]: typeof pressure === "function" ? "a function" : pressure,
    ...typeof velocity === "function" &&
      {
        [`${path}.velocity${SAMPLED}`]: sampled(
          time,
          (time) => points.map((point) => velocity(point, time)),
        ),
      },
    ...typeof pressure === "function" &&
      { [`${path}.pressure${SAMPLED}`]: sampled(time, (time) => [pressure(time)]) },
    [`${path}.ramp`]: ramp,
    [`${path}.nonReflecting`]: nonReflecting ?? false,
    [`${path}.rule`]: rule,
  };
}

function prefixed(path: string, settings: object): Settings {
  return Object.fromEntries(
    Object.entries(settings).map(([key, value]) => [`${path}.${key}`, value]),
  );
}

/** By their paths in the definition. Functions are sampled if there is a time. What is not set is null. */
export function definedSettings(setup: Setup, time?: number): Settings {
  const { frame: { extent, spacing, periodic }, collision, coupling } = setup;
  const { min, max } = extent;
  const settings: Settings = {
    "domain.size": max.map((end, axis) => rounded(end - min[axis], 12)),
    "domain.spacing": spacing,
    "domain.origin": min.map((start) => rounded(start, 12)),
    "domain.periodic": [..."xyz"].filter((_, axis) => periodic[axis]),
    ...prefixed("fluid", setup.fluid),
    acceleration: setup.acceleration,
    lattice: setup.lattice.name,
    collision: collision.name,
    ...prefixed("collision", collision.settings),
    coupling: coupling.name,
    ...prefixed("coupling", coupling.settings),
    walls: setup.walls,
    liquid: setup.liquid !== undefined,
    bodies: [...setup.bodies.keys()],
  };
  setup.faces.forEach((face, k) => {
    if (face) {
      const points = pointsIn(extent).map((point) =>
        point.with(k >> 1, (k % 2 ? max : min)[k >> 1])
      );
      Object.assign(settings, faceSettings(`boundaries.${FACE_NAMES[k]}`, face, points, time));
    }
  });
  for (const [name, body] of setup.bodies) {
    const path = `bodies[${JSON.stringify(name)}]`;
    const points = pointsIn({
      min: min.map((x, a) => Math.max(x, body.bounds.min[a])),
      max: max.map((x, a) => Math.min(x, body.bounds.max[a])),
    });
    settings[`${path}${SAMPLED}`] = sampled(
      time,
      () => points.map((point) => [...point, body.distance(...pointOf(point))]),
    );
    Object.assign(
      settings,
      body instanceof MovingBody
        ? faceSettings(`${path}.motion`, body.motion, points, time)
        : { [`${path}.motion`]: null },
    );
  }
  return Object.fromEntries(Object.entries(settings).map(([path, value]) => [path, value ?? null]));
}

/** The same with the grid's. */
export function caseSettings(setup: Setup, grid: readonly Level[], time?: number): Settings {
  return {
    ...definedSettings(setup, time),
    "cells per level": grid.map(({ census }) => census.cells),
    [`refine${SAMPLED}`]: grid.map(({ census }) => `${census.digest}`),
  };
}

/** What else shapes a start, before there is a grid. */
export function startSettings({ frame, initial, refine }: Setup): Settings {
  const points = pointsIn(frame.extent);
  return {
    [`initial${SAMPLED}`]: sampled(
      0,
      () => points.map((point) => Object.values(initial?.(point) ?? {}).flat()),
    ),
    [`refine${SAMPLED}`]: refine.map((
      { shape, distance, level },
    ) => [level, distance, ...points.map((point) => shape.distance(...pointOf(point)))]),
  };
}

/** Another machine may round a function differently. */
function isSame(a: unknown, b: unknown, scale: number = 0): boolean {
  if (typeof a === "number" && typeof b === "number") {
    return Object.is(a, b) || Math.abs(a - b) <= 1e-10 * Math.max(scale, Math.abs(a));
  }
  if (typeof a !== "object" || typeof b !== "object" || !a || !b) {
    return (a ?? null) === (b ?? null);
  }
  const largest = Math.max(0, ...Object.values(a).filter(Number.isFinite).map(Math.abs));
  return Object.keys({ ...a, ...b }).every((key) =>
    isSame((a as Settings)[key], (b as Settings)[key], largest)
  );
}

/** A line for each saved setting that is now another. A setting that only a later release has is no difference. */
export function differences(saved: Settings, present: Settings): string[] {
  const changed = Object.keys(saved).filter((path) =>
    path in present && !isSame(saved[path], present[path])
  );
  const plain = changed.filter((path) => !path.endsWith(SAMPLED));
  const text = (value: unknown): string => value === null ? "not set" : show(value);
  // Samples also change with the domain and the grid, and then say nothing new.
  return plain.length > 0
    ? plain.map((path) => `${path} was ${text(saved[path])}, and is now ${text(present[path])}`)
    : changed.map((path) => `${path.slice(0, -SAMPLED.length)} has changed`);
}

/** The settings that mean something to a reader. */
export function readableSettings(settings: Settings): Settings {
  return Object.fromEntries(
    Object.entries(settings).filter(([path, value]) =>
      value !== null && value !== false && !path.endsWith(SAMPLED)
    ),
  );
}
