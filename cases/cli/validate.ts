import * as e from "eddyline";
import { VALIDATIONS } from "../validation/registry.ts";
import { type Figure, passes, type Validation } from "../validation/validation.ts";
import { digits, line } from "./table.ts";

const WIDTHS = [56, 12, 12, 9];

function describe(figure: Figure): string {
  const { name, measured, reference, tolerance, relative } = figure;
  const isJudged = tolerance < Infinity;
  const allowed = figure.isFloor
    ? "or more"
    : !isJudged
    ? ""
    : relative
    ? `${digits(100 * tolerance)} %`
    : digits(tolerance);
  const precision = reference === 0 ? 2 : !relative && !figure.isFloor && tolerance < 1e-4 ? 8 : 5;
  return line([
    `  ${name}`,
    digits(measured, precision),
    digits(reference, precision),
    allowed,
    !passes(figure) ? "MISS" : isJudged ? "pass" : "reported",
  ], WIDTHS);
}

function choose(names: readonly string[], quick: boolean): readonly Validation[] {
  if (names.length === 0) return VALIDATIONS.filter(({ slow }) => !(quick && slow));
  return names.map((wanted) => {
    const found = VALIDATIONS.find(({ name }) => name === wanted);
    if (found) return found;
    throw new e.CaseError(
      `${JSON.stringify(wanted)} is no validation.\nUse one of ${
        VALIDATIONS.map(({ name }) => name).join(", ")
      }.`,
    );
  });
}

export const about = "Run the published cases, and compare with their references.";

export function run(args: readonly string[]): Promise<void> {
  const flags = { quick: { default: false, about: "leave out the long runs" } };
  const shared = ["backend", "precision", "threads"] as const;
  return e.runScript(
    { name: "eddyline validate", about, words: "[NAME…]", flags, shared, args },
    async ({ options, words, flags: { quick }, json }) => {
      const chosen = choose(words, quick);
      const say = json ? console.error : console.log;
      const figures: (Figure & { validation: string; source: string; verdict: "pass" | "miss" })[] =
        [];
      say(line(["", "measured", "reference", "tolerance", "verdict"], WIDTHS));
      for (const validation of chosen) {
        const { name, source } = validation;
        say(`${name} (${source})`);
        for await (const figure of validation.figures({ options, quick })) {
          figures.push({
            validation: name,
            source,
            ...figure,
            verdict: passes(figure) ? "pass" : "miss",
          });
          say(describe(figure));
        }
      }
      const failed = figures.filter(({ verdict }) => verdict === "miss").length;
      const passed = figures.length - failed;
      say(`${passed} passed, ${failed} failed`);
      if (failed > 0) Deno.exitCode = 1;
      return json ? { passed, failed, figures } : undefined;
    },
  );
}
