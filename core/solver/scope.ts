/** Buffers and tasks that are freed together. */
import type { CellSet } from "../grid/cell_set.ts";
import { Items } from "../grid/items.ts";
import type { Backend, FusedPass, Launch, Sweepable, Task } from "../kernel/backend.ts";
import { compile } from "../kernel/compile.ts";
import type { Buffer } from "../kernel/memory.ts";
import type { Kernel } from "../kernel/program.ts";
import { type StateField, StateRegistry } from "./state_registry.ts";

/** A task that tells what it launches, so that a step plan can be read and rewritten. */
export interface LaunchTask extends Task {
  readonly launch: Launch;
  /** The cells that a sweep covers. */
  readonly cells: Sweepable | undefined;
}

/** Owns what is made through it. */
export class Scope {
  readonly registry: StateRegistry = new StateRegistry();
  readonly #buffers: Buffer[] = [];
  readonly #tasks: Task[] = [];

  constructor(readonly backend: Backend) {}

  allocate(type: Buffer["type"], components: number, length: number): Buffer {
    const buffer = this.backend.allocate({ type, components, length });
    this.#buffers.push(buffer);
    return buffer;
  }

  /** A buffer that later steps or reads depend on: over the sites of some cells, or over some items. */
  state(
    name: string,
    components: number,
    over: CellSet | Items | number,
    { type = "real", ...more }:
      & { type?: "real" | "population" }
      & Pick<StateField, "view" | "clock" | "links"> = {},
  ): Buffer {
    if (over instanceof Items) {
      return this.registry.field(
        over.named(name),
        this.allocate(type, components, over.keys.length),
        undefined,
        { ...more, items: over },
      );
    }
    const [length, cells] = typeof over === "number" ? [over] : [over.extent, over];
    return this.registry.field(name, this.allocate(type, components, length), cells, more);
  }

  /** A buffer with one component per array. */
  upload(type: "real" | "index", components: readonly ArrayLike<number>[]): Buffer {
    const buffer = this.allocate(type, components.length, components[0]?.length ?? 0);
    components.forEach((data, component) => this.backend.write(buffer, component, 0, data));
    return buffer;
  }

  sweep(cells: Sweepable, kernel: Kernel, fusedPasses: readonly FusedPass[] = []): Task {
    const program = compile(kernel);
    const runs = cells.runs(program.stencil);
    return this.launch({ shape: "sweep", program, runs, fusedPasses }, cells);
  }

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
