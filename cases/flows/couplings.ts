/** The couplings by name, for flags and comparisons. */
import * as e from "eddyline";

export const COUPLINGS: Readonly<Record<string, e.Coupling>> = Object.fromEntries(
  [
    e.conservative,
    e.filteredOverlap,
    e.subgridOverlap,
    e.rescaledOverlap,
    e.oneWay,
    e.momentMatching,
    e.directCoupling,
    e.bfecc,
    e.bufferedOverlap,
    e.compactInterpolation,
    e.gaussianOverlap,
  ]
    .map((make) => make()).map((coupling) => [coupling.name, coupling]),
);

/** Returns the coupling that a flag names, or throws a `CaseError` that lists the names. */
export function couplingNamed(name: string): e.Coupling {
  if (Object.hasOwn(COUPLINGS, name)) return COUPLINGS[name];
  throw new e.CaseError(
    `${JSON.stringify(name)} is no coupling.\nUse one of ${Object.keys(COUPLINGS).join(", ")}.`,
  );
}
