/** The cells and weights that give a value at a point. */
import { rounded, show } from "../base/check.ts";
import { CaseError } from "../base/errors.ts";
import { perAxis, type Triple } from "../base/triple.ts";
import { isVector, magnitude, scalarProduct, type Vector } from "../geometry/vector.ts";
import { CellSet } from "../grid/cell_set.ts";
import type { Level } from "../grid/level.ts";
import { invert } from "../lattice/hermite.ts";
import type { WeightedCell } from "../solver/cell_list.ts";
import type { Setup } from "../solver/setup.ts";

/** One cell's part in an interpolated value. */
export interface Tap extends WeightedCell {
  readonly level: number;
}

/** How far, in cells, a fit looks for fluid. */
const FIT_RADIUS = 2.25;

/** How far, in cells, a point may miss a cell's centre, a face or a surface and count as on it. */
const ROUND_OFF = 1e-7;

/** The body that holds a point more than `depth` metres deep. */
export function bodyAt(
  { bodies }: Setup,
  [x, y, z = 0]: Vector,
  depth: number,
): string | undefined {
  for (const [name, shape] of bodies) if (shape.side(x, y, z, depth) < 0) return name;
}

function checkPoint(setup: Setup, field: string, point: Vector): void {
  const { extent: { min, max }, spacing, dimensions } = setup.frame;
  const refuse = (fault: string, remedy: string): never => {
    throw new CaseError(`${field} = ${show(point)} ${fault}.\n${remedy}.`);
  };
  if (!isVector(point, dimensions)) {
    refuse(`is not a point in ${dimensions}D`, `Use an array of ${dimensions} finite numbers`);
  }
  const slack = ROUND_OFF * spacing;
  if (point.some((x, axis) => x < min[axis] - slack || x > max[axis] + slack)) {
    const [from, to] = [min, max].map((corner) => show(corner.map((x) => rounded(x, 10))));
    refuse("lies outside the domain", `Use a point in the fluid, between ${from} and ${to}`);
  }
  const body = bodyAt(setup, point, ROUND_OFF * spacing);
  if (body !== undefined) {
    refuse(`lies inside the body ${show(body)}`, "Use a point in the fluid or on the surface");
  }
}

/** Multilinear weights, if every cell that they need is active on this level. */
function multilinear(level: Level, point: Vector): Tap[] | undefined {
  const at = level.frame.coordinates(point);
  const low = perAxis((axis) => Math.floor(at[axis] + ROUND_OFF));
  const taps: Tap[] = [];
  for (let corner = 0; corner < 2 ** point.length; corner++) {
    const offset = perAxis((axis) => corner >> axis & 1);
    const weight = offset.reduce((product, side, axis) => {
      const fraction = at[axis] - low[axis] < ROUND_OFF ? 0 : at[axis] - low[axis];
      return product * (side ? fraction : 1 - fraction);
    }, 1);
    if (weight === 0) continue;
    const cell = level.frame.step(low, offset);
    if (!level.own.has(...cell)) return undefined;
    taps.push({ level: level.index, cell, weight });
  }
  return taps;
}

