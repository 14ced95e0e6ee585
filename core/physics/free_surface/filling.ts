/** The liquid at the start, on the cells of one frame: how full each is, and its pressure. */
import { getOrAdd } from "../../base/maps.ts";
import { perAxis, type Triple, UNIT_OFFSETS } from "../../base/triple.ts";
import { nearestOnSurface } from "../../geometry/nearest.ts";
import type { Shape } from "../../geometry/shape.ts";
import { scalarProduct, type Vector } from "../../base/vector.ts";
import { CellSet } from "../../grid/cell_set.ts";
import { cellsOf } from "../../grid/cells.ts";
import type { Frame } from "../../grid/frame.ts";
import { rasterize } from "../../grid/rasterize.ts";
import type { Setup } from "../../solver/setup.ts";
import { type Vertical, verticalOf } from "./vertical.ts";

/** A surface within this share of a cell from the cell's side counts as lying on that side. */
const ON_SIDE = 1e-6;

/** Wet cells on top of each other. */
interface Column {
  readonly bottom: Triple;
  readonly length: number;
  /**
   * The point of the surface that the column's pressure comes from. It is null for a column that
   * falls freely, and undefined until it has been found.
   */
  surface: Vector | null | undefined;
}

/** The fill and the hydrostatic pressure of every cell at the start. */
export class Filling {
  /** The cells that hold any liquid. */
  readonly wet: CellSet;
  /** The cells that are full and touch no empty one. */
  readonly interior: CellSet;
  /** The cells that no body fills. */
  readonly open: CellSet;
  /** The cells that the surface may cut. */
  readonly #band: CellSet;
  /** The fill of each cell of the band, in the band's order. */
  readonly #fills: Float64Array;
  readonly #vertical: Vertical;
  /** The columns, keyed by their position across the vertical. */
  readonly #columns = new Map<number, Column[]>();

  constructor(
    readonly setup: Pick<Setup, "bodies" | "acceleration"> & { readonly liquid: Shape },
    readonly frame: Frame,
  ) {
    const shape = setup.liquid;
    this.#vertical = verticalOf(setup.acceleration);

    let open = CellSet.box(frame.box);
    for (const body of setup.bodies.values()) open = open.difference(rasterize(body, 0, frame));
    const inside = rasterize(shape, 0, frame, open);
    const band = open.intersection(frame.dilate(inside, 1)).intersection(
      frame.dilate(open.difference(inside), 1),
    );
    this.open = open;
    this.#band = band;

    const dry: Triple[] = [];
    const cut: Triple[] = [];
    this.#fills = Float64Array.from(cellsOf(band), (cell) => {
      const { distance } = nearestOnSurface(shape, frame.position(...cell), frame.spacing);
      const fill = 0.5 - distance / frame.spacing;
      if (fill < ON_SIDE) {
        dry.push(cell);
        return 0;
      }
      if (fill < 1 - ON_SIDE) {
        cut.push(cell);
        return fill;
      }
      return 1;
    });

    this.wet = inside.union(band).difference(CellSet.of(dry));
    this.interior = this.wet.difference(CellSet.of(cut))
      .difference(frame.dilate(open.difference(this.wet), 1));
    if (this.#vertical.hasGravity) this.#findColumns();
  }

  /** The highest hydrostatic pressure over density at the foot of any column. */
  get greatestHead(): number {
    const { down } = this.#vertical;
    let greatest = 0;
    for (const { bottom, surface } of [...this.#columns.values()].flat()) {
      const foot = this.frame.position(...perAxis((a) => bottom[a] + down[a] / 2));
      greatest = Math.max(greatest, this.#head(surface, foot));
    }
    return greatest;
  }

  /** Returns the share of a cell that is liquid, from 0 to 1. */
  fillAt(x: number, y: number, z: number): number {
    return this.#fills[this.#band.indexOf(x, y, z)] ?? Number(this.wet.has(x, y, z));
  }

  /** Returns the hydrostatic pressure over the density, g · (position − surface). */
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

  /**
   * Splits the wet cells into columns. A column has the pressure of its own surface or, under a
   * lid, that of the columns beside it.
   */
  #findColumns(): void {
    const { frame, wet, open } = this;
    const { up, down } = this.#vertical;
    const all: Column[] = [];
    wet.difference(wet.translate(up)).forEach((...bottom) => {
      let length = 1;
      while (wet.has(...this.#raised(bottom, length))) length++;
      const column: Column = { bottom, length, surface: undefined };
      if (open.has(...frame.step(bottom, down))) column.surface = null;
      else if (open.has(...this.#raised(bottom, length))) column.surface = this.#topOf(column);
      all.push(column);
      getOrAdd(this.#columns, this.#keyOf(bottom), () => []).push(column);
    });

    const isUnknown = ({ surface }: Column): boolean => surface === undefined;
    if (all.some(isUnknown)) this.#spreadSurfaces(all.filter(({ surface }) => surface));

    // Liquid that is enclosed on all sides takes the top of one of its columns as its surface.
    for (const column of all.toReversed()) {
      if (!isUnknown(column)) continue;
      column.surface = this.#topOf(column);
      this.#spreadSurfaces([column]);
    }
  }

  /** Hands the surfaces of some columns on to all that have none and are connected to them, breadth first. */
  #spreadSurfaces(queue: Column[]): void {
    const { frame } = this;
    const across = UNIT_OFFSETS.filter((_, a) => a !== this.#vertical.axis && a < frame.dimensions);
    const sides = across.flatMap((c) => [-1, 1].map((sign) => perAxis((a) => sign * c[a])));
    for (const { bottom, length, surface } of queue) {
      for (const side of sides) {
        for (let height = 0; height < length; height++) {
          const next = this.#columnAt(frame.step(this.#raised(bottom, height), side));
          if (!next || next.surface !== undefined) continue;
          next.surface = surface;
          queue.push(next);
        }
      }
    }
  }

  /** Returns the point at which a column's liquid ends, from the fills of its top two cells. */
  #topOf({ bottom, length }: Column): Vector {
    let lacking = 0;
    for (let k = 1; k <= Math.min(2, length); k++) {
      lacking = lacking + 1 - this.fillAt(...this.#raised(bottom, length - k));
    }
    return this.frame.position(...this.#raised(bottom, length - 0.5 - lacking));
  }

  #raised(cell: Triple, height: number): Triple {
    return perAxis((a) => cell[a] + height * this.#vertical.up[a]);
  }
}
