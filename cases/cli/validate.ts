/** `eddyline validate`: runs the published cases, and prints each figure with its verdict. */
import * as e from "eddyline";
import { KNOWN_MISSES, type KnownMiss } from "../validation/known_misses.ts";
import { VALIDATIONS } from "../validation/registry.ts";
import type { Context, Figure, Validation } from "../validation/validation.ts";
import { judge, type JudgedFigure, staleMisses, type Verdict } from "../validation/verdict.ts";
import { digits, line } from "./table.ts";

const WIDTHS = [56, 12, 12, 9];
const LIST = "cases/validation/known_misses.ts";

/** The validations to choose from, and the misses that are accepted among their figures. */
export interface Suite {
  readonly validations: readonly Validation[];
  readonly knownMisses: readonly KnownMiss[];
}

/** What `--json` prints. */
interface Report {
  readonly passed: number;
  /** The count of new misses, of known misses that have moved, and of stale entries. */
  readonly failed: number;
  /** The count of known misses that have stayed put. */
  readonly known: number;
  /** The entries of the list of known misses that name no figure. */
  readonly stale: readonly KnownMiss[];
  readonly figures: readonly JudgedFigure[];
}

function toleranceText({ tolerance, relative, isFloor }: Figure): string {
  if (isFloor) return "or more";
  if (tolerance === Infinity) return "";
  return relative ? `${digits(100 * tolerance)} %` : digits(tolerance);
}

/** The verdicts that fail the command are in capitals. */
function verdictText({ verdict, tolerance }: JudgedFigure): string {
  if (verdict === "miss" || verdict === "moved") return verdict.toUpperCase();
  return tolerance === Infinity ? "reported" : verdict;
}

/** The significant digits that show how far a figure is from its reference. */
function digitsToShow(
  { reference, tolerance, relative, isFloor, ...figure }: JudgedFigure,
): number {
  if (reference === 0 && !figure.knownMiss) return 2;
  const isTight = !relative && !isFloor && tolerance < 1e-4;
  return isTight ? 8 : 5;
}

/** A figure's row of the table. A known miss has its reason below the row. */
function describe(figure: JudgedFigure): string {
  const count = digitsToShow(figure);
  const row = line([
    `  ${figure.name}`,
    digits(figure.measured, count),
    digits(figure.reference, count),
    toleranceText(figure),
    verdictText(figure),
  ], WIDTHS);

  if (!figure.knownMiss) return row;

  const { value, allowance, reason } = figure.knownMiss;
  const note = `${row}\n    Known to be ${value} ± ${allowance}. ${reason}`;
  if (figure.verdict !== "moved") return note;
  return `${note}\n    Find what has moved it. If that is right, change or remove its entry in ${LIST}.`;
}

/** The validations that the command line names. Without names, all that suit `--quick`. */
function choose(
  validations: readonly Validation[],
  names: readonly string[],
  quick: boolean,
): readonly Validation[] {
  if (names.length === 0) return validations.filter(({ slow }) => !(quick && slow));

  return names.map((wanted) => {
    const found = validations.find(({ name, alias }) => wanted === name || wanted === alias);
    if (found) return found;
    const choices = validations.map(({ name }) => name).join(", ");
    throw new e.CaseError(`${JSON.stringify(wanted)} is no validation.\nUse one of ${choices}.`);
  });
}

/** Runs some validations of a suite, and prints each figure as soon as it is measured. */
async function validate(
  { validations, knownMisses }: Suite,
  chosen: readonly Validation[],
  context: Context,
  print: (text: string) => void,
): Promise<Report> {
  const figures: JudgedFigure[] = [];
  print(line(["", "measured", "reference", "tolerance", "verdict"], WIDTHS));
  for (const validation of chosen) {
    print(`${validation.name} (${validation.source})`);
    for await (const figure of validation.figures(context)) {
      const judged = judge(validation, figure, knownMisses);
      figures.push(judged);
      print(describe(judged));
    }
  }

  const stale = staleMisses(knownMisses, validations, chosen, figures);
  for (const { validation, figure } of stale) {
    print(`STALE: ${validation} gives no figure "${figure}". Correct or remove it in ${LIST}.`);
  }

  const count = (wanted: Verdict): number =>
    figures.filter(({ verdict }) => verdict === wanted).length;
  const passed = count("pass");
  const failed = count("miss") + count("moved") + stale.length;
  const known = count("known miss");
  print(`${passed} passed, ${failed} failed, ${known} known to miss`);
  return { passed, failed, known, stale, figures };
}

export const about = "Run the published cases, and compare with their references.";

/** Exits with 1 if a figure misses anew, a known miss has moved, or an entry for one is stale. */
export function run(
  args: readonly string[],
  suite: Suite = { validations: VALIDATIONS, knownMisses: KNOWN_MISSES },
): Promise<void> {
  const flags = { quick: { default: false, about: "leave out the long runs" } };
  const shared = ["backend", "precision", "threads"] as const;
  return e.runScript(
    { name: "eddyline validate", about, words: "[NAME…]", flags, shared, args },
    async ({ options, words, flags: { quick }, json }) => {
      const chosen = choose(suite.validations, words, quick);
      const print = json ? console.error : console.log;
      const report = await validate(suite, chosen, { options, quick }, print);
      if (report.failed > 0) Deno.exitCode = 1;
      return json ? report : undefined;
    },
  );
}
