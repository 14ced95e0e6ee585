/** Gives a resumed case the choices that its checkpoint was written with. */
import { CORRECTIONS } from "../../../core/base/corrections.ts";
import type { Case } from "../../../core/case/case.ts";
import { caseWith } from "../../../core/case/define_case.ts";
import type { CheckpointFile } from "./checkpoint_file.ts";

/** The case with which a checkpoint goes on. A file without a list of corrections has none. */
export function resumedCase(flow: Case, { index: { settings } }: CheckpointFile): Case {
  const saved = Array.isArray(settings.corrections) ? settings.corrections : [];
  const corrections = new Set(CORRECTIONS.filter((name) => saved.includes(name)));
  if (corrections.size === flow.setup.corrections.size) return flow;
  return caseWith(flow.definition, { corrections });
}
