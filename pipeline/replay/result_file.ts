/** Reads back one step's file, as `writeHdf5` wrote it. */
import type { Dataset, File, Group } from "npm:h5wasm@0.10.3/node";
import { CaseError } from "../../core/base/errors.ts";
import { perAxis } from "../../core/base/triple.ts";
import { type CellBox, CellSet } from "../../core/grid/cell_set.ts";
import { Frame } from "../../core/grid/frame.ts";
import { cellsFrom } from "../../core/grid/intervals.ts";
import { Level } from "../../core/grid/level.ts";
import { overlappingLevel } from "../../core/grid/overlap.ts";
import type { RealArray } from "../../core/kernel/backend.ts";
import { componentsOf } from "../../core/measure/quantities.ts";
import { badFile } from "../stream/input_file.ts";
import { checksumOf } from "../stream/checksum.ts";
import { arrayName, RESULT_FORMAT, SLAB } from "../output/vtkhdf.ts";
import type { CaseRecord, Load } from "../output/run_record.ts";

/** The h5wasm library, once it is loaded. */
export type Hdf5 = typeof import("npm:h5wasm@0.10.3/node");

/** The file of one step, with its checksum if a series lists it. */
export interface SavedStep {
  readonly path: string;
  readonly crc32?: number;
}

/** An open result file. */
export class ResultFile {
  readonly step: number;
  readonly record: CaseRecord;
  readonly loads: readonly Load[];

  private constructor(readonly file: File, path: string) {
    const { attrs } = file.get("Eddyline") as Group;
    const format = Number(attrs.format.value);
    if (format > RESULT_FORMAT) {
      throw badFile(
        path,
        `has format ${format}, and this release reads up to ${RESULT_FORMAT}`,
        "Update Eddyline",
      );
    }
    this.step = Number(attrs.step.value);
    this.record = JSON.parse(attrs.case.value as string);
    this.loads = JSON.parse(attrs.loads.value as string);
  }

  /** Opens a file for some work, and closes it again. Any error but a `CaseError` is reported as damage to the file. */
  static use<T>(hdf5: Hdf5, { path, crc32 }: SavedStep, work: (file: ResultFile) => T): T {
    let file: File | undefined;
    try {
      if (crc32 !== undefined && checksumOf(path) !== crc32) {
        throw new Error("its checksum is not the one in the series");
      }
      file = new hdf5.File(path, "r");
      return work(new ResultFile(file, path));
    } catch (error) {
      if (error instanceof CaseError) throw error;
      throw badFile(
        path,
        `is damaged: ${String((error as Error).message).split("\n")[0]}`,
        "Restore it, or take its entry out of flow.hdf.series",
      );
    } finally {
      file?.close();
    }
  }

  /** The attributes that describe the file to people. */
  facts(): {
    format: number;
    release: string;
    time: number;
    settings: Record<string, unknown>;
    units: Record<string, number>;
  } {
    const { format, release, time, settings, units } = (this.file.get("Eddyline") as Group).attrs;
    return {
      format: Number(format.value),
      release: release.value as string,
      time: time.value as number,
      settings: JSON.parse(settings.value as string),
      units: JSON.parse(units.value as string),
    };
  }

