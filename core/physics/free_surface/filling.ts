/** The liquid at the start, on the cells of one frame: how full each is, and its pressure. */
import { perAxis, type Triple, UNIT_OFFSETS } from "../../base/triple.ts";
import { nearestOnSurface } from "../../geometry/nearest.ts";
import type { Shape } from "../../geometry/shape.ts";
import { scalarProduct, type Vector } from "../../geometry/vector.ts";
import { CellSet } from "../../grid/cell_set.ts";
import type { Frame } from "../../grid/frame.ts";
import { rasterize } from "../../grid/rasterize.ts";
import type { Setup } from "../../solver/setup.ts";
import { type Vertical, verticalOf } from "./vertical.ts";

/** A surface this close to a cell's side lies on it. */
const ON_SIDE = 1e-6;

/** Wet cells on top of each other. */
interface Column {
  readonly bottom: Triple;
  readonly length: number;
  /** A point of the surface that its pressure comes from. Null for a column that falls freely. */
  surface: Vector | null | undefined;
}

export class Filling {
  /** The cells that hold any liquid, and those of them that are full and touch no empty one. */
  readonly wet: CellSet;
  readonly interior: CellSet;
  /** The cells that no body fills. */
  readonly open: CellSet;
  /** The cells that the surface may cut, and their fills. */
  readonly #band: CellSet;
  readonly #fills: Float64Array;
  readonly #vertical: Vertical;
  /** By their place across the vertical. */
  readonly #columns = new Map<number, Column[]>();

  constructor(
    readonly setup: Pick<Setup, "bodies" | "acceleration"> & { readonly liquid: Shape },
    readonly frame: Frame,
  ) {
    const shape = setup.liquid;
    this.#vertical = verticalOf(setup.acceleration);
    const open = this.open = [...setup.bodies.values()].reduce(
      (rest, body) => rest.difference(rasterize(body, 0, frame)),
      CellSet.box(frame.box),
    );
    const inside = rasterize(shape, 0, frame, open);
    const band = this.#band = open.intersection(frame.dilate(inside, 1))
      .intersection(frame.dilate(open.difference(inside), 1));
    const fills = this.#fills = new Float64Array(band.size);
    const dry: Triple[] = [];
    const cut: Triple[] = [];
    let number = 0;
    band.forEach((...cell) => {
      const { distance } = nearestOnSurface(shape, frame.position(...cell), frame.spacing);
      const fill = 0.5 - distance / frame.spacing;
      if (fill < 1 - ON_SIDE) (fill < ON_SIDE ? dry : cut).push(cell);
      fills[number++] = fill < ON_SIDE ? 0 : fill < 1 - ON_SIDE ? fill : 1;
    });
    this.wet = inside.union(band).difference(CellSet.of(dry));
    this.interior = this.wet.difference(CellSet.of(cut))
      .difference(frame.dilate(open.difference(this.wet), 1));
    if (this.#vertical.hasGravity) this.#findColumns();
  }

  /** The most pressure over density at a column's foot. */
  get greatestHead(): number {
    const { frame } = this;
    const { down } = this.#vertical;
    return [...this.#columns.values()].flat().reduce(
      (most, { bottom, surface }) =>
        Math.max(
          most,
          this.#head(surface, frame.position(...perAxis((a) => bottom[a] + down[a] / 2))),
        ),
      0,
    );
  }

  fillAt(x: number, y: number, z: number): number {
    return this.#fills[this.#band.indexOf(x, y, z)] ?? Number(this.wet.has(x, y, z));
  }

  /** The hydrostatic pressure over the density. */
  headAt(position: Vector): number {
    const at = this.frame.coordinates(position);
    return this.#head(this.#columnAt(perAxis((axis) => Math.round(at[axis])))?.surface, position);
  }

  #head(surface: Column["surface"], position: Vector): number {
    return surface
      ? scalarProduct(this.setup.acceleration, position.map((x, axis) => x - surface[axis]))
      : 0;
  }

  #keyOf(cell: Triple): number {
    const { axis } = this.#vertical;
    const a = (axis + 1) % 3;
    return cell[a] + 1 + (this.frame.shape[a] + 2) * cell[(axis + 2) % 3];
  }

  #columnAt(cell: Triple): Column | undefined {
    const { axis, sign } = this.#vertical;
    return this.#columns.get(this.#keyOf(cell))?.find(({ bottom, length }) => {
      const height = sign * (cell[axis] - bottom[axis]);
      return height >= 0 && height < length;
    });
  }

  /** A column has the pressure of its own surface; or, under a lid, that of the columns beside it. */
  #findColumns(): void {
    const { frame, wet, open } = this;
    const { axis, up, down } = this.#vertical;
    const all: Column[] = [];
    const raised = (cell: Triple, cells: number): Triple => perAxis((a) => cell[a] + cells * up[a]);
    const topOf = ({ bottom, length }: Column): Vector => {
      const lacking = [1, 2].filter((k) => k <= length)
        .reduce((sum, k) => sum + 1 - this.fillAt(...raised(bottom, length - k)), 0);
      return frame.position(...raised(bottom, length - 0.5 - lacking));
    };
    wet.difference(wet.translate(up)).forEach((...bottom) => {
      let length = 1;
      while (wet.has(...raised(bottom, length))) length++;
      const column: Column = { bottom, length, surface: undefined };
      if (open.has(...frame.step(bottom, down))) column.surface = null;
      else if (open.has(...raised(bottom, length))) column.surface = topOf(column);
      all.push(column);
      const key = this.#keyOf(bottom);
      this.#columns.set(key, [...this.#columns.get(key) ?? [], column]);
    });
    const across = UNIT_OFFSETS.filter((_, a) => a !== axis && a < frame.dimensions);
    const spread = (known: Column[]): void => {
      for (const { bottom, length, surface } of known) {
        for (let k = 0; k < length * 2 * across.length; k++) {
          const way = Math.floor(k / length);
          const next = this.#columnAt(
            frame.step(raised(bottom, k % length), across[way >> 1], way % 2 ? 1 : -1),
          );
          if (next && next.surface === undefined) known.push(Object.assign(next, { surface }));
        }
      }
    };
    const isUnknown = ({ surface }: Column): boolean => surface === undefined;
    if (all.some(isUnknown)) spread(all.filter(({ surface }) => surface));
    for (const column of all.filter(isUnknown).reverse()) {
      if (isUnknown(column)) spread([Object.assign(column, { surface: topOf(column) })]);
    }
  }
}
