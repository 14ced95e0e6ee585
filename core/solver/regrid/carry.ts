/** Declared state through a regrid. It walks the declarations, and so knows no model. */
import type { Backend } from "../../kernel/backend.ts";
import type { CellSet } from "../../grid/cell_set.ts";
import type { Level } from "../../grid/level.ts";
import type { CellView, StateField, StateRegistry } from "../state_registry.ts";
import { item, slotsAt, storeAll, valuesAt } from "../../kernel/memory.ts";
import { Scope } from "../scope.ts";
import { Remap } from "./remap.ts";

/** A grid, and the state on it: first that of each level, and then that of each model. */
export interface Holdings {
  readonly grid: readonly Level[];
  readonly registry: readonly StateRegistry[];
}

/** Each field of cells on all levels, by its owner, its name, and its place among those of that name. */
function cellFieldsOf({ grid, registry }: Holdings): Map<string, StateField[]> {
  const found = new Map<string, StateField[]>();
  registry.forEach(({ fields }, owner) => {
    for (const [name, field] of fields) {
      const level = grid.findIndex((level) => field.cells && level.layersOf(field.cells) > 0);
      if (level < 0) continue;
      let key = `${Math.max(-1, owner - grid.length)} ${name.replace(/ \d+$/, "")}`;
      while (found.get(key)?.[level]) key += "+";
      if (!found.has(key)) found.set(key, []);
      found.get(key)![level] = field;
    }
  });
  // One that only some levels have belongs to their walls.
  return new Map([...found].filter(([, fields]) => grid.every(({ index }) => fields[index])));
}

function viewOf({ buffer, cells, view }: StateField, level: Level): CellView {
  const layers = level.layersOf(cells!);
  return view ?? {
    read: (at) => valuesAt(buffer, at([0, 0, 0, layers])),
    write: (at, values) => storeAll(slotsAt(buffer, at([0, 0, 0, layers])), values),
  };
}

/** Whether the same cells of two levels touch faces and bodies. */
function hasSameWalls(a: Level, b: Level | undefined): boolean {
  const wallCellsOf = ({ frame, stored, zone, covered, active }: Level): CellSet => {
    const others = stored.difference(active);
    const walls = others.difference(frame.clip(others).difference(zone)).difference(covered);
    return active.intersection(frame.dilate(walls, frame.reach));
  };
  return b !== undefined && wallCellsOf(a).equals(wallCellsOf(b));
}

/** What belongs to lists and to the host. The parities are those of the new buffers. */
function carryRest(from: StateRegistry, to: StateRegistry, scope: Scope): void {
  for (const [name, { buffer, cells }] of to.fields) {
    const old = from.fields.get(name)?.buffer;
    if (cells || old?.length !== buffer.length || buffer.length === 0) continue;
    scope.list(buffer.length, {
      stores: storeAll(slotsAt(buffer, item), valuesAt(old, item)),
    }).run();
  }
  for (const [name, kept] of to.values) {
    if (from.values.has(name) && !name.startsWith("parity")) {
      kept.restore(from.values.get(name)!.save());
    }
  }
}

/** What walls remember goes on where their cells stay as they are, and else starts anew. */
export function carry(from: Holdings, to: Holdings, backend: Backend): void {
  const scope = new Scope(backend);
  const remap = new Remap(from.grid, to.grid, scope);
  const [old, fresh] = [from, to].map(cellFieldsOf);
  for (const [key, fields] of fresh) {
    const before = old.get(key);
    const viewsOf = (own: readonly StateField[], { grid }: Holdings): CellView[] =>
      grid.map((level) => viewOf(own[level.index], level));
    if (!before) continue;
    remap.move(viewsOf(before, from), viewsOf(fields, to));
    fields.forEach(({ clock }, level) =>
      clock && (clock.steps = before[0].clock!.steps * 2 ** level)
    );
  }
  const areSame = to.grid.map((level) => hasSameWalls(level, from.grid[level.index]));
  areSame.forEach((isSame, level) =>
    isSame && carryRest(from.registry[level], to.registry[level], scope)
  );
  to.registry.slice(to.grid.length).forEach((registry, model) => {
    const fields = [...registry.fields.values()];
    const isAlike = from.grid.length === to.grid.length && !areSame.includes(false);
    if (fields.length === 0 || (isAlike && !fields.some(({ clock, cells }) => clock && cells))) {
      carryRest(from.registry[from.grid.length + model], registry, scope);
    }
  });
  scope.free();
}
