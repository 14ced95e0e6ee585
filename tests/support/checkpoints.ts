// Reads and edits checkpoint files as docs/formats.md describes them, with none of Eddyline's own code.
import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";

const ARRAYS = { f16: Float16Array, f32: Float32Array, f64: Float64Array, i32: Int32Array };

const indexStartOf = (bytes) => Number(Buffer.from(bytes).readBigUInt64LE(24));

/** The bytes of a checkpoint's index. */
export const indexBytesOf = (bytes) => Buffer.from(bytes.subarray(indexStartOf(bytes)));

export const indexOf = (bytes) => JSON.parse(indexBytesOf(bytes).toString());

/** A checkpoint with other bytes for its index, and a header that fits them. */
export function withIndexBytes(bytes, index) {
  const edited = Buffer.concat([bytes.subarray(0, indexStartOf(bytes)), index]);
  edited.writeUInt32LE(crc32(index), 20);
  edited.writeBigUInt64LE(BigInt(index.length), 32);
  return edited;
}

/** A checkpoint whose index `edit` has changed in place. */
export function withEditedIndex(bytes, edit) {
  const index = indexOf(bytes);
  edit(index);
  return withIndexBytes(bytes, Buffer.from(JSON.stringify(index)));
}

/** The field of a part that has a key, on a level. */
export const fieldIn = (index, part, key, level = 0) =>
  index.parts.find((each) => each.key === part).fields
    .find((field) => field.key === key && field.level === level);

function numbersAt(bytes, type, start, count) {
  const end = start + count * ARRAYS[type].BYTES_PER_ELEMENT;
  return new ARRAYS[type](Uint8Array.from(bytes.subarray(start, end)).buffer);
}

/** Each cell of a field of format 2 as `{ cell, patch, direction, values }`, with the values by name. */
export function cellsIn(bytes, { components, type, scale = 1, tables }) {
  return tables.flatMap(({ rows: [rowStart, rowCount], count, start, patch, direction }) => {
    const rows = numbersAt(bytes, "i32", rowStart, 4 * rowCount);
    const numbers = numbersAt(bytes, type, start, components.length * count);
    const cells = [];
    for (let k = 0; k < rows.length; k += 4) {
      for (let x = rows[k]; x < rows[k + 1]; x++) {
        const values = components.map((
          name,
          c,
        ) => [name, numbers[c * count + cells.length] / scale]);
        const cell = [x, rows[k + 2], rows[k + 3]];
        cells.push({ cell, patch, direction, values: Object.fromEntries(values) });
      }
    }
    return cells;
  });
}
