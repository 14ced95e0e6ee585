/** Whether each body has a place and a size that the grid can show. */
import { rounded, show } from "../base/check.ts";
import { CaseError } from "../base/errors.ts";
import type { Bounds, Shape } from "../geometry/shape.ts";
import type { Frame } from "./frame.ts";
import type { Level } from "./level.ts";

/** A body from a file may be so many times as long as the domain: a landscape, say. */
const LARGEST = 20;

function lengthOf({ min, max }: Bounds, dimensions: number): number {
  return Math.max(...max.slice(0, dimensions).map((end, axis) => end - min[axis]));
}

/** The error for a body that does not fit, with its place beside the domain's. */
export function misplaced(name: string, shape: Shape, frame: Frame, fault: string): CaseError {
  const span = ({ min, max }: Bounds): string =>
    [min, max].map((corner) => show(corner.slice(0, frame.dimensions).map((x) => rounded(x))))
      .join(" to ");
  const place = Number.isFinite(lengthOf(shape.bounds, frame.dimensions))
    ? ` It spans ${span(shape.bounds)} m, and the domain ${span(frame.extent)} m.`
    : "";
  return new CaseError(
    `bodies[${show(name)}] ${fault}.${place}\n` +
      (shape.file === undefined
        ? "Are its units metres? Move it into the domain, or refine near it."
        : `Are the units of ${show(shape.file)} metres? If not, load it with a scale, such as ` +
          "0.001 for millimetres. If so, translate it, refine near it, or cut it down by intersection()."),
  );
}

/** Refuses a body that is far too large for the domain, or smaller than one of the frame's cells. */
export function checkSize(name: string, shape: Shape, finest: Frame): void {
  const length = lengthOf(shape.bounds, finest.dimensions);
  const times = length / lengthOf(finest.extent, finest.dimensions);
  if (shape.file !== undefined && Number.isFinite(times) && times > LARGEST) {
    throw misplaced(name, shape, finest, `is ${rounded(times, 3)} times as long as the domain`);
  }
  if (length < finest.spacing * (1 - 1e-9)) {
    throw misplaced(name, shape, finest, `is smaller than a cell of ${finest.spacing} m`);
  }
}

/** A warning for each body that is thinner than a cell on two levels: no rule closes the links between those. */
export function leaksAtInterfaces(grid: readonly Level[]): string[] {
  return grid.slice(1).flatMap(({ index, thin, frame }) => {
    const coarser = grid[index - 1].thin;
    const shared = frame.dilate(thin.cells, 1).coarsen().intersection(coarser.cells);
    return [...thin.bodies].filter((name) => shared.size > 0 && coarser.bodies.has(name)).map((
      name,
    ) =>
      `bodies[${
        show(name)
      }] is thinner than a cell where level ${index} begins, and leaks along that line. ` +
      "Put all of it on one level, with near()."
    );
  });
}
