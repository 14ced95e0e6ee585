/** A case as plain settings, by which a resume recognises it. The initial state is not among them. */
import { rounded, show } from "../../core/base/check.ts";
import { type Bounds, pointOf, type Shape } from "../../core/geometry/shape.ts";
import type { Vector } from "../../core/base/vector.ts";
import { FACE_NAMES } from "../../core/grid/faces.ts";
import type { Level } from "../../core/grid/level.ts";
import { MovingBody } from "../../core/physics/boundary/moving_body.ts";
import { freeSurfaceOf } from "../../core/physics/free_surface/free_surface.ts";
import type { Face } from "../../core/solver/face.ts";
import type { Setup } from "../../core/solver/setup.ts";

type Settings = Record<string, unknown>;

/** The suffix of a setting's path if the setting is a function or a shape, which is kept as its values at some points. */
const SAMPLED = "(…)";

/** Eight points that are spread over a box, and lie on no plane of symmetry. They are part of the checkpoint's format. */
function pointsIn({ min, max }: Bounds): Vector[] {
  return Array.from(
    { length: 8 },
    (_, k) =>
      min.map((low, axis) => low + (max[axis] - low) * ((k + 1) * Math.sqrt([2, 3, 5][axis]) % 1)),
  );
}

/** Samples a function at a time. Returns null without a time, and for a function that throws or does not repeat its values. */
function sampled(time: number | undefined, valuesAt: (time: number) => unknown[]): unknown {
  if (time === undefined) return null;
  try {
    const first = valuesAt(time);
    const second = valuesAt(time);
    return `${first}` === `${second}` ? first.flat() : null;
  } catch {
    return null;
  }
}

function sampledShape(shape: Shape, points: readonly Vector[], time: number | undefined): unknown {
  return sampled(time, () => points.map((point) => [...point, shape.distance(...pointOf(point))]));
}

function faceSettings(
  path: string,
  { kind, settings }: Face,
  points: readonly Vector[],
  time?: number,
): Settings {
  const { pressure, flowRate, profile, resistance, ramp, nonReflecting, rule } = settings;
  // The velocity of a flow rate follows from the other settings.
  const velocity = flowRate === undefined ? settings.velocity : undefined;
  const ofTime = (key: string, value: typeof pressure): Settings => ({
    [`${path}.${key}`]: typeof value === "function" ? "a function" : value,
    ...typeof value === "function" &&
      { [`${path}.${key}${SAMPLED}`]: sampled(time, (time) => [value(time)]) },
  });
  return {
    [path]: kind,
    [`${path}.velocity`]: typeof velocity === "function" ? "a function" : velocity,
    ...typeof velocity === "function" &&
      {
        [`${path}.velocity${SAMPLED}`]: sampled(
          time,
          (time) => points.map((point) => velocity(point, time)),
        ),
      },
    ...ofTime("pressure", pressure),
    ...ofTime("flowRate", flowRate),
    [`${path}.profile`]: flowRate === undefined ? undefined : profile ?? "uniform",
    [`${path}.resistance`]: resistance || undefined,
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

/** A case's settings, by their paths in its definition. Functions are sampled if a time is given. What is not set is null. */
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
    liquid: freeSurfaceOf(setup) !== undefined,
    bodies: [...setup.bodies.keys()],
  };

  setup.faces.forEach((face, k) => {
    if (!face) return;
    const axis = k >> 1;
    const corner = k % 2 ? max : min;
    const points = pointsIn(extent).map((point) => point.with(axis, corner[axis]));
    Object.assign(settings, faceSettings(`boundaries.${FACE_NAMES[k]}`, face, points, time));
  });

  const pointsAround = ({ bounds }: Shape): Vector[] =>
    pointsIn({
      min: min.map((x, a) => Math.max(x, bounds.min[a])),
      max: max.map((x, a) => Math.min(x, bounds.max[a])),
    });
  // A patch that is only a name changes no flow, so a resume may add or drop it.
  const ruling = [...setup.patches].filter(([, { boundary }]) => boundary);
  settings.patches = ruling.length > 0 ? ruling.map(([name]) => name).sort() : null;
  for (const [name, { on, region, boundary }] of ruling) {
    const path = `patches[${JSON.stringify(name)}]`;
    const points = pointsAround(region);
    settings[`${path}.on`] = on;
    settings[`${path}${SAMPLED}`] = sampledShape(region, points, time);
    Object.assign(settings, faceSettings(`${path}.boundary`, boundary!, points, time));
  }

  for (const [name, body] of setup.bodies) {
    const path = `bodies[${JSON.stringify(name)}]`;
    const points = pointsAround(body);
    settings[`${path}${SAMPLED}`] = sampledShape(body, points, time);
    Object.assign(
      settings,
      body instanceof MovingBody
        ? faceSettings(`${path}.motion`, body.motion, points, time)
        : { [`${path}.motion`]: null },
    );
  }

  return Object.fromEntries(Object.entries(settings).map(([path, value]) => [path, value ?? null]));
}

/** A case's settings together with the size and the digest of each level of its grid. */
export function caseSettings(setup: Setup, grid: readonly Level[], time?: number): Settings {
  return {
    ...definedSettings(setup, time),
    corrections: [...setup.corrections],
    "reference.speed": setup.referenceSpeed ?? null,
    "cells per level": grid.map(({ census }) => census.cells),
    [`refine${SAMPLED}`]: grid.map(({ census }) => `${census.digest}`),
  };
}

/** Samples of the initial state and the refinement, by which ranks compare their cases before there is a grid. */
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

/** Compares two settings up to round-off, since another machine may round a function differently. */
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

/** Describes each saved setting that has changed, in a line. A setting that only a later release has is no difference. */
export function differences(saved: Settings, present: Settings): string[] {
  const changed = Object.keys(saved).filter((path) =>
    path in present && !isSame(saved[path], present[path])
  );
  const plain = changed.filter((path) => !path.endsWith(SAMPLED));
  const text = (value: unknown): string => value === null ? "not set" : show(value);
  // Samples also change with the domain and the grid, so they are named only if nothing else has changed.
  return plain.length > 0
    ? plain.map((path) => `${path} was ${text(saved[path])}, and is now ${text(present[path])}`)
    : changed.map((path) => `${path.slice(0, -SAMPLED.length)} has changed`);
}

/** Leaves out the settings that mean nothing to a reader: samples, and those that are not set. */
export function readableSettings(settings: Settings): Settings {
  return Object.fromEntries(
    Object.entries(settings).filter(([path, value]) =>
      value !== null && value !== false && !path.endsWith(SAMPLED)
    ),
  );
}
