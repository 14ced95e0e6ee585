/** Buffers and tasks that are freed together. */
import { Items } from "../grid/items.ts";
import type { Level } from "../grid/level.ts";
import type { Backend, FusedPass, Launch, Sweepable, Task } from "../kernel/backend.ts";
import { compile } from "../kernel/compile.ts";
import type { Buffer } from "../kernel/memory.ts";
import type { Kernel } from "../kernel/program.ts";
import { type FieldOptions, StateRegistry } from "./state_registry.ts";

/** A task that tells what it launches, so that a step plan can be read and rewritten. */
export interface LaunchTask extends Task {
  readonly launch: Launch;
  /** The cells that a sweep covers. */
  readonly cells: Sweepable | undefined;
}

/** Owns the buffers and tasks that are made through it, and the registry of their state. */
export class Scope {
  readonly registry: StateRegistry = new StateRegistry();
  readonly #buffers: Buffer[] = [];
  readonly #tasks: Task[] = [];

  constructor(readonly backend: Backend) {}

  /** A buffer of zeros. */
  allocate(type: Buffer["type"], components: number, length: number): Buffer {
    const buffer = this.backend.allocate({ type, components, length });
    this.#buffers.push(buffer);
    return buffer;
  }

  /**
   * A buffer that later steps or reads depend on, for the cells of a level or the items of a list.
   * It has a component for each name, and a checkpoint holds those whose name is not undefined.
   */
  state(
    key: string,
    names: readonly (string | undefined)[],
    over: Level | Items,
    options: FieldOptions = {},
  ): Buffer {
    const length = over instanceof Items ? over.count : over.padded(options.layers ?? 1).sites;
    const buffer = this.allocate("real", names.length, length);
    return this.registry.field(key, buffer, names, over, options);
  }

  /** A buffer with one component per array. */
  upload(type: "real" | "index", components: readonly ArrayLike<number>[]): Buffer {
    const buffer = this.allocate(type, components.length, components[0]?.length ?? 0);
    components.forEach((data, component) => this.backend.write(buffer, component, 0, data));
    return buffer;
  }

  /** The task that runs a kernel over some cells. */
  sweep(cells: Sweepable, kernel: Kernel, fusedPasses: readonly FusedPass[] = []): Task {
    const program = compile(kernel);
    const runs = cells.runs(program.stencil);
    return this.launch({ shape: "sweep", program, runs, fusedPasses }, cells);
  }

  /** The task that runs a kernel over so many items. */
  list(count: number, kernel: Kernel): Task {
    return this.launch({ shape: "list", program: compile(kernel), count });
  }

  launch(launch: Launch, cells?: Sweepable): LaunchTask {
    const task = this.backend.prepare(launch);
    this.#tasks.push(task);
    return Object.assign(task, { launch, cells });
  }

  free(): void {
    this.registry.clear();
    for (const task of this.#tasks.splice(0)) task.free();
    for (const buffer of this.#buffers.splice(0)) this.backend.free(buffer);
  }
}
