/** One part of a checkpoint of format 1, and the ways in which its buffers become fields of the present format. */
import type { Triple } from "../../../../core/base/triple.ts";
import {
  type Blocks,
  DamageError,
  type SavedField,
  type SavedTable,
  type WantedTable,
} from "../saved_run.ts";
import type { OldIndex, OldPart } from "./index_schema.ts";
import type { PlaceOf } from "./list_orders.ts";
import { domainOf, itemKeyOf, velocitiesOf } from "./old_grid.ts";
import { cellTable, listTable, OpenPiece, type Slots } from "./old_tables.ts";

/** A buffer of a part. */
export interface OldField {
  /** The name without the number that a repeated one has, and without its list. */
  readonly stem: string;
  /** 1 for the first buffer of that name in its part, 2 for the second, and so on. */
  readonly repeat: number;
  /** The label of the list, if the buffer belongs to one whose items have keys. */
  readonly list: string | undefined;
  readonly level: number;
  readonly components: number;
  readonly pieces: readonly OpenPiece[];
  /** Whether the pieces are those of several ranks. */
  readonly isOfRanks: boolean;
}

/** What a field of the present format says of itself, beside its values. */
export type FieldHead = Pick<SavedField, "key" | "level" | "steps"> & {
  readonly isRequired?: boolean;
};

/** The name of a buffer or a value that was declared for the n-th time in its part. */
export function repeated(stem: string, repeat: number): string {
  return repeat === 1 ? stem : `${stem} ${repeat}`;
}

/** The level of each block of owned cells that has any. All buffers of a level's cells share that block with its populations. */
export function levelsByOwnedBlock({ parts }: OldIndex): Map<string, number> {
  const levels = new Map<string, number>();
  for (const { key, fields: { populations } } of parts) {
    const [kind, number] = key.split(" ");
    if (kind !== "level" || !populations) continue;
    for (const { layout } of populations.pieces ?? [populations]) {
      if (layout?.owned?.[1]) levels.set(`${layout.owned}`, Number(number));
    }
  }
  return levels;
}

/** The buffers and the plain values of one part. */
export class OldState {
  readonly fields: readonly OldField[];
  readonly dimensions: number;
  /** The level whose own part this is, and undefined for a model's or an operator's part. */
  readonly level: number | undefined;
  /** The kind of the operator whose part this is. */
  readonly kind: string;

  constructor(
    readonly part: OldPart,
    readonly settings: OldIndex["settings"],
    levels: ReadonlyMap<string, number>,
    blocks: Blocks,
  ) {
    const [kind, number] = part.key.split(" ");
    this.kind = kind;
    this.level = kind === "level" ? Number(number) : undefined;
    this.dimensions = settings["domain.size"].length;
    this.fields = Object.entries(part.fields).map(([name, field]) => {
      const pieces = field.pieces ?? [field];
      const named = this.#parseName(name);
      // A thin sponge left out the coarsest levels, so a buffer's cells tell its level more surely than the order does.
      const [level = named.level] = pieces.flatMap(({ layout }) =>
        levels.get(`${layout?.owned}`) ?? []
      );
      return {
        ...named,
        level,
        components: field.components,
        pieces: pieces.map((piece) => new OpenPiece(piece, blocks)),
        isOfRanks: field.pieces !== undefined,
      };
    });
  }

  /** Whether the part has a buffer of that name. */
  has(stem: string): boolean {
    return this.fields.some((field) => field.stem === stem);
  }

  /** A plain value that is a number, or one number of a plain value that is an array. */
  number(name: string, place: number = 0): number {
    const number = [this.part.values[name]].flat()[place];
    if (typeof number !== "number") throw new DamageError(`${this.part.key} lacks its ${name}`);
    return number;
  }

