/**
 * A rank's share of the steps. Sweeps over a level run on its own cells alone, and lists on its halo too. What any of
 * them reads of the halo comes from the owner: with the collision's message, or right after the sweep that writes it.
 * All of that follows from the programs and the declared state, so no model has code for it.
 */
import type { Level } from "../../grid/level.ts";
import { hostTask, type SweepLaunch, type Task } from "../../kernel/backend.ts";
import { compile } from "../../kernel/compile.ts";
import { type Buffer, load, neighbor } from "../../kernel/memory.ts";
import { LONGEST_RUN } from "../columns.ts";
import type { LevelState } from "../level_state.ts";
import type { LaunchTask, Scope } from "../scope.ts";
import type { Stepper } from "../solver.ts";
import type { StateField, StateRegistry } from "../state_registry.ts";
import { Reads } from "./reads.ts";
import { fieldsOn, stateSlots, storedSlots } from "./slots.ts";
import { fusedPassOver, sweepOver } from "./subsets.ts";
import { type Slot, Transfer } from "./transfer.ts";

/** The tasks of `refreshing`. While stepping, the smaller message of the sweep after them takes their place. */
const refreshes = new WeakSet<Task>();

/** A task's launch, if it sweeps a whole level. */
function levelSweep(task: Task, level: Level): SweepLaunch | undefined {
  const { launch, cells } = task as Partial<LaunchTask>;
  return cells === level ? launch as SweepLaunch : undefined;
}

function ownedSites(level: Level): Uint8Array {
  const isOwned = new Uint8Array(level.sites);
  level.owned.forEachInterval((start, end, y, z) => {
    const site = level.site([start, y, z]);
    isOwned.fill(1, site, site + end - start);
  });
  return isOwned;
}

/** Adds up the sums that a level's models have declared, over all ranks. */
function sharedSums(level: Level, owners: readonly StateRegistry[], scope: Scope): Task[] {
  const { communicator } = level.subdomain!;
  const { view } = scope.backend.memory!;
  const own = new Map(
    owners.flatMap(({ sums }, owner) =>
      [...sums].filter(([, { items }]) => items.level === level).map(([name, { buffer }]) =>
        [`${owner} ${name}`, buffer] as const
      )
    ),
  );
  const all = new Map(
    communicator.gather(
      "planning sums",
      [...own].map(([name, { components }]) => [name, components] as const),
    ).flat(),
  );
  const totals = [...all].flatMap(([name, components]) =>
    Array.from(
      { length: components },
      (_, k) => own.has(name) ? view(own.get(name)!, k) : undefined,
    )
  );
  if (totals.length === 0) return [];
  return [
    hostTask(() =>
      communicator.sum("adding up a wall", totals.map((copies) => copies?.[0] ?? 0)).forEach((
        sum,
        k,
      ) => totals[k]?.fill(sum, 0, LONGEST_RUN))
    ),
  ];
}

/** One level's tasks and fields. */
interface Share {
  readonly level: Level;
  readonly stepper: Stepper;
  readonly fields: ReadonlyMap<string, StateField>;
  readonly isOwned: Uint8Array;
  /** All but those before the collision. */
  readonly later: readonly Task[];
}

/** What is read while the levels stand between steps, and what is read after a sweep. */
function readsOf(shares: readonly Share[], scope: Scope): { early: Reads; late: Reads } {
  const watched = new Map<Buffer, boolean>();
  for (const { level, stepper, later } of shares) {
    for (
      const launch of [...stepper.before, ...later].flatMap((task) => levelSweep(task, level) ?? [])
    ) {
      for (const { buffer } of storedSlots(launch.program, () => true)) watched.set(buffer, false);
    }
  }
  for (const { buffer, links } of shares.flatMap(({ fields }) => [...fields.values()])) {
    watched.set(buffer, links !== undefined);
  }
  const [early, late] = [0, 1].map(() => new Reads(scope.backend.memory!, watched));
  for (const { level, stepper, fields, isOwned, later } of shares) {
    for (const task of [...stepper.before, ...later]) {
      const sweep = levelSweep(task, level);
      const launch = (task as Partial<LaunchTask>).launch;
      if (!sweep) launch && (stepper.before.includes(task) ? early : late).add(launch);
      // Of links, a sweep over a level reads its cells' own alone, which are added below.
      else {[sweepOver(sweep, (site) => isOwned[site] > 0), ...sweep.fusedPasses].forEach((
          part,
          k,
        ) => late.add(part, k > 0)
        );}
    }
    for (const { links } of fields.values()) {
      const program = links && compile({ sums: links.beforeCollision(neighbor).map(load) });
      if (program) {
        late.add({
          shape: "sweep",
          program,
          runs: level.counted.runs(program.stencil),
          fusedPasses: [],
        });
      }
    }
  }
  return { early, late };
}

