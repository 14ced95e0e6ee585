/** What checkpoints of every format share: a header, blocks of numbers, and an index in JSON. */
import { crc32 } from "node:zlib";
import * as v from "npm:valibot@1.6.0";

/** The format that this release writes. */
export const CHECKPOINT_FORMAT = 2;

/** The first bytes of a checkpoint. A transfer as text would change their line end, and so shows. */
export const MAGIC = new TextEncoder().encode("Eddyline state\r\n");

/** The places of the header's numbers, and the header's length. */
export const HEADER = {
  format: 16,
  indexSum: 20,
  indexStart: 24,
  indexLength: 32,
  length: 40,
} as const;

/** The array for each type of block. */
export const ELEMENTS = {
  f16: Float16Array,
  f32: Float32Array,
  f64: Float64Array,
  i32: Int32Array,
} as const;

/** A stretch of blocks that one process has written. It starts where the one before ends, and the first after the header. */
export interface Region {
  readonly end: number;
  readonly crc32: number;
}

/** The schema of a count, or of a place in the file. */
export const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));

const checksumsSchema = v.object({
  regions: v.optional(v.array(v.object({ end: count, crc32: count })), []),
  crc32: count,
});

/** The regions that cover all blocks of a file whose index starts at `end`. Throws if the index lacks their checksums. */
export function regionsOf(index: unknown, end: number): Region[] {
  const { regions, crc32 } = v.parse(checksumsSchema, index);
  return [...regions, { end, crc32 }];
}

/** The header of a file whose index has these bytes and starts at `start`. */
export function headerOf(index: Uint8Array, start: number): Uint8Array {
  const header = new Uint8Array(HEADER.length);
  const view = new DataView(header.buffer);
  header.set(MAGIC);
  view.setUint32(HEADER.format, CHECKPOINT_FORMAT, true);
  view.setUint32(HEADER.indexSum, crc32(index), true);
  view.setBigUint64(HEADER.indexStart, BigInt(start), true);
  view.setBigUint64(HEADER.indexLength, BigInt(index.length), true);
  return header;
}

/** The longest array of numbers that stays in the index. A longer one goes into a block. */
const LONGEST_INLINE = 32;

function isLongArray(value: unknown): value is Float64Array | number[] {
  if (value instanceof Float64Array) return true;
  return Array.isArray(value) && value.length > LONGEST_INLINE &&
    value.every((x) => typeof x === "number");
}

/** Turns an index into JSON. `place` puts some numbers into a block, and returns the block's start. */
export function encodeIndex(index: unknown, place: (numbers: Float64Array) => number): string {
  return JSON.stringify(index, (_, value: unknown) => {
    if (Object.is(value, -0)) return { $number: "-0" };
    if (typeof value === "number" && !Number.isFinite(value)) return { $number: `${value}` };
    if (isLongArray(value)) return { $numbers: [place(Float64Array.from(value)), value.length] };
    return value;
  });
}

/** Reads the JSON that {@linkcode encodeIndex} makes. `fetch` returns the numbers of a block. */
export function decodeIndex(
  text: string,
  fetch: (start: number, count: number) => ArrayLike<number>,
): unknown {
  return JSON.parse(text, (_, value) => {
    if (value?.$numbers) {
      return Array.from(fetch(...v.parse(v.tuple([count, count]), value.$numbers)));
    }
    return value?.$number ? Number(value.$number) : value;
  });
}
