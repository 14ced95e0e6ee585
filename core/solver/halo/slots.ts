/** The declared state, and what sweeps write, as slots that ranks can ask each other for. */
import { tagId } from "../../grid/items.ts";
import type { Level } from "../../grid/level.ts";
import {
  type Buffer,
  indexValue,
  neighbor,
  type NeighborNode,
  type Reach,
} from "../../kernel/memory.ts";
import type { Program } from "../../kernel/program.ts";
import type { StateField, StateRegistry } from "../state_registry.ts";
import { constantIn, stencilEntryOf } from "./reads.ts";
import type { Slot } from "./transfer.ts";

/** The fields of one level, by names that all ranks share. */
export function fieldsOn(level: Level, owners: readonly StateRegistry[]): Map<string, StateField> {
  return new Map(
    owners.flatMap(({ fields }, owner) =>
      [...fields.values()]
        .filter((field) => field.level === level)
        .map((field) => [`${owner} ${field.key}`, field] as const)
    ),
  );
}

function slotsOf(name: string, { buffer, items, layers, links }: StateField): Slot[] {
  if (links) {
    return links.beforeCollision(neighbor).map(({ component, site }, direction) => ({
      name: `${name} ${direction}`,
      buffer,
      component: () => indexValue(component),
      place: (site as NeighborNode).offset as Reach,
    }));
  }

  const componentsAt = (prefix: string, place: Slot["place"]): Slot[] =>
    Array.from(
      { length: buffer.components },
      (_, k) => ({ name: `${prefix} ${k}`, buffer, component: () => k, place }),
    );
  return items
    ? items.groups.flatMap((group) => componentsAt(`${name} ${tagId(group.tag)}`, group))
    : componentsAt(name, [0, 0, 0, layers]);
}

/** The slots of each cell's or item's whole state in some named fields, as it stands between steps. */
export function stateSlots(fields: Iterable<readonly [string, StateField]>): Slot[] {
  return [...fields].flatMap(([name, field]) => slotsOf(name, field));
}

/** The slots that a sweep writes in some of its buffers. */
export function storedSlots(program: Program, isWanted: (buffer: Buffer) => boolean): Slot[] {
  const stores = program.body.filter(({ op, immediate }) =>
    op === "store" && isWanted(program.buffers[immediate])
  );
  return stores.map((store, k) => ({
    name: `store ${k}`,
    buffer: program.buffers[store.immediate],
    component: constantIn(program, store.args[0]),
    place: program.stencil[stencilEntryOf(program, store)] as Reach,
  }));
}
