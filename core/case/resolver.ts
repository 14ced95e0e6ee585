/**
 * The one place that decides what combines. It is asked when a case is defined, when a run starts,
 * when a component or an operator joins it, and before every regrid.
 */
import { show } from "../base/check.ts";
import { CaseError, refuseIf } from "../base/errors.ts";
import { getOrAdd } from "../base/maps.ts";
import type { Level } from "../grid/level.ts";
import type { Backend } from "../kernel/backend.ts";
import type { Collision } from "../solver/collision.ts";
import { claimsOf, type Component } from "../solver/component.ts";
import type { Setup } from "../solver/setup.ts";
import type { Candidate, Resolver, Solver } from "../solver/solver.ts";
import { LIMITS, REQUIREMENTS } from "./combinations.ts";
import { componentUses, couplingUses, type Feature, type Use, usesOf } from "./features.ts";

/** Why some uses cannot go together. */
export interface Conflict {
  /** The fault and the remedy, each on its line. */
  readonly message: string;
  readonly warnsAfterRegrid: boolean;
}

function conflict(fault: string, remedy: string, warnsAfterRegrid: boolean = false): Conflict {
  return { message: `${fault}.\n${remedy}.`, warnsAfterRegrid };
}

/** All conflicts among some uses, the one to report first. `collision` is the name of the case's. */
export function conflictsAmong(uses: readonly Use[], collision: string): Conflict[] {
  const byFeature = Map.groupBy(uses, ({ feature }) => feature);
  const labelsOf = (feature: string): string[] =>
    byFeature.get(feature as Feature)?.map(({ label }) => label) ?? [];

  const excluded = Object.entries(LIMITS).flatMap(([feature, limits]) =>
    labelsOf(feature).slice(0, 1).flatMap((own) =>
      Object.entries(limits.excludes).flatMap(([other, entry]) => {
        const [fault, remedy] = typeof entry === "string" ? [limits.fault, entry] : entry;
        return labelsOf(other).map((label) =>
          conflict(fault(label, own), remedy, limits.warnsAfterRegrid)
        );
      })
    )
  );
  const unmet = REQUIREMENTS.filter(({ needs }) => !byFeature.has(needs)).flatMap(
    ({ feature, fault, remedy }) =>
      labelsOf(feature).map((label) => conflict(fault(label, collision), remedy)),
  );
  return [...excluded, ...unmet];
}

/** Throws the first conflict among some uses as a `CaseError`. */
export function refuseConflicts(uses: readonly Use[], { name }: Collision): void {
  const [first] = conflictsAmong(uses, name);
  if (first) throw new CaseError(first.message);
}

/** The uses of a case on a grid of so many levels. */
function setupUses({ uses, coupling }: Setup, levels: number): Use[] {
  return [...uses as readonly Use[], ...couplingUses(coupling, levels > 1)];
}

/** Refuses what a case cannot be run with. `label` is what the user wrote for those features. */
export function admitToCase(setup: Setup, ...uses: readonly Use[]): void {
  refuseConflicts([...setupUses(setup, setup.finest + 1), ...uses], setup.collision);
}

/** The uses of a run with some components on a grid. */
function runUses(
  { setup, backend }: Pick<Solver, "setup" | "backend">,
  candidates: readonly Candidate[],
  grid: readonly Level[],
): Use[] {
  const added = candidates.filter(({ component }) => !setup.components.includes(component));
  return [
    ...setupUses(setup, grid.length),
    ...usesOf("cluster", { ranks: grid[0].communicator.size > 1 }),
    ...usesOf('precision = "f16"', { halfPrecision: backend.precision === "f16" }),
    ...added.flatMap((candidate) => componentUses(candidate, grid)),
  ];
}

/** Refuses an operator that cannot join a run. */
export function admitOperator(solver: Solver, feature: Feature): void {
  const uses = [...runUses(solver, [], solver.grid), { feature, label: `${feature}()` }];
  refuseConflicts(uses, solver.setup.collision);
}

/** Refuses two components that provide the same quantity, or claim the same wall. */
function refuseRivals(components: readonly Component[]): void {
  const claimants = new Map<string, Component>();
  for (const component of components) {
    for (const claim of claimsOf(component)) {
      const rival = getOrAdd(claimants, claim, () => component);
      refuseIf(
        components.indexOf(rival) !== components.lastIndexOf(component),
        `${show(component.name)} and ${show(rival.name)} both set ${claim}`,
        "Use one at a time",
      );
    }
  }
}

/** The resolver of one run. It gives each warning once. */
export function resolverFor(
  setup: Setup,
  backend: Backend,
  warn: (message: string) => void,
): Resolver {
  const warned = new Set<string>();
  return (candidates, grid, moment) => {
    const uses = runUses({ setup, backend }, candidates, grid);
    for (const { message, warnsAfterRegrid } of conflictsAmong(uses, setup.collision.name)) {
      if (warned.has(message)) continue;
      if (!warnsAfterRegrid || moment !== "regrid") throw new CaseError(message);
      warned.add(message);
      const [fault, remedy] = message.split("\n");
      warn(`${fault} The results are wrong wherever adapt() puts an interface. ${remedy}`);
    }
    refuseRivals(candidates.map(({ component }) => component));
  };
}
