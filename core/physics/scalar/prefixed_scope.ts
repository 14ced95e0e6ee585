/** Lets two sets of populations that name their state alike share one scope. */
import type { Items } from "../../grid/items.ts";
import type { Level } from "../../grid/level.ts";
import type { Launch, Sweepable } from "../../kernel/backend.ts";
import type { Buffer } from "../../kernel/memory.ts";
import { type LaunchTask, Scope } from "../../solver/scope.ts";
import {
  type FieldOptions,
  type HostState,
  StateRegistry,
  type ValueNames,
} from "../../solver/state_registry.ts";

class PrefixedRegistry extends StateRegistry {
  constructor(readonly owner: StateRegistry, readonly prefix: string) {
    super();
  }

  override value<T>(key: string, state: HostState<T>): void {
    this.owner.value(this.prefix + key, state);
  }

  override field(
    name: string,
    buffer: Buffer,
    names: ValueNames,
    over: Level | Items,
    options?: FieldOptions,
  ): Buffer {
    return this.owner.field(this.prefix + name, buffer, names, over, options);
  }
}

/** A scope whose buffers, tasks and state all belong to another, with a prefix to each name of the state. */
export class PrefixedScope extends Scope {
  override readonly registry: StateRegistry;

  constructor(readonly owner: Scope, prefix: string) {
    super(owner.backend);
    this.registry = new PrefixedRegistry(owner.registry, prefix);
  }

  override allocate(type: Buffer["type"], components: number, length: number): Buffer {
    return this.owner.allocate(type, components, length);
  }

  override launch(launch: Launch, cells?: Sweepable): LaunchTask {
    return this.owner.launch(launch, cells);
  }
}
