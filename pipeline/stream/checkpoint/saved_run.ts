/** What a checkpoint of any format holds, as a resume sees it. docs/formats.md describes it. */
import type { Triple } from "../../../core/base/triple.ts";
import type { CellBox, CellSet } from "../../../core/grid/cell_set.ts";

/** How the numbers of a block are stored. */
export type NumberType = "f16" | "f32" | "f64";

/** What sets a table of a field apart from others that may have the same cells. */
export interface TableTag {
  /** The name of a face or a body. */
  readonly patch?: string;
  /** A lattice velocity. */
  readonly direction?: Triple;
}

/** The cells for which a run needs one table of a field. */
export interface WantedTable extends TableTag {
  readonly cells: CellSet;
}

/** The values of a field at some cells. */
export interface SavedTable extends TableTag {
  /** A box around the cells, which is known without reading them. */
  readonly bounds: CellBox;
  /** Reads the set of cells. It may have more than are wanted. */
  cells(): CellSet;
  /** Fills `target` with a component's values at consecutive wanted cells along x, from the given one on. */
  read(
    component: string,
    x: number,
    y: number,
    z: number,
    target: Float32Array | Float64Array,
  ): void;
}

/** Some named numbers for each of some cells, or for each cell and tag. */
export interface SavedField {
  readonly key: string;
  /** The index of its level. Undefined for a list that lies on no level. */
  readonly level?: number;
  readonly components: readonly string[];
  readonly type: NumberType;
  /** Whether a run that has no use for the field must refuse the file. */
  readonly isRequired: boolean;
  /** The number of steps that have gone into an average or a filter. */
  readonly steps?: number;
  /** The field's tables, of which those with the same tag share no cell. `wanted` is all that the run will ask for. */
  tables(wanted: readonly WantedTable[]): readonly SavedTable[];
}

/** The last value that an operator on samples has handled. */
export interface LastValue {
  readonly time?: number;
  readonly value?: readonly unknown[];
  readonly labels?: { readonly columns?: readonly string[]; readonly unit?: string };
}

/** The span of time over which an operator has summed up its values, in seconds. */
export interface SavedWindow {
  /** The time of the last value, and the longest time between two. */
  readonly last?: number;
  readonly longestInterval?: number;
  /** The operator's option of that name. */
  readonly from?: number;
  /** The time at which the run was to end. */
  readonly end?: number;
}

/** What a checkpoint says of a level, a model or an operator, beside its declared state. */
export interface PartHead {
  readonly key: string;
  readonly isModel?: boolean;
  /** The path of a writer's file from the checkpoint's folder. */
  readonly file?: string;
  /** The step at which the operator ended. */
  readonly endedAt?: number;
  readonly last?: LastValue;
  readonly window?: SavedWindow;
  /** The plain data that an operator gets back as it starts. */
  readonly own?: unknown;
}

/** The state of one level, model or operator. */
export interface SavedPart extends PartHead {
  /** The declared state on the host, by its keys. */
  readonly values: Readonly<Record<string, unknown>>;
  readonly fields: readonly SavedField[];
}

/** What a checkpoint says of its run as a whole. */
export interface RunHead {
  readonly release: string;
  readonly step: number;
  readonly time: number;
  readonly precision: NumberType;
  /** The case's settings, by their paths in its definition. */
  readonly settings: Readonly<Record<string, unknown>>;
  /** The SI size of each lattice unit on level 0. */
  readonly units: Readonly<Record<string, number>>;
  /** Where `adapt` has refined, with the cells as rows of a first x, the x after the last, y and z. */
  readonly adapted?: {
    readonly maxLevel: number;
    readonly level: number;
    readonly cells: readonly number[];
  };
  /** The changes of the time step. `pace` is the new step over the case's. */
  readonly epochs?: readonly {
    readonly step: number;
    readonly time: number;
    readonly pace: number;
  }[];
}

/** The content of a checkpoint. Its fields can be read for as long as its file is open. */
export interface SavedRun extends RunHead {
  readonly parts: readonly SavedPart[];
}

/** A checkpoint does not hold what its index says. The message says what is wrong. */
export class DamageError extends Error {}

/** Some numbers that follow each other in a file. */
export interface Block {
  readonly type: NumberType | "i32";
  /** The place of the first byte. */
  readonly start: number;
  readonly count: number;
}

/** The blocks of a checkpoint, which are the same in every format. A method throws a `DamageError` if a block is damaged. */
export interface Blocks {
  /** Throws unless a block lies within the file. */
  check(block: Block): void;
  numbers(block: Block): ArrayLike<number>;
  /** The set of cells whose rows a block holds, each as a first x, the x after the last, y and z. */
  cells(block: Block): CellSet;
  /** Fills `target` with a block's numbers from the `first` on, each divided by `scale`. */
  copy(block: Block, first: number, target: Float32Array | Float64Array, scale: number): void;
}
