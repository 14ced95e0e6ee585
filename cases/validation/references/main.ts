/** Runs the reference programs, and prints what they compute beside the stored values. */
import { COMPARISONS } from "./comparisons.ts";

for (const { validation, pairs } of COMPARISONS) {
  console.log(validation);
  for (const [stored, computed] of pairs()) {
    const percent = (100 * (computed / stored - 1)).toFixed(3);
    console.log(`  stored ${stored}, computed ${computed.toPrecision(6)}: ${percent} %`);
  }
}
