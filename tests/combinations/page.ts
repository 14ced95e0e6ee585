// Writes the resolver's verdicts into docs/combinations.md: `deno task combinations`.
import { CHOICES, COUPLINGS, KINDS, withImplied } from "./choices.ts";
import { JUDGED } from "./verdicts.ts";

export const PAGE = new URL("../../docs/combinations.md", import.meta.url);

/** All that follows this line of the page is generated. */
const MARKER = "<!-- `deno task combinations` writes the rest of this page. -->";

const WIDTH = 100;
const MARKS = { allowed: "✓", warned: "warns", refused: "no" };
const NO_PAIR = "–";

const verdicts = new Map(JUDGED.map(({ name, verdict }) => [name, verdict]));
const verdictOf = (a, b) => verdicts.get(`${a} + ${b}`) ?? verdicts.get(`${b} + ${a}`);
const markOf = (a, b) => a === b ? NO_PAIR : MARKS[verdictOf(a, b)] ?? NO_PAIR;
const isLimited = (a, b) => ["warned", "refused"].includes(verdictOf(a, b));

const titleOf = (name) => CHOICES[name].title;

/** A title within a sentence. An abbreviation keeps its capital. */
const inSentence = (name) => titleOf(name).replace(/^[A-Z](?![a-z]*[A-Z])/, (a) => a.toLowerCase());

function listed(names) {
  const titles = names.map(inSentence);
  return [titles.slice(0, -1).join(", "), titles.at(-1)].filter(Boolean).join(" and ");
}

/** Breaks a text into lines as `deno fmt` does, which never breaks within backticks. */
function wrapped(text, indent = "") {
  const [first, ...words] = text.match(/(?:`[^`]*`|\S)+/g);
  const lines = [first];
  for (const word of words) {
    const longer = `${lines.at(-1)} ${word}`;
    if (longer.length <= WIDTH) lines[lines.length - 1] = longer;
    else lines.push(indent + word);
  }
  return lines.join("\n");
}

/** A table with its columns aligned as `deno fmt` does. */
function table(header, rows) {
  const widths = header.map((_, k) => Math.max(...[header, ...rows].map((row) => row[k].length)));
  const rule = widths.map((width) => "-".repeat(width));
  const line = (row) => `| ${row.map((cell, k) => cell.padEnd(widths[k])).join(" | ")} |`;
  return [header, rule, ...rows].map(line).join("\n");
}

/** Puts names into groups whose members have the same marks against some others. */
function alike(names, others) {
  const marksOf = (name) => others.map((other) => markOf(name, other)).join();
  return [...Map.groupBy(names, marksOf).values()];
}

const kinds = Object.keys(KINDS);
const couplings = Object.keys(COUPLINGS);
const tried = Object.keys(CHOICES).filter((name) => !CHOICES[name].pairsWith);
const others = tried.filter((name) => !KINDS[name] && !COUPLINGS[name]);

/** Whether a pair is limited, and not just because one of them brings along a choice that is. */
function hasOwnLimit(a, b) {
  const inherits = (own, other) =>
    withImplied(own).slice(1).some((implied) => verdictOf(implied, other) === verdictOf(a, b));
  return isLimited(a, b) && !inherits(a, b) && !inherits(b, a);
}

/** A table of some choices against the kinds of flow, and a sentence for those that go with all. */
function againstKinds(names) {
  const limited = names.filter((name) => kinds.some((kind) => isLimited(name, kind)));
  const free = names.filter((name) => !limited.includes(name));
  const rows = limited.map((name) => [titleOf(name), ...kinds.map((kind) => markOf(name, kind))]);
  return [
    table(["", ...kinds.map(titleOf)], rows),
    ...free.length > 0 ? [wrapped(`Every column goes with ${listed(free)}.`)] : [],
  ];
}

/** A table of the choices that a coupling limits, against groups of couplings that are alike. */
function againstCouplings() {
  const limited = others.filter((name) => couplings.some((each) => hasOwnLimit(name, each)));
  const groups = alike(couplings, limited);
  const header = groups.map(([first]) => titleOf(first));
  const rows = limited.map((name) => [titleOf(name), ...groups.map(([one]) => markOf(name, one))]);
  const notes = groups.filter((group) => group.length > 1).map(([first, ...rest]) =>
    `The column of ${titleOf(first)} also holds for ${listed(rest)}.`
  );
  const closing = "No coupling limits any other choice.";
  return [table(["", ...header], rows), wrapped([...notes, closing].join(" "))];
}

/** A list of the limits that no table shows. */
function remainingLimits() {
  const isInTable = (a, b) =>
    tried.includes(a) && tried.includes(b) && !(others.includes(a) && others.includes(b));
  let pairs = JUDGED.filter(({ first, second }) =>
    !isInTable(first, second) && hasOwnLimit(first, second)
  ).map(({ first, second }) => [first, second]);

  // Each item takes the choice with the most pairs left, which keeps the list short.
  const items = [];
  while (pairs.length > 0) {
    const [[name]] = [...Map.groupBy(pairs.flat(), (each) => each).values()]
      .sort((a, b) => b.length - a.length);
    const partners = pairs.filter((pair) => pair.includes(name)).flat()
      .filter((each) => each !== name);
    items.push(wrapped(`- With ${inSentence(name)}: ${listed(partners)}.`, "  "));
    pairs = pairs.filter((pair) => !pair.includes(name));
  }
  return items.join("\n");
}

function needs() {
  const needy = Object.keys(CHOICES).filter((name) => CHOICES[name].implies && !COUPLINGS[name]);
  return table(
    ["Choice", "Needs"],
    needy.map((name) => [titleOf(name), titleOf(CHOICES[name].implies)]),
  );
}

/** The page with its generated part written anew. */
export function withTables(page) {
  const blocks = [
    page.slice(0, page.indexOf(MARKER)) + MARKER,
    "## Choices that need another",
    "Each of these also has all the limits of what it needs.",
    needs(),
    "## Kinds of flow, grid and run",
    ...againstKinds(kinds),
    "## Boundaries, collisions and models",
    ...againstKinds(others),
    "## Couplings",
    ...againstKinds(couplings),
    "## What each coupling carries",
    ...againstCouplings(),
    "## Other pairs",
    "Of the pairs that no table shows, only these are limited:",
    remainingLimits(),
  ];
  return `${blocks.join("\n\n")}\n`;
}

if (import.meta.main) Deno.writeTextFileSync(PAGE, withTables(Deno.readTextFileSync(PAGE)));
