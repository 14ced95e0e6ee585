/** The operators of a run that have state, under keys that are the same when it is resumed. */
import { dirname, relative, resolve } from "node:path";
import type { StateRegistry } from "../../core/solver/state_registry.ts";
import type { SavedPart } from "./checkpoint/saved_run.ts";

/** The option of operators that keep state through a checkpoint. */
export interface NameOption {
  /** The name that the operator's state is saved under. Default: its place among the chain's operators of its kind. */
  readonly name?: string;
}

/** What sets an operator apart from the others. Without a name or a path, its place among its kind does. */
export interface Identity extends NameOption {
  readonly kind: string;
  /** The file that the operator writes, if it is a writer. */
  readonly path?: string;
  /** Whether the flow depends on the operator. */
  readonly isModel?: boolean;
}

/** An operator as a checkpoint sees it. */
export interface StatefulOperator {
  readonly identity: Identity;
  /** Starts the operator if the resumed checkpoint holds state for it, unless a value has already started it. */
  startIfSaved(): void;
  /** Returns the operator's state as plain data, or undefined if the operator has not started. */
  save(): Promise<Pick<SavedPart, "own" | "last" | "window" | "endedAt">> | undefined;
  /** The operator's state on the device, if it has any. */
  readonly registry: StateRegistry | undefined;
  readonly hasEnded: boolean;
}

/** A registered operator with its key. */
export interface Entry {
  readonly key: string;
  readonly operator: StatefulOperator;
  /** What the resumed checkpoint holds for the operator. */
  readonly saved: SavedPart | undefined;
}

/** Gives each operator of a run its key, and the part of the resumed checkpoint that belongs to it. */
export class OperatorRegistry {
  readonly entries: Map<string, Entry> = new Map();
  /** The parts of the resumed checkpoint that no operator has taken. */
  readonly unclaimed: Map<string, SavedPart>;
  readonly #checkpointFolder: string;

  constructor(resumed?: { readonly path: string; readonly parts: readonly SavedPart[] }) {
    this.unclaimed = new Map(resumed?.parts.map((part) => [part.key, part]));
    this.#checkpointFolder = resolve(dirname(resumed?.path ?? "."));
  }

  /** The path of a writer's file from the folder of a checkpoint, with forward slashes on every system. */
  static relativePath(path: string, checkpoint: string): string {
    return relative(dirname(checkpoint), path).replaceAll("\\", "/");
  }

  register(operator: StatefulOperator): Entry {
    const key = this.#freeKey(operator.identity);
    const saved = this.unclaimed.get(key) ?? this.#partOfMovedFile(operator.identity.path);
    if (saved) this.unclaimed.delete(saved.key);

    const entry = { key, operator, saved };
    this.entries.set(key, entry);
    return entry;
  }

  /** Keys look like `until`, `until 2` and `writeCsv "out/drag.csv"`. */
  #freeKey({ kind, name, path }: Identity): string {
    const label = path ?? name;
    const stem = label === undefined ? kind : `${kind} ${JSON.stringify(label)}`;
    let key = stem;
    for (let number = 2; this.entries.has(key); number++) key = `${stem} ${number}`;
    return key;
  }

  /** Finds a writer's part by where its file lies from the checkpoint, so that a folder may be moved as a whole. */
  #partOfMovedFile(path: string | undefined): SavedPart | undefined {
    if (path === undefined) return undefined;
    return [...this.unclaimed.values()].find(({ file }) =>
      file !== undefined && resolve(this.#checkpointFolder, file) === resolve(path)
    );
  }
}
