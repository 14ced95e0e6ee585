/** One time step as a VTKHDF 1.0 file. docs/formats.md describes the format. */
import { setImmediate } from "node:timers/promises";
import type { Dataset, File, Group } from "npm:h5wasm@0.10.3/node";
import { perAxis } from "../../core/base/triple.ts";
import { VERSION } from "../../core/base/version.ts";
import type { CellBox } from "../../core/grid/cell_set.ts";
import { intervalsOf, packed } from "../../core/grid/intervals.ts";
import type { Level } from "../../core/grid/level.ts";
import type { RealArray } from "../../core/kernel/backend.ts";
import { type Quantity, unitOf } from "../../core/measure/quantities.ts";
import type { Snapshot } from "../../core/measure/snapshot.ts";
import type { RunRecord } from "./run_record.ts";
import type { Step } from "../stream/step.ts";
import { volumeOf } from "./amr_boxes.ts";
import { vtkHdfTemplate } from "./vtkhdf_template.ts";

/** The version of what Eddyline adds to VTKHDF. */
export const RESULT_FORMAT = 1;

/** The cells in one read or write of a dataset. h5wasm copies each into a heap of 2 GB. */
export const SLAB = 1 << 18;

/** VTK's values of `vtkGhostType` for a point and a cell that are not drawn. */
const HIDDEN = { point: 2, cell: 32 } as const;

/** An array of cell data. */
interface CellArray {
  readonly name: string;
  readonly unit?: string;
  readonly components: number;
  readonly Element: Float32ArrayConstructor | Float64ArrayConstructor | Uint8ArrayConstructor;
  /** Fills in one row of a level, from `start` to `end`. */
  fill(
    row: RealArray | Uint8Array,
    level: Level,
    start: number,
    end: number,
    y: number,
    z: number,
  ): void;
}

/** Visits a row in stretches that are all active or all not. */
function forEachStretch(
  { active }: Level,
  [start, end, y, z]: readonly number[],
  visit: (from: number, to: number, isActive: boolean) => void,
): void {
  const edges = [start, ...active.row(y, z).map((x) => Math.max(start, Math.min(end, x))), end];
  for (let k = 0; k + 1 < edges.length; k++) {
    if (edges[k] < edges[k + 1]) visit(edges[k], edges[k + 1], k % 2 === 1);
  }
}

