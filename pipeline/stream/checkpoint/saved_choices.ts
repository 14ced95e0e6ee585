/** Gives a resumed case the choices that its checkpoint was written with. */
import { rounded } from "../../../core/base/check.ts";
import { type Correction, CORRECTIONS } from "../../../core/base/corrections.ts";
import { Case } from "../../../core/case/case.ts";
import { caseWith } from "../../../core/case/define_case.ts";
import type { Setup } from "../../../core/solver/setup.ts";
import { printNotice } from "../print_notice.ts";
import type { CheckpointFile } from "./checkpoint_file.ts";

/** The corrections that act only at the start, or through a setting whose value the notice gives. */
const UNLISTED: readonly Correction[] = [
  "pressureDatum",
  "chosenMach",
  "hydrostaticStart",
  "enhancedRates",
];

function finiteOrUndefined(value: unknown): number | undefined {
  return Number.isFinite(value) ? value as number : undefined;
}

/** The case with which a checkpoint goes on. A file without a list of corrections has none. */
export function resumedCase(flow: Case, { index: { settings } }: CheckpointFile): Case {
  const saved = Array.isArray(settings.corrections) ? settings.corrections : [];
  const corrections = new Set(CORRECTIONS.filter((name) => saved.includes(name)));
  // A sound speed that was chosen for another reference speed belongs to another case.
  const isSameSpeed = settings["reference.speed"] === flow.setup.referenceSpeed;
  const soundSpeed = isSameSpeed ? finiteOrUndefined(settings["fluid.soundSpeed"]) : undefined;
  const pressureDatum = finiteOrUndefined(settings["fluid.pressureDatum"]) ?? 0;

  const { fluid } = flow.setup;
  const isAsNew = corrections.size === flow.setup.corrections.size &&
    (soundSpeed ?? fluid.soundSpeed) === fluid.soundSpeed &&
    pressureDatum === (fluid.pressureDatum ?? 0);
  if (isAsNew) return flow;

  const { setup, timeStep } = caseWith(flow.definition, { corrections, soundSpeed, pressureDatum });
  return new Case({ ...setup, isUnderWay: flow.setup.isUnderWay }, timeStep, flow.definition);
}

/** Tells in one line where a resumed run differs from a new run of its case. */
export function announceKeptChoices(resumed: Setup, fresh: Setup): void {
  const compared = (name: string, unit: string, kept = 0, chosen = 0): string[] =>
    kept === chosen ? [] : [`${name} of ${rounded(kept)} ${unit}, not ${rounded(chosen)}`];
  const lacking = [...fresh.corrections].filter((name) =>
    !resumed.corrections.has(name) && !UNLISTED.includes(name)
  );
  const { name, settings } = resumed.collision;
  const isSameCollision = JSON.stringify(settings) === JSON.stringify(fresh.collision.settings);
  const differences = [
    ...compared("a sound speed", "m/s", resumed.fluid.soundSpeed, fresh.fluid.soundSpeed),
    ...compared("a pressure datum", "Pa", resumed.fluid.pressureDatum, fresh.fluid.pressureDatum),
    ...isSameCollision ? [] : [`${name}(${JSON.stringify(settings)})`],
    ...lacking.length > 0 ? [`none of the corrections ${lacking.join(", ")}`] : [],
  ];
  if (differences.length === 0) return;
  printNotice(
    `The run goes on with its checkpoint's settings, unlike a new run: ${differences.join("; ")}.`,
  );
}
