/** Declared state, and what sweeps write, as the slots that ranks can ask each other for. */
import type { Level } from "../../grid/level.ts";
import type { StateField, StateRegistry } from "../state_registry.ts";
import {
  type Buffer,
  indexValue,
  neighbor,
  type NeighborNode,
  type Reach,
} from "../../kernel/memory.ts";
import type { Program } from "../../kernel/program.ts";
import { constantIn, entryOf } from "./reads.ts";
import type { Slot } from "./transfer.ts";

/** The fields of one level, by names that all ranks share. */
export function fieldsOn(level: Level, owners: readonly StateRegistry[]): Map<string, StateField> {
  return new Map(
    owners.flatMap(({ fields }, owner) =>
      [...fields].filter(([, { cells, items }]) =>
        items ? items.level === level : cells && level.layersOf(cells) > 0
      )
        .map(([name, field]) => [`${owner} ${name}`, field] as const)
    ),
  );
}

/** A cell's or an item's whole state in some fields, as it stands between steps. */
export function stateSlots(level: Level, fields: Iterable<readonly [string, StateField]>): Slot[] {
  return [...fields].flatMap(([name, { buffer, cells, items, links }]): Slot[] =>
    links?.beforeCollision(neighbor).map(({ component, site }, k) => (
      {
        name: `${name} ${k}`,
        buffer,
        component: () => indexValue(component),
        place: (site as NeighborNode).offset as Reach,
      }
    )) ?? Array.from({ length: buffer.components }, (_, k) => (
      {
        name: `${name} ${k}`,
        buffer,
        component: () => k,
        place: items ?? [0, 0, 0, level.layersOf(cells!)],
      }
    ))
  );
}

/** What a sweep stores in some of its buffers. */
export function storedSlots(program: Program, isWanted: (buffer: Buffer) => boolean): Slot[] {
  return program.body.filter(({ op, immediate }) =>
    op === "store" && isWanted(program.buffers[immediate])
  ).map((store, k) => ({
    name: `store ${k}`,
    buffer: program.buffers[store.immediate],
    component: constantIn(program, store.args[0]),
    place: program.stencil[entryOf(program, store)] as Reach,
  }));
}
