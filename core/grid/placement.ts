/** Checks that each body has a place and a size that the grid can resolve. */
import { rounded, show, showPlace } from "../base/check.ts";
import { CaseError } from "../base/errors.ts";
import type { Bounds, Shape } from "../geometry/shape.ts";
import type { Frame } from "./frame.ts";
import type { Level } from "./level.ts";

/** How many times as long as the domain a body from a file may be, such as a landscape. */
const LARGEST_SIZE_RATIO = 20;

/** As much of a frame as the size of a body is set against. */
type Span = Pick<Frame, "extent" | "spacing" | "dimensions">;

/** The longest side of a box. */
function lengthOf({ min, max }: Bounds, dimensions: number): number {
  return Math.max(...max.slice(0, dimensions).map((end, axis) => end - min[axis]));
}

/** The error for a body that does not fit, which gives its bounds and the domain's. */
export function misplacedBodyError(
  name: string,
  shape: Shape,
  frame: Span,
  fault: string,
): CaseError {
  const span = ({ min, max }: Bounds): string =>
    [min, max].map((corner) => showPlace(corner.slice(0, frame.dimensions), frame.spacing))
      .join(" to ");
  const place = Number.isFinite(lengthOf(shape.bounds, frame.dimensions))
    ? ` It spans ${span(shape.bounds)} m, and the domain ${span(frame.extent)} m.`
    : "";
  const remedy = shape.file === undefined
    ? "Are its units metres? Move it into the domain, or refine near it."
    : `Are the units of ${show(shape.file)} metres? If not, load it with a scale, such as ` +
      "0.001 for millimetres. If so, translate it, refine near it, or cut it down by intersection().";
  return new CaseError(`bodies[${show(name)}] ${fault}.${place}\n${remedy}`);
}

/** Says how a body is far too large for the domain, or smaller than one of the frame's cells, if it is. */
export function sizeFaultOf(shape: Shape, finest: Span): string | undefined {
  const length = lengthOf(shape.bounds, finest.dimensions);
  const times = length / lengthOf(finest.extent, finest.dimensions);
  if (shape.file !== undefined && Number.isFinite(times) && times > LARGEST_SIZE_RATIO) {
    return `is ${rounded(times, 3)} times as long as the domain`;
  }
  const isTooSmall = length < finest.spacing * (1 - 1e-9);
  return isTooSmall ? `is smaller than a cell of ${finest.spacing} m` : undefined;
}

/** Refuses a body whose size has a fault. */
export function checkSize(name: string, shape: Shape, finest: Span): void {
  const fault = sizeFaultOf(shape, finest);
  if (fault) throw misplacedBodyError(name, shape, finest, fault);
}

/**
 * Returns a warning for each body that is thinner than a cell where it crosses an interface. It
 * leaks there, since no rule closes the links between two levels.
 */
export function leaksAtInterfaces(grid: readonly Level[]): string[] {
  return grid.slice(1).flatMap(({ index, thin, frame }) => {
    const coarser = grid[index - 1].thin;
    const shared = frame.dilate(thin.cells, 1).coarsen().intersection(coarser.cells);
    const leaking = [...thin.bodies].filter((name) => shared.size > 0 && coarser.bodies.has(name));
    return leaking.map((name) =>
      `bodies[${show(name)}] is thinner than a cell where level ${index} begins, ` +
      "and leaks along that line. Put all of it on one level, with near()."
    );
  });
}