function transferOf(
  label: string,
  level: Level,
  slots: readonly Slot[],
  reads: Reads,
  scope: Scope,
): Transfer {
  return new Transfer(label, level, slots, level.active.difference(level.owned), (slot) => {
    const component = slot.component();
    return reads.touches(slot.buffer)
      ? (site) => reads.has(slot.buffer, component, site)
      : undefined;
  }, scope);
}

/** The cells that others wait for go first, and the interior is swept while their message travels. */
function overlapped(
  launch: SweepLaunch,
  transfer: Transfer,
  isOwned: Uint8Array,
  scope: Scope,
): Task {
  const isInterior = (site: number): boolean => isOwned[site] > transfer.isSender[site];
  const shell = scope.launch(sweepOver(launch, (site) => transfer.isSender[site] > 0));
  const [inner, outer] = [true, false].map((wanted) =>
    launch.fusedPasses.map((pass) =>
      fusedPassOver(pass, (site) => isInterior(site) === wanted, scope)
    ).filter(({ owners }) => owners.length > 0)
  );
  const interior = scope.launch({ ...sweepOver(launch, isInterior), fusedPasses: inner });
  const rest = outer.map((pass) => scope.launch(pass));
  return hostTask(() => {
    shell.run();
    transfer.start();
    interior.run();
    transfer.finish();
    for (const task of rest) task.run();
  });
}

/** The steppers of the whole local grid, turned into this rank's. `owners` declare all the state, and `label` names the models. */
export function distribute(
  levels: readonly LevelState[],
  steppers: readonly Stepper[],
  owners: readonly StateRegistry[],
  label: string,
  scope: Scope,
): Stepper[] {
  const shares = levels.map(({ level }): Share => {
    const stepper = steppers[level.index];
    const { sweep, afterSweep, afterBoundaries, betweenFineSteps, after, hooks = {} } = stepper;
    const joints = [hooks.beforeFineSteps, hooks.betweenFineSteps, hooks.afterFineSteps].flatMap((
      tasks,
    ) => tasks ?? []);
    return {
      level,
      stepper,
      fields: fieldsOn(level, owners),
      isOwned: ownedSites(level),
      later: [sweep, ...afterSweep, ...afterBoundaries, ...betweenFineSteps, ...after, ...joints],
    };
  });
  const { early, late } = readsOf(shares, scope);
  return shares.map(({ level, stepper, fields, isOwned }): Stepper => {
    const plain = [...fields].filter(([, { links, items }]) => !links && !items);
    const shared = (task: Task): Task[] => {
      const launch = levelSweep(task, level);
      if (!launch) return refreshes.has(task) ? [] : [task];
      const slots = [
        ...storedSlots(
          launch.program,
          (buffer) => !plain.some(([, field]) => field.buffer === buffer),
        ),
        ...task === stepper.sweep ? stateSlots(level, plain) : [],
      ];
      return [overlapped(launch, transferOf(label, level, slots, late, scope), isOwned, scope)];
    };
    return {
      ...stepper,
      before: [
        transferOf(label, level, stateSlots(level, fields), early, scope),
        ...stepper.before.flatMap(shared),
      ],
      sweep: shared(stepper.sweep)[0],
      afterBoundaries: [
        ...stepper.afterBoundaries.flatMap(shared),
        ...sharedSums(level, owners, scope),
      ],
      after: stepper.after.flatMap(shared),
    };
  });
}

/** For reads that look at neighbours: brings the whole state of the halo's first two layers, once per step. */
export function refreshing(
  level: Level,
  owners: readonly StateRegistry[],
  stepOf: () => number,
  scope: Scope,
): Task {
  let transfer: Transfer | undefined;
  let done: number | undefined;
  const task = hostTask(() => {
    if (done === stepOf()) return;
    const label = "reading the neighbours of cells";
    const { frame, owned, active, subdomain } = level;
    transfer ??= new Transfer(
      label,
      level,
      stateSlots(level, [...fieldsOn(level, owners)].filter(([, { cells }]) => cells)),
      active.intersection(frame.dilate(owned, 2)).difference(owned),
      () => () => true,
      scope,
    );
    subdomain!.communicator.sum(label, []);
    transfer.run();
    done = stepOf();
  });
  refreshes.add(task);
  return task;
}
