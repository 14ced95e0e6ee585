/** Finds a scalar's source that has been put inside a body, where no cell takes it up. */
import { rounded } from "../../base/check.ts";
import type { Vector } from "../../base/vector.ts";
import { type Warning, warning } from "../../base/warnings.ts";
import { type Bounds, pointOf } from "../../geometry/shape.ts";
import type { Component } from "../../solver/component.ts";
import { fieldOf, type Setup } from "../../solver/setup.ts";

/** The most points at which a source is sampled in one box. */
const MOST_POINTS = 2 ** 19;

/** The points that are tested for lying in a body, which is dearer than a source's function. */
const DRAWS = 400;

/**
 * A source that is spread over fluid and bodies alike is no fault. One that is so many times as
 * dense in the bodies has been aimed at them.
 */
const LEAST_CONTRAST = 10;

/** Points that are spread evenly over the part of a box that lies in the domain. */
class PointGrid {
  readonly count: number;
  readonly #low: Vector;
  readonly #sides: Vector;
  readonly #counts: Vector;

  constructor({ frame, finest }: Setup, box: Bounds) {
    const { min, max } = frame.extent;
    this.#low = min.map((x, axis) => Math.max(x, box.min[axis]));
    this.#sides = max.map((x, axis) => Math.max(0, Math.min(x, box.max[axis]) - this.#low[axis]));
    const volume = this.#sides.reduce((product, side) => product * side);
    const spacing = Math.max(
      frame.spacing / 2 ** finest,
      (volume / MOST_POINTS) ** (1 / frame.dimensions),
    );
    this.#counts = this.#sides.map((side) => Math.ceil(side / spacing - 1e-6));
    this.count = Math.abs(this.#counts.reduce((product, count) => product * count));
  }

  pointAt(number: number): Vector {
    let rest = number;
    return this.#counts.map((count, axis) => {
      const place = rest % count;
      rest = (rest - place) / count;
      return this.#low[axis] + (place + 0.5) * this.#sides[axis] / count;
    });
  }
}

/** The body at each of some points that are drawn in proportion to their weights. Undefined stands for fluid. */
function drawBodies(
  { bodies }: Setup,
  points: PointGrid,
  weightAt: (position: Vector) => number,
): (string | undefined)[] {
  const weights = Float64Array.from(
    { length: points.count },
    (_, k) => weightAt(points.pointAt(k)),
  );
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const drawn: (string | undefined)[] = [];
  // The golden ratio keeps the draws out of step with the rows of points.
  const nextMark = (): number => total * (drawn.length + (drawn.length + 1) * 0.618034 % 1) / DRAWS;

  let passed = 0;
  weights.forEach((weight, k) => {
    passed += weight;
    while (drawn.length < DRAWS && nextMark() < passed) {
      const point = pointOf(points.pointAt(k));
      drawn.push([...bodies].find(([, shape]) => shape.side(...point, 0) < 0)?.[0]);
    }
  });
  return drawn;
}

function solidShareOf(drawn: readonly (string | undefined)[]): number {
  return drawn.filter((body) => body !== undefined).length / drawn.length;
}

/** Warns if most of a component's source lies in bodies. It reads only the case, so all ranks agree. */
export function sourceInSolid(setup: Setup, { name, source }: Component): Warning | undefined {
  if (!source || setup.bodies.size === 0) return undefined;
  const strengthAt = (position: Vector): number => {
    try {
      return Math.abs(source(position));
    } catch {
      return 0; // A source need not be defined inside bodies.
    }
  };

  // A small source may slip between the domain's points, and not between those of its body.
  const domain = new PointGrid(setup, setup.frame.extent);
  const pointGrids = setup.bodies.values().map(({ bounds }) => new PointGrid(setup, bounds));
  const drawn = [domain, ...pointGrids].values()
    .map((points) => drawBodies(setup, points, strengthAt))
    .find(({ length }) => length > 0);
  const lost = drawn ? solidShareOf(drawn) : 0;
  if (lost <= 0.5) return undefined;

  const solid = solidShareOf(drawBodies(setup, domain, () => 1));
  if (lost * (1 - solid) <= LEAST_CONTRAST * solid * (1 - lost)) return undefined;

  const body = drawn!.find((each) => each !== undefined)!;
  return warning(
    "sourceInSolid",
    `${rounded(100 * lost, 2)} % of ${name}.source lies inside a solid, such as ` +
      `${fieldOf(setup, body)}, and is lost: bodies hold no cells, and do not conduct`,
    `Give the body a flux on its surface instead, with ${name}.boundaries`,
  );
}
