/** The parts of bodies that pass between two cells of fluid. */
import { perAxis, type Triple } from "../base/triple.ts";
import { type Point, pointOf, type Shape } from "../geometry/shape.ts";
import type { Offset } from "../kernel/memory.ts";
import { type Crossing, firstCrossing } from "./body_crossing.ts";
import { CellSet } from "./cell_set.ts";
import type { Level } from "./level.ts";
import { cellsAround } from "./rasterize.ts";

function unit(axis: number, sign: number = 1): Offset {
  return perAxis((other) => other === axis ? sign : 0);
}

/** Visits each cell whose link up an axis may meet the shape, with one look per line of cells. */
function forEachCut(
  shape: Shape,
  { frame, active }: Level,
  axis: number,
  visit: (cell: Triple) => void,
): void {
  const { min, max } = cellsAround(shape.bounds, 0, frame, active.bounds);
  const count = max[axis] - min[axis];
  const [a, b] = [(axis + 1) % 3, (axis + 2) % 3];
  for (let j = min[b]; j < max[b] && count > 0; j++) {
    for (let i = min[a]; i < max[a]; i++) {
      const cellAt = (k: number): Triple => perAxis((at) => at === a ? i : at === b ? j : k);
      const first = pointOf(frame.position(...cellAt(min[axis])));
      const at = (cells: number): Point =>
        perAxis((other) => first[other] + Number(other === axis) * cells * frame.spacing);
      for (const share of shape.cuts(at(-1), at(count))) {
        const k = Math.floor(share * (count + 1)) - 1;
        if (k >= -1 && k < count) visit(cellAt(frame.wrap(axis, min[axis] + k)));
      }
    }
  }
}

/** The links between active cells of one level that bodies close. */
export class ThinParts {
  /** The active cells that have a closed link along an axis, or lie next to one that has. */
  readonly cells: CellSet;
  /** The bodies that close a link along an axis. */
  readonly bodies: Set<string> = new Set();
  /** By the site of a link's lower cell: a bit for each axis along which it is closed. */
  readonly #closed = new Map<number, number>();

  constructor(readonly level: Level, readonly shapes: ReadonlyMap<string, Shape>) {
    const { frame } = level;
    const cells: Triple[] = [];
    for (const shape of shapes.values()) {
      for (let axis = 0; axis < frame.dimensions; axis++) {
        const c = unit(axis);
        forEachCut(shape, level, axis, (cell) => {
          if (!level.isActive(cell) || !level.isActive(frame.step(cell, c))) return;
          const crossing = firstCrossing(shapes, frame, cell, c, "fluid");
          const site = level.site(cell);
          if (!crossing) return;
          this.bodies.add(crossing.body);
          this.#closed.set(site, (this.#closed.get(site) ?? 0) | 1 << axis);
          cells.push(cell, frame.step(cell, c));
        });
      }
    }
    cells.sort((p, q) => p[2] - q[2] || p[1] - q[1] || p[0] - q[0]);
    this.cells = frame.dilate(CellSet.of(cells), 1).intersection(level.active);
  }

  /**
   * Where a link between two active cells is closed, if it is. A diagonal stays open where the fluid
   * can go round by the axes, as it can where the diagonal only grazes a thick body.
   */
  crossing(cell: Triple, c: Offset): Crossing | undefined {
    if (this.shapes.size === 0 || this.#hasWay(cell, c)) return undefined;
    const { frame } = this.level;
    const here = firstCrossing(this.shapes, frame, cell, c, "fluid");
    const back = perAxis((axis) => 0 - c[axis]);
    // Both ends must agree, or the link would make mass.
    return here && firstCrossing(this.shapes, frame, frame.step(cell, c), back, "fluid") && here;
  }

  #hasWay(cell: Triple, c: Offset): boolean {
    const { level } = this;
    return c.every((step) => step === 0) || c.some((step, axis) => {
      if (step === 0) return false;
      const next = level.frame.step(cell, unit(axis, step));
      if (!level.isActive(next)) return false;
      const closed = this.#closed.size &&
        (this.#closed.get(level.site(step > 0 ? cell : next)) ?? 0);
      return !(closed >> axis & 1) && this.#hasWay(next, perAxis((a) => a === axis ? 0 : c[a]));
    });
  }
}
