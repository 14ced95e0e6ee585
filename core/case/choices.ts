/** What a definition leaves to the library. A resume takes these from its checkpoint. */
import { CORRECTIONS, type Corrections } from "../base/corrections.ts";

export interface Choices {
  readonly corrections: Corrections;
}

/** The choices of a new run. */
export function presentChoices(): Choices {
  return { corrections: new Set(CORRECTIONS) };
}
