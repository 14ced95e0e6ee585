/** What a checkpoint holds. docs/formats.md describes it. */
import * as v from "npm:valibot@1.6.0";
import type { Precision } from "../../../core/kernel/backend.ts";
import type { CellBox } from "../../../core/grid/cell_set.ts";
import { MAX_LEVEL } from "../../../core/grid/refinement.ts";
import type { Epoch } from "../../../core/solver/clock.ts";

export const CHECKPOINT_FORMAT = 1;

/** The first bytes. Its line end shows a transfer as text. */
export const MAGIC = new TextEncoder().encode("Eddyline state\r\n");

/** The places of the numbers that follow, and the header's length. */
export const HEADER = {
  format: 16,
  indexSum: 20,
  indexStart: 24,
  indexLength: 32,
  length: 40,
} as const;

/** The array for each number format. */
export const ELEMENTS = { f16: Float16Array, f32: Float32Array, f64: Float64Array } as const;

/** A buffer in the file: its components one after another. */
export interface SavedField {
  readonly type: Precision;
  readonly components: number;
  readonly length: number;
  readonly start: number;
  readonly layout?: Layout;
  /** What each of several ranks has saved. The field itself then has no values. */
  readonly pieces?: readonly SavedField[];
}

/** The start and the count of some 64-bit numbers in the file. */
export type Block = readonly [number, number];

/** Whose values a field holds, for a run on other ranks. */
export interface Layout {
  /** The cells of its sites, as intervals; or the key of each item, and −1 for one of another rank. */
  readonly sites: Block;
  /** The cells whose values count, as intervals. */
  readonly owned?: Block;
  readonly bounds: CellBox;
}

/** A stretch of the file that one rank has written. */
export interface Region {
  readonly end: number;
  readonly crc32: number;
}

/** The last value that an operator on samples has handled. */
export interface LastValue {
  readonly time?: number;
  readonly value?: readonly unknown[];
  readonly labels?: { readonly columns?: readonly string[]; readonly unit?: string };
}

/** The state of one level, model or operator. */
export interface SavedPart {
  readonly key: string;
  readonly isModel?: boolean;
  /** A writer's file, from the checkpoint's folder. */
  readonly file?: string;
  /** The step at which it ended. */
  readonly endedAt?: number;
  readonly last?: LastValue;
  /** What an operator gets back as it starts. */
  readonly own?: unknown;
  /** What it has declared. */
  readonly values: Readonly<Record<string, unknown>>;
  readonly fields: Readonly<Record<string, SavedField>>;
}

/** All but the blocks of numbers. */
export interface CheckpointIndex {
  readonly release: string;
  readonly step: number;
  readonly time: number;
  readonly precision: Precision;
  /** The case's settings, by their paths in its definition. */
  readonly settings: Readonly<Record<string, unknown>>;
  /** The SI size of each lattice unit on level 0. */
  readonly units: Readonly<Record<string, number>>;
  /** Where `adapt` has refined, with the cells as intervals. */
  readonly adapted?: {
    readonly maxLevel: number;
    readonly level: number;
    readonly cells: readonly number[];
  };
  /** The changes of the time step. */
  readonly epochs?: readonly Epoch[];
  readonly parts: readonly SavedPart[];
  /** They follow each other from the header on. */
  readonly regions?: readonly Region[];
  /** The CRC-32 of the blocks after those. */
  readonly crc32: number;
}

const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const precision = v.picklist(["f16", "f32", "f64"]);

const block = v.tuple([count, count]);
const corner = v.tuple([v.number(), v.number(), v.number()]);

const pieceSchema = v.object({
  type: precision,
  components: count,
  length: count,
  start: count,
  layout: v.optional(
    v.object({
      sites: block,
      owned: v.optional(block),
      bounds: v.object({ min: corner, max: corner }),
    }),
  ),
});

const indexSchema = v.object({
  release: v.string(),
  step: count,
  time: v.number(),
  precision,
  settings: v.record(v.string(), v.unknown()),
  units: v.record(v.string(), v.number()),
  adapted: v.optional(
    v.object({
      maxLevel: v.pipe(count, v.minValue(1), v.maxValue(MAX_LEVEL)),
      level: v.pipe(count, v.maxValue(MAX_LEVEL)),
      cells: v.array(count),
    }),
  ),
  epochs: v.optional(
    v.array(v.object({ step: count, time: v.number(), pace: v.pipe(v.number(), v.gtValue(0)) })),
  ),
  parts: v.array(v.looseObject({
    key: v.string(),
    file: v.optional(v.string()),
    values: v.record(v.string(), v.unknown()),
    fields: v.record(
      v.string(),
      v.object({ ...pieceSchema.entries, pieces: v.optional(v.array(pieceSchema)) }),
    ),
  })),
  regions: v.optional(v.array(v.object({ end: count, crc32: count }))),
  crc32: count,
});

/** Longer arrays of numbers go into blocks. */
const LONGEST_INLINE = 32;

/** The index as JSON. `place` puts numbers into a block, and gives its start. */
export function encodeIndex(index: unknown, place: (numbers: Float64Array) => number): string {
  return JSON.stringify(index, (_, value: unknown) => {
    if (typeof value === "number") {
      return Object.is(value, -0)
        ? { $number: "-0" }
        : Number.isFinite(value)
        ? value
        : { $number: `${value}` };
    }
    const isBlock = value instanceof Float64Array ||
      (Array.isArray(value) && value.length > LONGEST_INLINE &&
        value.every((x) => typeof x === "number"));
    return isBlock ? { $numbers: [place(Float64Array.from(value)), value.length] } : value;
  });
}

/** The inverse. It throws on anything else. */
export function decodeIndex(
  text: string,
  fetch: (start: number, count: number) => Float64Array,
): CheckpointIndex {
  const parsed = JSON.parse(
    text,
    (_, value) =>
      value?.$numbers
        ? Array.from(fetch(...v.parse(v.tuple([count, count]), value.$numbers)))
        : value?.$number
        ? Number(value.$number)
        : value,
  );
  return v.parse(indexSchema, parsed);
}