/** The name of a quantity's dataset. To HDF5 a slash or a lone dot is a path, so those are escaped. */
export function arrayName(name: Quantity): string {
  return name.replace(
    /[%/\0]|^\.$/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`,
  );
}

function quantityArray(name: Quantity, snapshot: Snapshot): CellArray {
  // ParaView takes only three components for a vector.
  const components = snapshot.components === 2 ? 3 : snapshot.components;
  return {
    name: arrayName(name),
    unit: unitOf(name),
    components,
    Element: snapshot.sites[0][0] instanceof Float64Array ? Float64Array : Float32Array,
    fill: (row, level, start, end, y, z) =>
      forEachStretch(level, [start, end, y, z], (from, to, isActive) => {
        const { first, columns } = snapshot.pageAt(level.index, y, z);
        const siteOfZero = level.site([from, y, z]) - from - first;
        columns.forEach((values, component) => {
          for (let x = from; x < to; x++) {
            row[(x - start) * components + component] = isActive
              ? values[siteOfZero + x]
              : snapshot.valueAt(level.index, x, y, z, component) || 0;
          }
        });
      }),
  };
}

/** The array that is 1 where a level computes the cell itself. */
const ACTIVE: CellArray = {
  name: "active",
  components: 1,
  Element: Uint8Array,
  fill: (row, level, start, end, y, z) =>
    forEachStretch(
      level,
      [start, end, y, z],
      (from, to, isActive) => row.fill(Number(isActive), from - start, to - start),
    ),
};

/** The array that hides bodies. In 2D it also hides the cells under a finer box, which ParaView finds only in 3D. */
function ghostArray(snapshot: Snapshot, boxes: readonly CellBox[][], hidden: number): CellArray {
  return {
    name: "vtkGhostType",
    components: 1,
    Element: Uint8Array,
    fill(row, level, start, end, y, z): void {
      row.fill(0);
      const finerBoxes = level.frame.dimensions === 2 ? boxes[level.index + 1] ?? [] : [];
      for (const { min, max } of finerBoxes) {
        if (2 * y < min[1] || 2 * y >= max[1]) continue;
        row.fill(hidden, Math.max(0, min[0] / 2 - start), Math.max(0, max[0] / 2 - start));
      }

      forEachStretch(level, [start, end, y, z], (from, to, isActive) => {
        for (let x = from; x < to && !isActive; x++) {
          if (Number.isNaN(snapshot.valueAt(level.index, x, y, z, 0))) row[x - start] |= hidden;
        }
      });
    },
  };
}

/** Creates a dataset whose first axis is written slab by slab. */
function createDataset(group: Group, array: CellArray, cells: readonly number[]): Dataset {
  const { name, components, Element, unit } = array;
  const shape = components > 1 ? [...cells, components] : [...cells];
  const perLayer = cells.slice(1).reduce((a, b) => a * b, 1);
  const dataset = group.create_dataset({
    name,
    data: new Element(0),
    shape: shape.with(0, 0),
    maxshape: shape,
    chunks: shape.with(0, Math.min(shape[0], Math.ceil(SLAB / 16 / perLayer))),
  });
  dataset.resize(shape);
  if (unit) dataset.create_attribute("unit", unit);
  return dataset;
}

/** Writes the cells of some boxes one after another, into a new dataset whose shape is `cells`. */
async function writeCells(
  group: Group,
  array: CellArray,
  level: Level,
  boxes: readonly CellBox[],
  cells: readonly number[],
): Promise<void> {
  const dataset = createDataset(group, array, cells);
  const { components, Element } = array;
  const perLayer = cells.slice(1).reduce((a, b) => a * b, 1);
  const longestRow = boxes.reduce(
    (most, { min, max }) => Math.max(most, max[0] - min[0]),
    perLayer,
  );
  const slab = new Element((SLAB + longestRow) * components);

  let written = 0;
  let filled = 0;
  const flush = async (): Promise<void> => {
    dataset.write_slice(
      [[written / perLayer, (written + filled) / perLayer]],
      slab.subarray(0, filled * components),
    );
    written += filled;
    filled = 0;
    await setImmediate();
  };

  for (const { min, max } of boxes) {
    for (let z = min[2]; z < max[2]; z++) {
      for (let y = min[1]; y < max[1]; y++) {
        const rowStart = filled;
        filled += max[0] - min[0];
        const row = slab.subarray(rowStart * components, filled * components);
        array.fill(row, level, min[0], max[0], y, z);
        if (filled >= SLAB && filled % perLayer === 0) await flush();
      }
    }
  }
  if (filled > 0) await flush();
}

function setDoubles(group: Group, name: string, value: (axis: number) => number): void {
  group.create_attribute(name, Float64Array.from(perAxis(value)));
}

/** Creates the three groups of arrays that readers expect, and returns the wanted one. */
function createArrayGroups(parent: Group, wanted: "PointData" | "CellData"): Group {
  for (const name of ["PointData", "CellData", "FieldData"]) parent.create_group(name);
  return parent.get(wanted) as Group;
}

/** Writes a uniform grid as an image with points at the cells' centres, since ParaView 5.11 misreads an image's cell data. */
async function writeImage(root: Group, arrays: readonly CellArray[], level: Level): Promise<void> {
  const { frame } = level;
  const first = frame.position(0, 0, 0);
  setDoubles(root, "Origin", (axis) => first[axis]);
  setDoubles(root, "Spacing", () => frame.spacing);
  root.create_attribute("Direction", Float64Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1));
  root.create_attribute(
    "WholeExtent",
    BigInt64Array.from(frame.shape.flatMap((cells) => [0n, BigInt(cells - 1)])),
  );
  const group = createArrayGroups(root, "PointData");
  const cells = frame.shape.toReversed();
  for (const array of arrays) await writeCells(group, array, level, [frame.box], cells);
}

async function writeLevels(
  root: Group,
  arrays: readonly CellArray[],
  grid: readonly Level[],
  boxes: readonly CellBox[][],
): Promise<void> {
  // ParaView takes no flat boxes, so in 2D every level is a layer of one cell around z = 0.
  const { origin, dimensions, spacing: thickness } = grid[0].frame;
  setDoubles(root, "Origin", (axis) => origin[axis] ?? -thickness / 2);
  for (const level of grid) {
    const parent = root.create_group(`Level${level.index}`);
    const levelBoxes = boxes[level.index];
    setDoubles(parent, "Spacing", (axis) => axis < dimensions ? level.frame.spacing : thickness);
    const extents = levelBoxes.flatMap(({ min, max }) =>
      [0, 1, 2].flatMap((axis) => [min[axis], max[axis] - 1])
    );
    parent.create_dataset({
      name: "AMRBox",
      data: Int32Array.from(extents),
      shape: [levelBoxes.length, 6],
    });
    const group = createArrayGroups(parent, "CellData");
    const cells = levelBoxes.reduce((sum, box) => sum + volumeOf(box), 0);
    for (const array of arrays) await writeCells(group, array, level, levelBoxes, [cells]);
  }
}

/** Writes a value for each active site of a level, as one dataset. */
function writePacked(group: Group, name: string, level: Level, bySite: RealArray): void {
  group.create_dataset({ name, data: packed(level, level.active, [bySite]).values[0] });
}

/** Writes the weights in a quantity's integral, for each active site of a level. */
async function writeWeights(
  group: Group,
  name: string,
  level: Level,
  weights: Snapshot,
): Promise<void> {
  if (level.overlap || level.active.size === 0) {
    return writePacked(group, name, level, weights.values[level.index][0]);
  }

  const rows: CellBox[] = [];
  level.active.forEachInterval((start, end, y, z) => {
    rows.push({ min: [start, y, z], max: [end, y + 1, z + 1] });
  });
  const array = { ...quantityArray(name, weights), unit: undefined };
  await writeCells(group, array, level, rows, [level.active.size]);
}

/** Writes the group `Eddyline`, which holds what a replay needs beside the fields. */
async function writeRecord(
  file: File,
  { step, time }: Step,
  snapshots: readonly Snapshot[],
  record: RunRecord,
): Promise<void> {
  const [{ levels: grid }] = snapshots;
  const group = file.create_group("Eddyline");
  const { dimensions } = grid[0].frame;
  for (const [name, value] of Object.entries({ format: RESULT_FORMAT, step, dimensions })) {
    group.create_attribute(name, BigInt64Array.of(BigInt(value)), []);
  }
  group.create_attribute("release", VERSION);
  group.create_attribute("time", time, [], "<d");
  for (const name of ["case", "loads", "settings", "units"] as const) {
    group.create_attribute(name, JSON.stringify(record[name]));
  }

  for (const level of grid) {
    const parent = group.create_group(`Level${level.index}`);
    const sets = {
      active: level.tile.active,
      covered: level.tile.covered,
      ...level.overlap && { sites: level.active },
    };
    for (const [name, cells] of Object.entries(sets)) {
      const data = intervalsOf(cells);
      parent.create_dataset({ name, data, shape: [data.length / 4, 4] });
    }

    for (const [place, weights] of record.weights) {
      await writeWeights(parent, `weights${place}`, level, weights);
    }

    // The sites of overlapping levels are not the cells that ParaView gets, so they are kept too.
    if (!level.overlap) continue;
    snapshots.forEach(({ values }, place) => {
      values[level.index].forEach((column, component) => {
        writePacked(parent, `values${place}_${component}`, level, column);
      });
    });
  }
}

/** Loads h5wasm, which takes a while and is therefore put off until it is needed. */
export async function loadHdf5(): Promise<typeof import("npm:h5wasm@0.10.3/node")> {
  const h5wasm = await import("npm:h5wasm@0.10.3/node");
  (await h5wasm.ready).activate_throwing_error_handler();
  return h5wasm;
}

/** Writes a snapshot of each quantity: a uniform 3D grid as an image, any other as overlapping boxes. */
export async function writeVtkHdf(
  path: string,
  event: Step,
  snapshots: ReadonlyMap<Quantity, Snapshot>,
  boxes: readonly CellBox[][],
  record: RunRecord,
): Promise<void> {
  const h5wasm = await loadHdf5();
  const [firstSnapshot] = snapshots.values();
  const { grid } = firstSnapshot;
  // ParaView 5.11 corrupts its own memory on an image that is one point thick, as any 2D one is.
  const isImage = grid.length === 1 && grid[0].frame.shape.every((cells) => cells > 1);
  const arrays = [
    ...[...snapshots].map(([name, snapshot]) => quantityArray(name, snapshot)),
    ACTIVE,
    ghostArray(firstSnapshot, boxes, isImage ? HIDDEN.point : HIDDEN.cell),
  ];

  await Deno.writeFile(path, vtkHdfTemplate(isImage ? "ImageData" : "OverlappingAMR"));
  const file = new h5wasm.File(path, "a");
  try {
    await writeRecord(file, event, [...snapshots.values()], record);
    const root = file.get("VTKHDF") as Group;
    root.create_attribute("Version", BigInt64Array.of(1n, 0n));
    await (isImage ? writeImage(root, arrays, grid[0]) : writeLevels(root, arrays, grid, boxes));
    file.flush();
  } finally {
    file.close();
  }
}
