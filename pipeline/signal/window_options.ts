/** The options of the operators that sum up their samples over a window of time. */
import { nonNegative, optional, text } from "../../core/base/check.ts";
import type { NameOption } from "../stream/operator_registry.ts";
import { type MonoTypeOperatorFunction, pipe, skipWhile } from "../stream/rxjs.ts";
import type { Sample } from "../stream/sample.ts";

/** Which samples an operator sums up. */
export interface WindowOptions extends NameOption {
  /**
   * The time in seconds before which samples are left out. A resume may change it, and then follows
   * it as far as the checkpoint allows. Default: none is left out.
   */
  readonly from?: number;
}

/** The checks of {@linkcode WindowOptions}, for the schemas that include them. */
export const WINDOW_ENTRIES = { name: optional(text), from: optional(nonNegative) };

/** Leaves out the samples before a time, if there is one. */
export function samplesFrom(from: number | undefined): MonoTypeOperatorFunction<Sample> {
  return from === undefined ? pipe() : skipWhile((sample) => sample?.time < from);
}
