/** Collects the operations of each level's step from its collision, boundaries, coupling and components. */
import { type FusedPass, hostTask, type Launch, type Task } from "../kernel/backend.ts";
import { compile } from "../kernel/compile.ts";
import type { Kernel } from "../kernel/program.ts";
import type { LevelState } from "./level_state.ts";
import type { Scope } from "./scope.ts";
import type { Attachment, Solver } from "./solver.ts";
import {
  inPhaseOrder,
  operation,
  operationsOf,
  type Phase,
  PHASES,
  type StepOperation,
  type StepPlan,
} from "./step_plan.ts";

/** The owner of the operations that join a level to the next finer one. */
export const COUPLING = "coupling";

/** The plan of each level, before any transformation. `scope` owns what is made for it. */
export function planLevels(
  solver: Solver,
  attached: readonly Attachment[],
  scope: Scope,
): StepPlan[] {
  const exchanges = solver.levels.map(({ exchange }) => exchange?.prepare(scope) ?? {});
  return solver.levels.map((state, index) => {
    const { fineFusedPasses: _, ...coupling } = exchanges[index];
    const { kernel, before } = state.collision(scope);
    const components = attached.flatMap(({ component, levels }) =>
      byPhase(component.name, levels[index].prepare?.(scope) ?? {})
    );
    const passes = {
      boundaries: state.boundaries.fusedPasses?.(before.length > 0) ?? [],
      [COUPLING]: exchanges[index - 1]?.fineFusedPasses ?? [],
    };
    return inPhaseOrder([
      ...operationsOf("clock", "before", [tick(solver, state)]),
      ...byPhase(COUPLING, coupling),
      ...components,
      ...operationsOf("neighbors", "before", before),
      ...collisionOf(solver, state, kernel, passes),
      ...byPhase("boundaries", boundaryTasks(state, scope)),
    ]);
  });
}

function byPhase(owner: string, tasks: Partial<Record<Phase, readonly Task[]>>): StepOperation[] {
  return PHASES.flatMap((phase) => operationsOf(owner, phase, tasks[phase]));
}

function boundaryTasks(
  { boundaries }: LevelState,
  scope: Scope,
): Partial<Record<Phase, readonly Task[]>> {
  const { before, beforeRules = [], afterRules = [], after } = boundaries.prepare?.(scope) ?? {};
  return { before, afterSweep: [...beforeRules, ...boundaries.afterSweep, ...afterRules], after };
}

/** Counts a level's step, and sets its patches for the middle of it. */
function tick({ clock, steps, setup }: Solver, { level: { index }, boundaries }: LevelState): Task {
  const stepsInOne = setup.timing.subSteps ** index;
  return hostTask(() => boundaries.update(clock.timeOf((steps[index]++ + 0.5) / stepsInOne)));
}

/** The sweep that collides and streams, the passes that may be fused with it, and the host's work around them. */
function collisionOf(
  { steps }: Solver,
  state: LevelState,
  kernel: Kernel,
  passes: Readonly<Record<string, readonly FusedPass[]>>,
): StepOperation[] {
  const { level, models } = state;
  const program = compile(kernel);
  const runs = level.runs(program.stencil);
  const sweep: Launch = { shape: "sweep", program, runs, fusedPasses: [] };
  const begin = hostTask(() => state.beginStep(steps[level.index]));
  const advance = hostTask(() => {
    for (const model of models) model.advance?.();
  });
  return [
    ...operationsOf("clock", "collision", [begin]),
    operation({ owner: "collision", phase: "collision", launch: sweep, cells: level }),
    ...Object.entries(passes).flatMap(([owner, launches]) =>
      launches.map((launch) => operation({ owner, phase: "collision", launch }))
    ),
    ...operationsOf("clock", "collision", [advance]),
  ];
}
