/** Copies the values that a checkpoint has for a buffer to the device. */
import type { Backend } from "../../../core/kernel/backend.ts";
import type { Buffer } from "../../../core/kernel/memory.ts";
import { Table } from "../../../core/kernel/table.ts";
import type { NamedValue } from "../../../core/solver/state_registry.ts";
import { SITES_PER_PIECE } from "./field_layout.ts";
import type { FieldMatch, Source } from "./match_field.ts";

/** One named value of a source. */
interface Column extends Source {
  readonly value: NamedValue;
}

/** For each piece of a buffer's component, rows of a column's number, a site in the piece, a count, and the first saved cell. */
function runsByPiece(columns: readonly Column[], buffer: Buffer): Table<Int32Array>[] {
  const length = Math.ceil(buffer.length / SITES_PER_PIECE);
  const pieces = Array.from({ length }, () => new Table(Int32Array));
  columns.forEach(({ to, value, cells, offset }, number) => {
    to.forEachRun(value, cells, (site, count, x, y, z) => {
      let done = 0;
      while (done < count) {
        const first = (site + done) % SITES_PER_PIECE;
        const part = Math.min(count - done, SITES_PER_PIECE - first);
        pieces[Math.floor((site + done) / SITES_PER_PIECE)].add([
          number,
          first,
          part,
          x + done + offset[0],
          y + offset[1],
          z + offset[2],
        ]);
        done += part;
      }
    });
  });
  return pieces;
}

/** Copies all that the file has of a buffer to the device, in any precision. The other sites of those components get zeros. */
export function loadBuffer(buffer: Buffer, matches: readonly FieldMatch[], backend: Backend): void {
  const columns = matches.flatMap(({ sources }) => sources).flatMap((source) =>
    source.to.namedValues().map((value): Column => ({ ...source, value }))
  );
  const Element = matches.some(({ saved }) => saved?.type === "f64") ? Float64Array : Float32Array;
  const staging = new Element(Math.min(SITES_PER_PIECE, buffer.length));

  for (const [component, own] of Map.groupBy(columns, ({ value }) => value.component)) {
    runsByPiece(own, buffer).forEach((table, piece) => {
      const runs = table.take();
      staging.fill(0);
      for (let k = 0; k < runs.length; k += table.width) {
        const { from, value } = own[runs[k]];
        const target = staging.subarray(runs[k + 1], runs[k + 1] + runs[k + 2]);
        from.read(value.name, runs[k + 3], runs[k + 4], runs[k + 5], target);
      }
      const start = piece * SITES_PER_PIECE;
      backend.write(buffer, component, start, staging.subarray(0, buffer.length - start));
    });
  }
}
