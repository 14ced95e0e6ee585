/**
 * A step as data: a list of launches, each with the buffers that it reads and writes. Fusing passes,
 * the halo exchange between ranks and the nesting of levels are functions from one list to another.
 */
import type { FusedPass, Launch, Sweepable, Task } from "../kernel/backend.ts";
import type { Buffer } from "../kernel/memory.ts";
import type { LaunchTask, Scope } from "./scope.ts";

/** The parts of a level's step, in their order. The finer level steps around `"betweenFineSteps"`. */
export const PHASES = [
  "beforeCoarseStep",
  "before",
  "collision",
  "afterSweep",
  "afterBoundaries",
  "beforeFineSteps",
  "betweenFineSteps",
  "afterFineSteps",
  "after",
] as const;

export type Phase = typeof PHASES[number];

/** One launch on the device, or one piece of work on the host. */
export interface StepOperation {
  /** Whose work it is, such as "collision", "boundaries", "coupling" or a component's name. */
  readonly owner: string;
  readonly phase: Phase;
  /** What the device runs. Undefined for work on the host. */
  readonly launch?: Launch | FusedPass;
  /** The cells that a sweep covers. */
  readonly cells?: Sweepable;
  readonly reads: ReadonlySet<Buffer>;
  readonly writes: ReadonlySet<Buffer>;
  /** Queues the launch, or does the host's work. Undefined until the back end has prepared the launch. */
  readonly task?: Task;
}

/** The operations of one step of one level, in their order. */
export type StepPlan = readonly StepOperation[];

/** Tasks that run one after the other, up to a moment at which the finest level has ended a step. */
export interface Stretch {
  readonly tasks: readonly Task[];
  /** The coarsest level that then stands at the finest one's time. */
  readonly level: number;
}

/** The buffers that a launch and its fused passes touch by some kinds of instruction. */
function buffersOf(launch: Launch | undefined, kinds: readonly string[]): Set<Buffer> {
  const launches = launch?.shape === "sweep"
    ? [launch, ...launch.fusedPasses]
    : [launch ?? []].flat();
  return new Set(
    launches.flatMap(({ program: { prologue, body, buffers } }) =>
      [...prologue, ...body].filter(({ op }) => kinds.includes(op))
        .map(({ immediate }) => buffers[immediate])
    ),
  );
}

/** An operation for a launch or a task, with what it reads and writes. */
export function operation(work: Omit<StepOperation, "reads" | "writes">): StepOperation {
  const reads = buffersOf(work.launch, ["load", "loadIndex"]);
  return { ...work, reads, writes: buffersOf(work.launch, ["store"]) };
}

/** The operations of some tasks that are prepared already. */
export function operationsOf(
  owner: string,
  phase: Phase,
  tasks: readonly Task[] = [],
): StepOperation[] {
  return tasks.map((task) => {
    const { launch, cells } = task as Partial<LaunchTask>;
    return operation({ owner, phase, launch, cells, task });
  });
}

/** Sorts operations by their phases. Within a phase they keep their order. */
export function inPhaseOrder(operations: readonly StepOperation[]): StepPlan {
  return PHASES.flatMap((phase) => operations.filter((each) => each.phase === phase));
}

/** Folds each pass that needs only the cells just swept into the sweep before it, to share its cache. */
export function withPassesFused(plan: StepPlan): StepPlan {
  const fused: StepOperation[] = [];
  for (const next of plan) {
    const last = fused.at(-1);
    if (next.launch && "owners" in next.launch && last?.launch?.shape === "sweep" && !last.task) {
      const fusedPasses = [...last.launch.fusedPasses, next.launch];
      fused[fused.length - 1] = operation({ ...last, launch: { ...last.launch, fusedPasses } });
    } else fused.push(next);
  }
  return fused;
}

/** Has the back end prepare each launch that has no task yet. `scope` owns those tasks. */
export function prepared(plan: StepPlan, scope: Scope): StepPlan {
  return plan.map((each) => ({
    ...each,
    task: each.task ?? scope.launch(each.launch!, each.cells),
  }));
}

/** One step of level 0, from the prepared plans of all levels. Each takes `subSteps` steps in one of the last. */
export function nested(plans: readonly StepPlan[], subSteps: number): Stretch[] {
  const stretches: Stretch[] = [];
  let tasks: Task[] = [];
  const endStretch = (level: number): void => {
    stretches.push({ tasks, level });
    tasks = [];
  };
  const addStep = (level: number): void => {
    const add = (from: Phase, to: Phase): void => {
      const phases = PHASES.slice(PHASES.indexOf(from), PHASES.indexOf(to) + 1);
      for (const { phase, task } of plans[level]) if (phases.includes(phase)) tasks.push(task!);
    };
    add("beforeCoarseStep", "beforeFineSteps");
    for (let step = 0; step < subSteps && level + 1 < plans.length; step++) {
      if (step > 0) {
        add("betweenFineSteps", "betweenFineSteps");
        endStretch(level + 1);
      }
      addStep(level + 1);
    }
    add("afterFineSteps", "after");
  };
  addStep(0);
  endStretch(0);
  return stretches;
}
