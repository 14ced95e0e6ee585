import assert from "node:assert/strict";
import { COMPARISONS } from "../../cases/validation/references/comparisons.ts";
import { VALIDATIONS } from "../../cases/validation/registry.ts";
import { IS_LONG, ROOT } from "../support/system.ts";

/** These programs take many seconds. `.ci/run` tries them after the tests. */
const LARGE = ["moment-matching", "cumulant-rates", "nozzle"];

for (const { validation, agreement, pairs } of COMPARISONS) {
  const isLarge = LARGE.includes(validation);
  if (isLarge && !IS_LONG) continue;
  const subject = isLarge ? `the large case ${validation}` : validation;
  Deno.test(`an independent program gives the reference values of ${subject}`, () => {
    const found = pairs();
    assert.ok(found.length > 0 && VALIDATIONS.some(({ name }) => name === validation));
    for (const [stored, computed] of found) {
      assert.ok(Math.abs(computed / stored - 1) <= agreement, `${computed} is not ${stored}.`);
    }
  });
}

Deno.test("the reference programs import nothing from outside their folder", () => {
  const folder = new URL("cases/validation/references/", ROOT);
  const imports = [...Deno.readDirSync(folder)].flatMap(({ name }) => [
    ...Deno.readTextFileSync(new URL(name, folder)).matchAll(/(?:from |import\(?\s*)"([^"]+)"/g),
  ]);
  assert.ok(imports.length > 0);
  for (const [, specifier] of imports) assert.match(specifier, /^\.\/\w+\.ts$/);
});