  /** A buffer of cells as a field. */
  ofCells(old: OldField, head: FieldHead, slots: Slots): SavedField[] {
    return [fieldOf(old, head, slots, () => this.#cellTables(old, slots))];
  }

  /** A list whose items have keys, as a field. `orderOf` tells apart the items of one cell, if a cell may have several. */
  ofKeyedList(
    old: OldField,
    head: FieldHead,
    slots: Slots,
    orderOf: (wanted: readonly WantedTable[]) => PlaceOf = () => () => 0,
  ): SavedField[] {
    const domain = domainOf(this.settings, old.level);
    return [fieldOf(old, head, slots, (wanted) => {
      const placeOf = orderOf(wanted);
      return old.pieces.flatMap((piece) =>
        wanted.map((table) => {
          const siteOf = (cell: Triple): number | undefined =>
            piece.siteOfItem(itemKeyOf(domain, ...cell) + placeOf(table, cell));
          return listTable(piece, table, siteOf, slots);
        })
      );
    })];
  }

  /** A list without keys, as a field. It has no table unless the run wants just its number of items, `count`. */
  ofOrderedList(
    old: OldField,
    head: FieldHead,
    slots: Slots,
    orderOf: (wanted: readonly WantedTable[]) => PlaceOf,
    count: number = old.pieces[0]?.piece.length,
  ): SavedField[] {
    return [fieldOf(old, head, slots, (wanted) => {
      const total = wanted.reduce((sum, { cells }) => sum + cells.size, 0);
      if (total === 0 || total !== count) return [];
      const placeOf = orderOf(wanted);
      return wanted.map((table) =>
        listTable(old.pieces[0], table, (cell) => placeOf(table, cell), slots)
      );
    })];
  }

  /**
   * A set of populations as two fields: those before the next collision, and what cells sent at the last one.
   * They lay in the slots of Esoteric Pull (Lehmann 2022): a link's two slots are at the cell that its even direction
   * points to, and swap their roles when `parity` changes.
   */
  ofPopulations(old: OldField, key: string, parity: number): SavedField[] {
    const velocities = velocitiesOf(old.components);
    const rest = velocities.length - 1;
    const linkOffset = (direction: number): Triple =>
      direction % 2 === 0 ? velocities[direction] : [0, 0, 0];
    const waiting = new Map(velocities.map((c, i) => [
      `${c}`,
      i === rest ? { component: rest } : { component: i ^ 1 ^ parity, offset: linkOffset(i ^ 1) },
    ]));
    const sent = velocities.slice(0, rest).map((_, i): Slots =>
      new Map([["population", { component: i ^ 1 ^ parity, offset: linkOffset(i) }]])
    );
    const sentTables = (): SavedTable[] =>
      sent.flatMap((slots, i) => this.#cellTables(old, slots, velocities[i]));
    return [
      ...this.ofCells(old, { key, isRequired: true }, waiting),
      fieldOf(old, { key: `${key}/sent out` }, sent[0], sentTables),
    ];
  }

  /** Reads a name. The level follows from the order: a model declared its buffers level by level, and running means two on each. */
  #parseName(name: string): Pick<OldField, "stem" | "repeat" | "list" | "level"> {
    const ofList = /^(.+?) of (.+) on level (\d+)$/s.exec(name);
    if (ofList) return { stem: ofList[1], repeat: 1, list: ofList[2], level: Number(ofList[3]) };

    const [, stem, number = 1] = /^(.*?)(?: (\d+))?$/s.exec(name)!;
    const repeat = Number(number);
    const perLevel = this.kind === "runningMeans" ? 2 : 1;
    return {
      stem,
      repeat,
      list: undefined,
      level: this.level ?? Math.floor((repeat - 1) / perLevel),
    };
  }

  /** A piece without a layout belonged to a grid that a regrid had just replaced, and so gives no table. */
  #cellTables(old: OldField, slots: Slots, direction?: Triple): SavedTable[] {
    const domain = domainOf(this.settings, old.level);
    return old.pieces
      .filter(({ piece }) => piece.layout?.owned)
      .map((piece) => ({ ...cellTable(piece, old.isOfRanks, domain, slots), direction }));
  }
}

function fieldOf(
  old: OldField,
  head: FieldHead,
  slots: Slots,
  tables: SavedField["tables"],
): SavedField {
  return {
    level: old.level,
    isRequired: false,
    ...head,
    components: [...slots.keys()],
    type: old.pieces[0]?.piece.type ?? "f32",
    tables,
  };
}
