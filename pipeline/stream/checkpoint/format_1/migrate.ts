/**
 * Presents a checkpoint of format 1 as one of format 2, without changing the file.
 *
 * Format 1 held the buffers of release 0.1.0 as they lay in memory. This folder has its own copy of all that it takes to
 * read them, and imports nothing that a later release may change. Keys and names are spelled out here for that reason.
 */
import * as v from "npm:valibot@1.6.0";
import type { Blocks, SavedPart, SavedRun } from "../saved_run.ts";
import { migrateField } from "./field_keys.ts";
import { indexSchema } from "./index_schema.ts";
import { levelsByOwnedBlock, OldState, repeated } from "./old_part.ts";

const numbers = v.array(v.number());
const twoRows = v.tuple([numbers, numbers]);

/** A far field's plain state. Each observer had values of its own, which were numbered in the observers' order. */
function farFieldValues(values: Record<string, unknown>): Record<string, unknown> {
  const { samples, waiting } = v.parse(
    v.object({ samples: v.number(), waiting: v.array(numbers) }),
    values.waiting,
  );
  const observers = waiting.map((waiting, k) => {
    const [beforeLast, last] = v.parse(twoRows, values[repeated("earlier sums", k + 1)]);
    const wake = v.parse(v.optional(twoRows), values[repeated("wake", k + 1)]);
    return { beforeLast, last, waiting, wake: wake && { sums: wake[0], inputs: wake[1] } };
  });
  return { samples, observers };
}

/** The plain values under their present keys. Parities and ramps are dropped, and counts of steps go with their fields. */
function migrateValues(state: OldState): Record<string, unknown> {
  const { values } = state.part;
  const migrated = "waiting" in values ? farFieldValues(values) : {};
  for (const name of Object.keys(values)) {
    if (name === "acceleration") migrated[name] = state.number(name);
    if (name === "last look") migrated["last measurement"] = values[name];
    if (name === "looks") {
      const [change, largest, due] = [0, 1, 2].map((place) => state.number(name, place));
      migrated.steadiness = { change, largest, due };
    }
  }
  return migrated;
}

/** The content of a checkpoint of format 1, from its decoded index. Throws if that is damaged. */
export function migrateFormat1(decoded: unknown, blocks: Blocks): SavedRun {
  const index = v.parse(indexSchema, decoded);
  const levels = levelsByOwnedBlock(index);
  const parts = index.parts.map((part): SavedPart => {
    const state = new OldState(part, index.settings, levels, blocks);
    const fields = state.fields.flatMap((field) => migrateField(field, state));
    return { ...part, values: migrateValues(state), fields };
  });
  return { ...index, parts };
}
