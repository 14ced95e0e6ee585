/**
 * Turns the step plan of a rank's whole local grid into that rank's share. Sweeps over a level then
 * run on its own cells alone, and lists on its halo too. What any of them reads of the halo comes from
 * the owner: with the collision's message, or right after the sweep that writes it. All of that follows
 * from the plan and the state registries, so no model has code for it.
 */
import { show } from "../../base/check.ts";
import type { Level } from "../../grid/level.ts";
import {
  type FusedPass,
  hostTask,
  type Launch,
  type SweepLaunch,
  type Task,
} from "../../kernel/backend.ts";
import { compile } from "../../kernel/compile.ts";
import { type Buffer, load, neighbor } from "../../kernel/memory.ts";
import type { LevelState } from "../level_state.ts";
import type { Scope } from "../scope.ts";
import type { Attachment, Solver } from "../solver.ts";
import type { PartialSum, StateField, StateRegistry } from "../state_registry.ts";
import {
  inPhaseOrder,
  operation,
  operationsOf,
  type StepOperation,
  type StepPlan,
} from "../step_plan.ts";
import { Reads } from "./reads.ts";
import { fieldsOn, stateSlots, storedSlots } from "./slots.ts";
import { fusedPassOver, sweepOver } from "./subsets.ts";
import { type Slot, Transfer } from "./transfer.ts";

const HALO_EXCHANGE = "halo exchange";

/** One level's plan and state on this rank. */
interface LevelShare {
  readonly level: Level;
  readonly plan: StepPlan;
  readonly fields: ReadonlyMap<string, StateField>;
  /** 1 at the site of each cell that this rank computes. */
  readonly isOwned: Uint8Array;
}

function registriesOf(
  levels: readonly LevelState[],
  attached: readonly Attachment[],
): StateRegistry[] {
  return [...levels, ...attached].map(({ scope }) => scope.registry);
}

