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
import { LIMITS, type Limits, REQUIREMENTS } from "./combinations.ts";
import { componentUses, couplingUses, type Feature, type Use, usesOf } from "./features.ts";

/** Why some uses cannot go together. */
export interface Conflict {
  /** The fault and the remedy, each on its line. */
  readonly message: string;
  /** What to print in place of a refusal, and when. */
  readonly warning?: { readonly text: string; readonly when: "always" | "afterRegrid" };
}

function conflict(fault: string, remedy: string): Conflict {
  return { message: `${fault}.\n${remedy}.` };
}

/** The conflict of a use that has some limits with a use that they exclude. */
function exclusion({ fault: usual, excludes, warns }: Limits, own: Use, other: Use): Conflict {
  const entry = excludes[other.feature]!;
  const [faultOf, remedy] = typeof entry === "string" ? [usual, entry] : entry;
  const fault = faultOf(other.label, own.label);
  const warning = warns && {
    text: `${fault}. ${warns.effects[other.feature]}. ${remedy}.`,
    when: warns.when,
  };
  return { ...conflict(fault, remedy), warning };
}

/** Whether a conflict ends a run, at a regrid or at any other moment. */
export function isRefusal({ warning }: Conflict, isRegrid: boolean = false): boolean {
  return !warning || (warning.when === "afterRegrid" && !isRegrid);
}

/** All conflicts among some uses, the one to report first. `collision` is the name of the case's. */
export function conflictsAmong(uses: readonly Use[], collision: string): Conflict[] {
  const byFeature = Map.groupBy(uses, ({ feature }) => feature);
  const usesWith = (feature: string): Use[] => byFeature.get(feature as Feature) ?? [];

  const excluded = Object.entries(LIMITS).flatMap(([feature, limits]) =>
    usesWith(feature).slice(0, 1).flatMap((own) =>
      Object.keys(limits.excludes).flatMap(usesWith).map((other) => exclusion(limits, own, other))
    )
  );
  const unmet = REQUIREMENTS.filter(({ needs }) => !byFeature.has(needs)).flatMap(
    ({ feature, fault, remedy }) =>
      usesWith(feature).map(({ label }) => conflict(fault(label, collision), remedy)),
  );
  return [...excluded, ...unmet];
}

/** Throws the first conflict among some uses as a `CaseError`. */
export function refuseConflicts(uses: readonly Use[], { name }: Collision): void {
  const first = conflictsAmong(uses, name).find((each) => isRefusal(each));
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
    const conflicts = conflictsAmong(uses, setup.collision.name)
      .filter(({ message }) => !warned.has(message));
    const refusal = conflicts.find((each) => isRefusal(each, moment === "regrid"));
    if (refusal) throw new CaseError(refusal.message);
    refuseRivals(candidates.map(({ component }) => component));

    for (const { message, warning } of conflicts) {
      if (!warned.has(message)) warn(warning!.text);
      warned.add(message);
    }
  };
}
