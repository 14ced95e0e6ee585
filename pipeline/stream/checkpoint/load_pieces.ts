/** Loads a field that other ranks have saved: each cell's values come from the piece of the rank that owned it. */
import { type Backend, HALF_SCALE } from "../../../core/kernel/backend.ts";
import type { CellSet } from "../../../core/grid/cell_set.ts";
import { cellsFrom } from "../../../core/grid/intervals.ts";
import type { Level } from "../../../core/grid/level.ts";
import type { StateField } from "../../../core/solver/state_registry.ts";
import {
  indexValue,
  neighbor,
  type NeighborNode,
  type Offset,
} from "../../../core/kernel/memory.ts";
import { HERE } from "../../../core/solver/populations.ts";
import type { CheckpointFile } from "./checkpoint_file.ts";
import type { SavedField } from "./checkpoint_format.ts";

/** Copies so many values from a place in a piece's component to a site. */
type Copy = readonly [from: number, site: number, count: number];

/** A cell's sites in one component. A link's slot is what one cell has sent and what the other gets, and the second counts. */
function offsetsOf({ links }: StateField, component: number): Offset[] {
  return links
    ? [...links.afterCollision(neighbor), ...links.beforeCollision(neighbor)].filter((slot) =>
      indexValue(slot.component) === component
    )
      .map(({ site }) => (site as NeighborNode).offset as Offset)
    : [HERE];
}

/** Gives, for each component, the rounds of copies from one piece. */
function copiesFrom(
  file: CheckpointFile,
  { layout }: SavedField,
  field: StateField,
  level: Level,
): (component: number) => Copy[][] {
  const { items, cells } = field;
  if (items) {
    const numbers = items.numbers();
    const copies = [...file.numbers(layout!.sites)].flatMap((key, from): Copy[] =>
      numbers.has(key) ? [[from, numbers.get(key)!, 1]] : []
    );
    return () => [copies];
  }
  const [sites, owned] = [layout!.sites, layout!.owned!].map((block): CellSet =>
    cellsFrom(Int32Array.from(file.numbers(block)))
  );
  const taken = owned.intersection(level.active);
  return (component) =>
    offsetsOf(field, component).map((offset) => {
      const copies: Copy[] = [];
      level.frame.wrapped(taken.translate(offset)).forEachInterval((start, end, y, z) =>
        copies.push([sites.indexOf(start, y, z), cells!.indexOf(start, y, z), end - start])
      );
      return copies;
    });
}

export function loadPieces(
  file: CheckpointFile,
  saved: SavedField,
  field: StateField,
  level: Level,
  backend: Backend,
): void {
  const { buffer } = field;
  const { min, max } = level.active.bounds;
  const near = (saved.pieces ?? [saved]).filter(({ layout }) =>
    layout!.bounds.min.every((low, axis) => low < max[axis] && layout!.bounds.max[axis] > min[axis])
  ).map((piece) => ({ piece, copiesOf: copiesFrom(file, piece, field, level) }));
  const values = new Float64Array(buffer.length);
  for (let component = 0; component < buffer.components; component++) {
    const parts = near.map(({ piece, copiesOf }) => {
      const rounds = copiesOf(component);
      const all = rounds.flat();
      const end = all.reduce((most, [from, , count]) => Math.max(most, from + count), 0);
      const first = all.reduce((least, [from]) => Math.min(least, from), end);
      return { rounds, first, read: file.values(piece, component, first, end) };
    });
    values.fill(0);
    for (const round of [0, 1]) {
      for (const { rounds, first, read } of parts) {
        for (const [from, site, count] of rounds[round] ?? []) {
          values.set(read.subarray(from - first, from - first + count), site);
        }
      }
    }
    backend.write(
      buffer,
      component,
      0,
      saved.type === "f16" ? values.map((value) => value / HALF_SCALE) : values,
    );
  }
}
