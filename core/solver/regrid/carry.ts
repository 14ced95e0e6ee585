/** Carries the declared state through a regrid. It walks the state registries, and so knows no model. */
import type { CellSet } from "../../grid/cell_set.ts";
import { tagId } from "../../grid/items.ts";
import type { Level } from "../../grid/level.ts";
import type { Backend } from "../../kernel/backend.ts";
import { slotsAt, storeAll, valuesAt } from "../../kernel/memory.ts";
import { ItemList } from "../item_list.ts";
import { Scope } from "../scope.ts";
import type { CellView, StateField, StateRegistry } from "../state_registry.ts";
import { Remap } from "./remap.ts";

/** A grid, and the state on it: first the registry of each level, and then that of each model. */
export interface Holdings {
  readonly grid: readonly Level[];
  readonly registry: readonly StateRegistry[];
}

/** One owner's fields of cells: for each key, the field of each level that has one. */
type CellFields = Map<string, StateField[]>;

function cellFieldsOf(registries: readonly StateRegistry[]): CellFields {
  const found: CellFields = new Map();
  for (const field of registries.flatMap(({ fields }) => [...fields.values()])) {
    if (field.items) continue;
    if (!found.has(field.key)) found.set(field.key, []);
    found.get(field.key)![field.level!.index] = field;
  }
  return found;
}

/** The fields of cells of all levels together, and then those of each model. */
function cellFieldsByOwner({ grid, registry }: Holdings): CellFields[] {
  const models = registry.slice(grid.length).map((model) => [model]);
  return [registry.slice(0, grid.length), ...models].map(cellFieldsOf);
}

/** The key of a field of cells that each model has on one grid, and not on the other, if there is one. */
export function lostFields(from: Holdings, to: Holdings): (string | undefined)[] {
  const [, ...old] = cellFieldsByOwner(from);
  const [, ...fresh] = cellFieldsByOwner(to);
  return old.map((fields, model) => fields.keys().find((key) => !fresh[model].has(key)));
}

function viewOf({ buffer, layers, view }: StateField): CellView {
  return view ?? {
    read: (at) => valuesAt(buffer, at([0, 0, 0, layers])),
    write: (at, values) => storeAll(slotsAt(buffer, at([0, 0, 0, layers])), values),
  };
}

/** Moves the fields that cover the whole of both grids. One that only some levels have starts anew. */
function carryCells(from: Holdings, to: Holdings, scope: Scope): void {
  const old = cellFieldsByOwner(from);
  const fresh = cellFieldsByOwner(to);
  const remap = new Remap(from.grid, to.grid, scope);
  const covers = (fields: readonly StateField[], { grid }: Holdings): boolean =>
    grid.every(({ index }) => fields[index]);
  old.forEach((fields, owner) => {
    for (const [key, before] of fields) {
      const after = fresh[owner].get(key) ?? [];
      if (!covers(before, from) || !covers(after, to)) continue;
      remap.move(before.map(viewOf), after.map(viewOf));
      after.forEach(({ clock }, level) => {
        if (clock) clock.steps = before[0].clock!.steps * 2 ** level;
      });
    }
  });
}

/** The active cells that have a link to a face or a body. */
function wallCellsOf({ frame, stored, zone, covered, active }: Level): CellSet {
  const others = stored.difference(active);
  const walls = others.difference(frame.clip(others).difference(zone)).difference(covered);
  return active.intersection(frame.dilate(walls, frame.reach));
}

/** Copies the state of each item that both lists have. The count of steps goes on only if no item is new. */
function carryItems(from: StateField, to: StateField, scope: Scope): void {
  const oldGroups = new Map(from.items!.groups.map((group) => [tagId(group.tag), group]));
  const pairs = new ItemList();
  for (const group of to.items!.groups) {
    const old = oldGroups.get(tagId(group.tag));
    old?.cells.intersection(group.cells).forEach((...cell) =>
      pairs.add([old.numberOf(...cell), group.numberOf(...cell)])
    );
  }

  const copies = pairs.tasks(scope, ({ indices: [oldSite, site] }) => ({
    stores: storeAll(slotsAt(to.buffer, site), valuesAt(from.buffer, oldSite)),
  }));
  for (const task of copies) task.run();
  if (to.clock && pairs.count === to.items!.count) to.clock.steps = from.clock!.steps;
}

/** Copies the state of an owner's lists, and its state on the host. */
function carryListsAndValues(from: StateRegistry, to: StateRegistry, scope: Scope): void {
  for (const [id, field] of to.fields) {
    const old = from.fields.get(id);
    if (old && field.items) carryItems(old, field, scope);
  }
  for (const [key, state] of to.values) {
    const old = from.values.get(key);
    if (old) state.restore(old.save());
  }
}

/** Moves the state to another grid. What walls remember goes on where their cells stay the same, and else starts anew. */
export function carry(from: Holdings, to: Holdings, backend: Backend): void {
  const scope = new Scope(backend);
  carryCells(from, to, scope);

  const hasSameWalls = to.grid.map((level) => {
    const old = from.grid[level.index];
    return old !== undefined && wallCellsOf(level).equals(wallCellsOf(old));
  });
  hasSameWalls.forEach((isSame, level) => {
    if (isSame) carryListsAndValues(from.registry[level], to.registry[level], scope);
  });

  const areAllSame = from.grid.length === to.grid.length && !hasSameWalls.includes(false);
  to.registry.slice(to.grid.length).forEach((registry, model) => {
    if (registry.fields.size > 0 && !areAllSame) return;
    carryListsAndValues(from.registry[from.grid.length + model], registry, scope);
  });
  scope.free();
}