/** An operation's launch, if it sweeps a whole level. */
function levelSweep({ launch, cells }: StepOperation, level: Level): SweepLaunch | undefined {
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

/** The tasks that add up, over all ranks, the sums that a level's components have declared. */
function sharedSums(level: Level, registries: readonly StateRegistry[], scope: Scope): Task[] {
  const { communicator } = level;
  const { view } = scope.backend.memory!;
  const own = new Map<string, PartialSum>();
  registries.forEach(({ sums }, owner) => {
    for (const [name, sum] of sums) {
      if (sum.items.level === level) own.set(`${owner} ${name}`, sum);
    }
  });

  const widths = [...own].map(([name, { buffer }]) => [name, buffer.components] as const);
  const all = new Map(communicator.allGather("planning sums", widths).flat());
  const parts = [...all].flatMap(([name, length]) =>
    Array.from({ length }, (_, k) => own.has(name) ? view(own.get(name)!.buffer, k) : undefined)
  );
  const addUp = (): void =>
    communicator.sum("adding up a wall", parts.map((part) => part?.[0] ?? 0))
      .forEach((total, k) => parts[k]?.fill(total, 0, 1));
  const finishes = [...own.values()].map(({ finish }) => finish);
  return parts.length > 0 ? [hostTask(addUp), ...finishes] : [];
}

/** What lists read while the levels stand between steps, and all that is read after a sweep. */
function readsOf(shares: readonly LevelShare[], scope: Scope): { early: Reads; late: Reads } {
  const holdsLinks = new Map<Buffer, boolean>();
  for (const { level, plan } of shares) {
    for (const { writes } of plan.filter((each) => levelSweep(each, level))) {
      for (const buffer of writes) holdsLinks.set(buffer, false);
    }
  }
  for (const { buffer, links } of shares.flatMap(({ fields }) => [...fields.values()])) {
    holdsLinks.set(buffer, links !== undefined);
  }

  const early = new Reads(scope.backend.memory!, holdsLinks);
  const late = new Reads(scope.backend.memory!, holdsLinks);
  for (const { level, plan, fields, isOwned } of shares) {
    for (const each of plan) {
      const sweep = levelSweep(each, level);
      if (sweep) {
        // Of links, a sweep over a level reads its cells' own alone, which are added below.
        late.add(sweepOver(sweep, (site) => isOwned[site] > 0), false);
        for (const pass of sweep.fusedPasses) late.add(pass);
      } else if (each.launch) (each.phase === "before" ? early : late).add(each.launch);
    }
    for (const { links } of fields.values()) {
      if (!links) continue;
      const program = compile({ sums: links.beforeCollision(neighbor).map(load) });
      const runs = level.ownedSweep.runs(program.stencil);
      late.add({ shape: "sweep", program, runs, fusedPasses: [] });
    }
  }
  return { early, late };
}

/** Splits a sweep. The cells that others wait for go first, and the interior while their message travels. */
function overlapped(
  { owner, phase, launch }: StepOperation,
  transfer: Transfer,
  isOwned: Uint8Array,
  scope: Scope,
): StepOperation[] {
  const sweep = launch as SweepLaunch;
  const isSender = (site: number): boolean => transfer.isSender[site] > 0;
  const isInterior = (site: number): boolean => isOwned[site] > 0 && !isSender(site);
  const passesOver = (keeps: (site: number) => boolean): FusedPass[] =>
    sweep.fusedPasses.map((pass) => fusedPassOver(pass, keeps, scope))
      .filter(({ owners }) => owners.length > 0);
  const part = (launch: Launch): StepOperation => operation({ owner, phase, launch });
  return [
    part(sweepOver(sweep, isSender)),
    ...operationsOf(HALO_EXCHANGE, phase, [hostTask(() => transfer.start())]),
    part({ ...sweepOver(sweep, isInterior), fusedPasses: passesOver(isInterior) }),
    ...operationsOf(HALO_EXCHANGE, phase, [hostTask(() => transfer.finish())]),
    ...passesOver((site) => !isInterior(site)).map(part),
  ];
}

/** The plans of all levels with their messages. All ranks must call it together. */
export function withHaloExchange(
  plans: readonly StepPlan[],
  levels: readonly LevelState[],
  attached: readonly Attachment[],
  scope: Scope,
): StepPlan[] {
  const label = `stepping with ${show(attached.map(({ component }) => component.name))}`;
  const registries = registriesOf(levels, attached);
  const shares = levels.map(({ level, refresh }): LevelShare => ({
    level,
    // The smaller message of the sweep after it takes the place of a refresh.
    plan: plans[level.index].filter(({ task }) => !task || task !== refresh),
    fields: fieldsOn(level, registries),
    isOwned: ownedSites(level),
  }));
  const { early, late } = readsOf(shares, scope);

  return shares.map(({ level, plan, fields, isOwned }) => {
    const halo = level.active.difference(level.owned);
    const transferOf = (slots: readonly Slot[], reads: Reads): Transfer =>
      new Transfer(label, level, slots, halo, (slot) => {
        const component = slot.component();
        if (!reads.touches(slot.buffer)) return undefined;
        return (site) => reads.has(slot.buffer, component, site);
      }, scope);
    const cellFields = [...fields].filter(([, { links, items }]) => !links && !items);
    const itemFields = [...fields].filter(([, { isReadAcrossItems }]) => isReadAcrossItems);
    const isCellField = (buffer: Buffer): boolean =>
      cellFields.some(([, field]) => field.buffer === buffer);
    const shared = (each: StepOperation): StepOperation[] => {
      const sweep = levelSweep(each, level);
      if (!sweep) return [each];
      const slots = [
        ...storedSlots(sweep.program, (buffer) => !isCellField(buffer)),
        ...each.phase === "collision" ? stateSlots([...cellFields, ...itemFields]) : [],
      ];
      return overlapped(each, transferOf(slots, late), isOwned, scope);
    };
    return inPhaseOrder([
      ...operationsOf(HALO_EXCHANGE, "before", [transferOf(stateSlots(fields), early)]),
      ...plan.flatMap(shared),
      ...operationsOf(HALO_EXCHANGE, "afterBoundaries", sharedSums(level, registries, scope)),
    ]);
  });
}

/** Gives each level its `refresh`, which brings the whole state of the halo's first two layers once per step. */
export function addHaloRefresh(
  { levels, steps }: Solver,
  attached: readonly Attachment[],
  scope: Scope,
): void {
  const label = "reading the neighbours of cells";
  const registries = registriesOf(levels, attached);
  for (const state of levels) {
    const { level } = state;
    const plan = (): Transfer => {
      const fields = [...fieldsOn(level, registries)].filter(([, { items }]) => !items);
      const near = level.active.intersection(level.frame.dilate(level.owned, 2));
      const slots = stateSlots(fields);
      return new Transfer(
        label,
        level,
        slots,
        near.difference(level.owned),
        () => () => true,
        scope,
      );
    };
    let transfer: Transfer | undefined;
    let refreshedAt: number | undefined;
    state.refresh = hostTask(() => {
      if (refreshedAt === steps[level.index]) return;
      transfer ??= plan();
      level.communicator.sum(label, []);
      transfer.run();
      refreshedAt = steps[level.index];
    });
  }
}