  /** Rebuilds the grid from the cell sets in the file. */
  grid(): Level[] {
    const { origin, spacing, shape, periodic, onVertices } = this.record;
    const levels: Level[] = [];
    const keysOf = (path: string): string[] => (this.file.get(path) as Group).keys();
    const overlaps = keysOf("Eddyline/Level0").includes("sites");
    let frame = new Frame(origin, spacing, shape, periodic, onVertices);
    let zone = CellSet.box((overlaps ? frame.tiles : frame).box);
    while (keysOf("Eddyline").includes(`Level${levels.length}`)) {
      const cells = (name: string): CellSet =>
        cellsFrom(this.#dataset(`Eddyline/Level${levels.length}/${name}`).value as Int32Array);
      const coarser = levels.at(-1);
      const tile = new Level(
        overlaps ? frame.tiles : frame,
        coarser?.tile,
        zone,
        cells("covered"),
        cells("active"),
      );
      levels.push(
        overlaps
          ? overlappingLevel(
            frame,
            coarser,
            tile,
            { active: cells("sites"), solid: CellSet.empty },
            { under: 1, over: 2 },
          )
          : tile,
      );

      zone = tile.covered.refine(frame.dimensions);
      frame = frame.refine();
    }
    return levels;
  }

  /** Whether the fields are stored in f64. */
  get isDouble(): boolean {
    return this.#array(0, this.record.quantities[0]).metadata.size === 8;
  }

  /** A quantity's components on a level, by site. */
  values(level: Level, quantity: string): Float64Array[] {
    const dataset = this.#array(level.index, quantity);
    const components = componentsOf(quantity, level.frame.dimensions);
    if (level.overlap) {
      return Array.from(
        { length: components },
        (_, k) => this.#unpacked(level, `values${this.record.quantities.indexOf(quantity)}_${k}`)!,
      );
    }

    const columns = Array.from({ length: components }, () => new Float64Array(level.sites));
    const width = components === 2 ? 3 : components;
    const perLayer = dataset.shape!.slice(1).reduce((a, b) => a * b, 1) / width;

    // The dataset has the boxes' rows one after another, and is read a slab of whole layers at a time.
    let slab: ArrayLike<number> = [];
    let slabStart = 0;
    let rowStart = 0;
    for (const box of this.#boxes(level)) {
      CellSet.box(box).forEachInterval((start, end, y, z) => {
        const rowEnd = rowStart + end - start;
        if ((rowEnd - slabStart) * width > slab.length) {
          const firstLayer = Math.floor(rowStart / perLayer);
          const layers = Math.ceil((SLAB + end - start) / perLayer);
          const endLayer = Math.min(firstLayer + layers, dataset.shape![0]);
          slab = dataset.slice([[firstLayer, endLayer]]) as RealArray;
          slabStart = firstLayer * perLayer;
        }

        const row = level.active.row(y, z);
        const slabCellOfZero = rowStart - slabStart - start;
        for (let k = 0; k < row.length; k += 2) {
          const from = Math.max(start, row[k]);
          const to = Math.min(end, row[k + 1]);
          const siteOfZero = level.site([row[k], y, z]) - row[k];
          columns.forEach((column, component) => {
            for (let x = from; x < to; x++) {
              column[siteOfZero + x] = slab[(slabCellOfZero + x) * width + component];
            }
          });
        }
        rowStart = rowEnd;
      });
    }
    return columns;
  }

  /** The weights in a quantity's integral, by site, if it has any. `place` is the quantity's index in the record. */
  weights(level: Level, place: number): Float64Array | undefined {
    return this.#unpacked(level, `weights${place}`);
  }

  /** Reads an array over a level's active sites, and spreads it over all sites. Returns undefined if the file lacks it. */
  #unpacked(level: Level, name: string): Float64Array | undefined {
    const group = this.file.get(`Eddyline/Level${level.index}`) as Group;
    if (!group.keys().includes(name)) return undefined;
    const packed = (group.get(name) as Dataset).value as RealArray;
    const bySite = new Float64Array(level.sites);
    let next = 0;
    level.active.forEachInterval((start, end, y, z) => {
      const count = end - start;
      bySite.set(packed.subarray(next, next + count), level.site([start, y, z]));
      next += count;
    });
    return bySite;
  }

  get #isImage(): boolean {
    return (this.file.get("VTKHDF") as Group).keys().includes("PointData");
  }

  #dataset(path: string): Dataset {
    return this.file.get(path) as Dataset;
  }

  #array(level: number, quantity: string): Dataset {
    return this.#dataset(
      `VTKHDF/${this.#isImage ? "PointData" : `Level${level}/CellData`}/${arrayName(quantity)}`,
    );
  }

  #boxes({ frame, index }: Level): CellBox[] {
    if (this.#isImage) return [frame.box];
    const extents = this.#dataset(`VTKHDF/Level${index}/AMRBox`).value as Int32Array;
    return Array.from({ length: extents.length / 6 }, (_, k) => ({
      min: perAxis((axis) => extents[6 * k + 2 * axis]),
      max: perAxis((axis) => extents[6 * k + 2 * axis + 1] + 1),
    }));
  }
}
