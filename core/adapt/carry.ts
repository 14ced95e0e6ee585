/** Declared state through a regrid. It walks the declarations, and so knows no model. */
import type { Backend, RealArray } from "../backend.ts";
import { CellSet } from "../grid/cell_set.ts";
import type { Level } from "../grid/level.ts";
import type { Declared, KeptField } from "../kernel/declared.ts";
import { load, neighbor, slotsAt, storeAll } from "../kernel/memory.ts";
import { Scope } from "../kernel/scope.ts";
import { HERE } from "../solver/populations.ts";
import { type LevelField, Remap } from "./remap.ts";

/** The state of one owner: all levels together, or one model. */
export interface Carried {
  /** In the order of their declaration on each level. */
  readonly fields: readonly {
    readonly levels: readonly LevelField[];
    readonly steps: number | undefined;
  }[];
  /** For each of its scopes: what belongs to lists, and to the host. */
  readonly rest: readonly {
    readonly lists: Map<string, RealArray[]>;
    readonly values: Map<string, unknown>;
  }[];
}

function fieldsOn(level: Level, scopes: readonly Declared[]): KeptField[] {
  return scopes.flatMap(({ fields }) => [...fields.values()]).filter(({ cells }) =>
    cells && level.isLayout(cells)
  );
}

function readField(
  level: Level,
  { buffer, cells, view }: KeptField,
  backend: Backend,
): Promise<LevelField> {
  if (!view) return backend.read(buffer).then((columns) => ({ level, cells: cells!, columns }));
  const scope = new Scope(backend),
    values = view.read(),
    plain = scope.allocate("real", values.length, level.sites);
  scope.sweep(level, { stores: storeAll(slotsAt(plain, neighbor(HERE)), values) }).run();
  const read = backend.read(plain);
  scope.free();
  return read.then((columns) => ({ level, cells: level.stored, columns }));
}

/** The reads are queued before this first waits. */
export async function pickUp(
  scopes: readonly Declared[],
  grid: readonly Level[],
  backend: Backend,
): Promise<Carried> {
  const byLevel = grid.map((level) => fieldsOn(level, scopes));
  const fields = byLevel[0].map(async ({ clock }, k) => ({
    steps: clock?.steps,
    levels: await Promise.all(
      grid.map((level) => readField(level, byLevel[level.index][k], backend)),
    ),
  }));
  const rest = scopes.map(async ({ fields, values }) => ({
    values: new Map([...values].map(([name, kept]) => [name, kept.save()])),
    lists: new Map(
      await Promise.all(
        [...fields].filter(([, { cells }]) => !cells).map(async ([name, { buffer }]) =>
          [name, await backend.read(buffer)] as const
        ),
      ),
    ),
  }));
  return { fields: await Promise.all(fields), rest: await Promise.all(rest) };
}

export function putDownFields(
  { fields }: Carried,
  scopes: readonly Declared[],
  grid: readonly Level[],
  backend: Backend,
): void {
  const remaps = fields.map(({ levels }) => new Remap(levels)),
    Element = backend.precision === "f64" ? Float64Array : Float32Array;
  for (const level of grid) {
    const kept = level.active.intersection(
      fields[0]?.levels[level.index]?.level.active ?? CellSet.empty,
    );
    fieldsOn(level, scopes).forEach(({ buffer, cells: own, view, clock }, k) => {
      const cells = view ? level.stored : own!,
        columns = remaps[k].old[0].columns.map(() => new Element(cells.extent)),
        scope = new Scope(backend);
      remaps[k].fill({ level, cells, columns }, kept);
      if (view) {
        scope.sweep(level, {
          stores: view.write(slotsAt(scope.upload("real", columns), neighbor(HERE)).map(load)),
        }).run();
      } else columns.forEach((column, component) => backend.write(buffer, component, 0, column));
      if (clock) clock.steps = fields[k].steps! * 2 ** level.index;
      scope.free();
    });
  }
}

/** For a scope whose walls are as they were. The parities are those of the new buffers. */
export function putDownRest(
  { lists, values }: Carried["rest"][number],
  declared: Declared,
  backend: Backend,
): void {
  for (const [name, { buffer }] of declared.fields) {
    const columns = lists.get(name);
    if (columns?.[0].length === buffer.length) {
      columns.forEach((column, component) => backend.write(buffer, component, 0, column));
    }
  }
  for (const [name, kept] of declared.values) {
    if (values.has(name) && !name.startsWith("parity")) kept.restore(values.get(name));
  }
}

/** Whether the same cells of two levels touch faces and bodies. */
export function hasSameWalls(a: Level, b: Level | undefined): boolean {
  const wallCellsOf = ({ frame, stored, zone, covered, active }: Level): CellSet => {
    const solid = zone.difference(covered).difference(active).intersection(stored);
    return active.intersection(
      frame.dilate(stored.difference(frame.clip(stored)).union(solid), frame.reach),
    );
  };
  return b !== undefined && wallCellsOf(a).equals(wallCellsOf(b));
}
