// What the resolver says of each pair of choices. No pair is run for that.
import * as e from "eddyline";
import { LIMITS, REQUIREMENTS } from "../../core/case/combinations.ts";
import { componentUses, couplingUses } from "../../core/case/features.ts";
import { conflictsAmong, isRefusal } from "../../core/case/resolver.ts";
import { StepEvent } from "../../pipeline/stream/step.ts";
import { CHOICES, combine, PAIRS } from "./choices.ts";
import { caseOf, lastStep, operatorsOf, simulate } from "./trial.ts";

/** The components that a choice's operator attaches, each with what binding it has told of its memory. */
async function candidatesOf(name) {
  const alone = combine(name);
  using first = await lastStep(simulate(caseOf(alone.options)), 0, ...operatorsOf(alone));
  return StepEvent.runOf(first).solver.attached.map(({ component, scope }) => ({
    component,
    scope: { registry: { isEmpty: scope.registry.isEmpty } },
  }));
}

const candidates = new Map();
for (const [name, choice] of Object.entries(CHOICES)) {
  if (choice.operator && !choice.runFeature) candidates.set(choice, await candidatesOf(name));
}

/** All that a combination uses, on a grid with or without interfaces. */
function usesOf({ choices }, setup, hasInterfaces) {
  // Components ask of a grid only where its sites lie, and whether its levels overlap.
  const grid = [{ frame: setup.frame, overlap: hasInterfaces ? setup.overlapping : undefined }];
  return [
    ...setup.uses,
    ...couplingUses(setup.coupling, hasInterfaces),
    ...choices.flatMap((choice) => candidates.get(choice) ?? [])
      .flatMap((candidate) => componentUses(candidate, grid)),
    ...choices.flatMap(({ runFeature }) => runFeature ?? []),
  ];
}

const REMEDIES = [
  ...Object.values(LIMITS).flatMap(({ excludes }) => Object.values(excludes))
    .map((entry) => typeof entry === "string" ? entry : entry[1]),
  ...REQUIREMENTS.map(({ remedy }) => remedy),
];

/** Whether `defineCase` has refused a combination, and not a slip in the small case. */
function isAboutCombination({ message }) {
  const lacksLattice = /^lattice = "\w+" cannot carry/.test(message);
  return lacksLattice || REMEDIES.some((remedy) => message.endsWith(`\n${remedy}.`));
}

/**
 * Gives the `verdict`, which is "allowed", "warned" or "refused", and the `features` in use. A refused
 * run must end with one of the `messages`, and any other must print the `warnings`.
 */
function judge(combination) {
  let setup;
  try {
    setup = caseOf(combination.options).setup;
  } catch (error) {
    if (!(error instanceof e.CaseError) || !isAboutCombination(error)) throw error;
    return { verdict: "refused", features: [], messages: [error.message] };
  }

  const usesAtStart = usesOf(combination, setup, setup.finest > 0);
  const usesLater = combination.options.adapts ? usesOf(combination, setup, true) : [];
  const features = [...usesAtStart, ...usesLater].map(({ feature }) => feature);
  const atStart = conflictsAmong(usesAtStart, setup.collision.name);
  const later = conflictsAmong(usesLater, setup.collision.name);

  const messages = [
    ...atStart.filter((conflict) => isRefusal(conflict)),
    ...later.filter((conflict) => isRefusal(conflict, true)),
  ].map(({ message }) => message);
  if (messages.length > 0) return { verdict: "refused", features, messages };

  const byFault = Map.groupBy([...atStart, ...later], ({ message }) => message);
  const warnings = [...byFault.values()].map(([{ warning }]) => warning.text);
  return { verdict: warnings.length > 0 ? "warned" : "allowed", features, warnings };
}

/** Every pair of choices with its verdict. */
export const JUDGED = PAIRS.map((pair) => ({ ...pair, ...judge(pair) }));
