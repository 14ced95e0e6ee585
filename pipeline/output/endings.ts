/** Warns of a path whose ending promises a format that its writer does not write. */
import { extname } from "node:path";
import { show } from "../../core/base/check.ts";
import { printNotice } from "../stream/print_notice.ts";

/** Warns unless a path has one of some endings, or none. `written` says what the writer makes. */
export function warnOfEnding(
  writer: string,
  path: string,
  endings: readonly string[],
  written: string,
): void {
  const ending = extname(path).toLowerCase();
  // The digits after a point in a name such as "re_0.5" are no ending.
  if (!/^\.[a-z][a-z\d]*$/.test(ending) || endings.includes(ending)) return;
  const remedy = endings.length > 0 ? `End it in "${endings[0]}"` : "Leave out the ending";
  printNotice(`Warning: ${writer} writes ${written}, though its path is ${show(path)}. ${remedy}.`);
}
