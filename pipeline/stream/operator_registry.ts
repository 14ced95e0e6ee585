/** The operators of a run that have state, under keys that are the same when it is resumed. */
import { dirname, relative, resolve } from "node:path";
import type { StateRegistry } from "../../core/solver/state_registry.ts";
import type { Run } from "./run.ts";
import type { SavedPart } from "./checkpoint/checkpoint_format.ts";

/** For operators that keep state through a checkpoint. */
export interface NameOption {
  /** What its state is saved under. Default: its place among the chain's operators of its kind. */
  readonly name?: string;
}

/** What tells an operator from the others. Without a name or a path, its place among its kind does. */
export interface Identity extends NameOption {
  readonly kind: string;
  /** A writer's file. */
  readonly path?: string;
  /** Whether the flow depends on it. */
  readonly isModel?: boolean;
}

/** An operator as the operators sees it. */
export interface Member {
  readonly identity: Identity;
  /** Starts it with its saved state, unless a value already has. */
  wake(): void;
  /** Undefined while it has no state. */
  save(): Promise<Pick<SavedPart, "own" | "last" | "endedAt">> | undefined;
  readonly registry: StateRegistry | undefined;
  readonly hasEnded: boolean;
}

/** A member's place. */
export interface Entry {
  readonly key: string;
  readonly member: Member;
  /** What the resumed checkpoint holds for it. */
  readonly saved: SavedPart | undefined;
}

/**
 * Operators may start late, and in another order after a resume. So they are counted as they are subscribed:
 * a subscription runs up the chain, and the run at its top takes all who have signed on along the way.
 */
let signedOn: ((run: Run) => void)[] = [];

/** Has `enter` called with the run that `subscribe` reaches, if it reaches one. */
export function signOn(enter: (run: Run) => void, subscribe: () => void): void {
  const list = signedOn;
  list.push(enter);
  try {
    subscribe();
  } finally {
    if (list.at(-1) === enter) list.pop();
  }
}

/** Takes those who have signed on, as one who enters them in the order of their chain. */
export function takeSignedOn(): (run: Run) => void {
  const taken = signedOn.splice(0).reverse();
  return (run) => taken.forEach((enter) => enter(run));
}

/** The same for those who sign on within `subscribe` alone. It must call `take` at its top. */
export function apart(subscribe: (take: () => void) => void): (run: Run) => void {
  const outer = signedOn;
  let enter: (run: Run) => void = () => {};
  signedOn = [];
  try {
    subscribe(() => enter = takeSignedOn());
  } finally {
    signedOn = outer;
  }
  return enter;
}

export class OperatorRegistry {
  readonly entries: Map<string, Entry> = new Map();
  /** The parts of the resumed checkpoint that no member has taken. */
  readonly unclaimed: Map<string, SavedPart>;
  readonly #folder: string;

  constructor(resumed?: { readonly path: string; readonly parts: readonly SavedPart[] }) {
    this.unclaimed = new Map(resumed?.parts.map((part) => [part.key, part]));
    this.#folder = resolve(dirname(resumed?.path ?? "."));
  }

  enter(member: Member): Entry {
    const { kind, name, path } = member.identity;
    const label = path ?? name;
    const stem = label === undefined ? kind : `${kind} ${JSON.stringify(label)}`;
    let key = stem;
    for (let number = 2; this.entries.has(key); number++) key = `${stem} ${number}`;
    const saved = this.unclaimed.get(key) ?? this.#moved(path);
    if (saved) this.unclaimed.delete(saved.key);
    this.entries.set(key, { key, member, saved });
    return this.entries.get(key)!;
  }

  /** Where a writer's file lies, from the folder of a checkpoint. */
  static placeOf(path: string, checkpoint: string): string {
    return relative(dirname(checkpoint), path).replaceAll("\\", "/");
  }

  /** A writer is the same if its file lies as it did beside the checkpoint, so that a folder may move. */
  #moved(path: string | undefined): SavedPart | undefined {
    if (path === undefined) return undefined;
    return [...this.unclaimed.values()].find(({ file }) =>
      file !== undefined && resolve(this.#folder, file) === resolve(path)
    );
  }
}
