/** What a run can find doubtful about itself. docs/diagnostics.md explains each kind. */

/** The kinds of warning, each of which a run gives once at most. */
export const WARNING_KINDS = [
  "sealedBoundary",
  "noOutlet",
  "openSides",
  "blowingSurface",
  "coarseOpening",
  "curvedOutlet",
  "sourceInSolid",
  "relaxationTime",
  "cellReynolds",
  "mach",
  "compression",
  "massImbalance",
  "yPlus",
] as const;

/** What a warning is about. */
export type WarningKind = typeof WARNING_KINDS[number];

/** A reason to doubt a run's answer. */
export interface Warning {
  readonly kind: WarningKind;
  /** The cause, and then the remedy. */
  readonly message: string;
}

/** A warning from a cause and a remedy, which are sentences without their full stops. */
export function warning(kind: WarningKind, cause: string, remedy: string): Warning {
  return Object.freeze({ kind, message: `${cause}. ${remedy}.` });
}