/** A plane fitted by weighted least squares to the cells in sight, on any of the given levels. */
function fitted(setup: Setup, levels: readonly Level[], point: Vector, spacing: number): Tap[] {
  const found: (Tap & { readonly basis: Vector })[] = [];
  for (const level of levels) {
    const { frame } = level;
    const at = frame.coordinates(point);
    const size = frame.spacing / spacing;
    const reach = (axis: number): number => axis < point.length ? FIT_RADIUS / size : 0;
    CellSet.box({
      min: perAxis((axis) => Math.ceil(at[axis] - reach(axis))),
      max: perAxis((axis) => Math.floor(at[axis] + reach(axis)) + 1),
    }).forEach((...unwrapped: Triple) => {
      const cell = frame.step(unwrapped, [0, 0, 0]);
      const displacement = point.map((_, axis) => size * (unwrapped[axis] - at[axis]));
      const distance = magnitude(displacement);
      if (distance >= FIT_RADIUS || !level.own.has(...cell)) return;
      const halfway = frame.position(...perAxis((axis) => (unwrapped[axis] + at[axis]) / 2));
      if (bodyAt(setup, halfway, spacing / 4) !== undefined) return;
      const weight = size ** point.length * (1 - (distance / FIT_RADIUS) ** 2) ** 2 /
        (distance ** 2 + 1e-6);
      found.push({ level: level.index, cell, weight, basis: [1, ...displacement] });
    });
  }
  if (found.length === 0) return [];
  const terms = [...found[0].basis.keys()];
  // The small ridge keeps a slope at zero where the cells cannot tell it, as in a one-cell gap.
  const [value] = invert(
    terms.map((i) =>
      terms.map((j) =>
        found.reduce(
          (sum, { weight, basis }) => sum + weight * basis[i] * basis[j],
          i === j && i > 0 ? 1e-9 : 0,
        )
      )
    ),
  );
  return found.map(({ level, cell, weight, basis }) => ({
    level,
    cell,
    weight: weight * scalarProduct(value, basis),
  }));
}

/** Multilinear on the finest level at the point. Next to a wall or an interface it is a linear fit, which also reaches the wall itself. */
function tapsOf(setup: Setup, levels: readonly Level[], point: Vector): Tap[] {
  const finest = levels.findLast(({ tile: { frame, zone } }) => {
    const at = frame.coordinates(point);
    return zone.has(
      ...perAxis((axis) => Math.max(0, Math.min(frame.shape[axis] - 1, Math.round(at[axis])))),
    );
  }) ?? levels[0];
  const near = levels.filter(({ index }) => Math.abs(index - finest.index) <= 1);
  return multilinear(finest, point) ?? fitted(setup, near, point, finest.frame.spacing);
}

/** From a point to this rank's nearest cell, if that is within a fit's reach. */
function distanceToOwned(levels: readonly Level[], point: Vector): number {
  let least = Infinity;
  for (const { frame, owned } of levels) {
    const at = frame.coordinates(point);
    const reach = (axis: number): number => axis < point.length ? FIT_RADIUS : 0;
    CellSet.box({
      min: perAxis((axis) => Math.ceil(at[axis] - reach(axis))),
      max: perAxis((axis) => Math.floor(at[axis] + reach(axis)) + 1),
    }).intersection(owned).forEach((...cell) =>
      least = Math.min(least, frame.spacing * magnitude(cell.map((x, axis) => x - at[axis])))
    );
  }
  return least;
}

/** The rank nearest to a point has all its cells in its halo, and tells the others. Each keeps its own taps. */
function sharedTaps(
  setup: Setup,
  levels: readonly Level[],
  points: readonly Vector[],
): (Tap[] | undefined)[] {
  const offers = levels[0].communicator.gather(
    "placing points",
    points.map((point) => {
      const distance = distanceToOwned(levels, point);
      return { distance, taps: distance < Infinity ? tapsOf(setup, levels, point) : [] };
    }),
  );
  return points.map((_, k) => {
    const { taps } = offers.map((own) => own[k]).reduce((a, b) => b.distance < a.distance ? b : a);
    return taps.length > 0
      ? taps.filter(({ level, cell }) => levels[level].owned.has(...cell))
      : undefined;
  });
}

/** The taps of each point. `fieldOf` names one if it has to be refused. */
export function interpolationTaps(
  { setup, grid }: { readonly setup: Setup; readonly grid: readonly Level[] },
  points: readonly Vector[],
  fieldOf: (number: number) => string,
): Tap[][] {
  points.forEach((point, k) => checkPoint(setup, fieldOf(k), point));
  const found = grid[0].subdomain
    ? sharedTaps(setup, grid, points)
    : points.map((point) => tapsOf(setup, grid, point)).map((taps) =>
      taps.length > 0 ? taps : undefined
    );
  return found.map((taps, k) => {
    if (taps) return taps;
    throw new CaseError(
      `${fieldOf(k)} = ${
        show(points[k])
      } lies in a gap too narrow to hold a cell.\nRefine the grid there, or move the point.`,
    );
  });
}
