/** A script's command line: its flags, its help, its printed result and its exit status. */
import { basename } from "node:path";
import { parseArgs } from "node:util";
import { type Cluster, isSilent, mpi } from "../../backends/mpi/cluster.ts";
import { launchedRanks } from "../../backends/mpi/launcher.ts";
import { printNotice } from "../stream/print_notice.ts";
import { rounded, show, suggest } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import { checkSimulateOptions, FROM_FLAGS, type SimulateOptions } from "../stream/simulate.ts";
import { flagOperators } from "./flag_operators.ts";

/** A flag of a script's own. Its default gives its type. */
export interface Flag {
  readonly default: number | string | boolean;
  readonly about: string;
}

/** What {@linkcode runScript} needs to know. */
export interface ScriptDefinition<Flags extends Record<string, Flag>> {
  /** The first line of `--help`. */
  readonly about: string;
  readonly flags?: Flags;
  /** How the help shows the positional arguments, such as `"FILE"`. Without this, the script takes none. */
  readonly words?: string;
  /** Which of the shared flags the script takes, beside `--json` and `--help`. Default: all. */
  readonly shared?:
    readonly ("backend" | "precision" | "threads" | "out" | "live" | "resume" | "checkpoint")[];
  /** The name in the help and in the checkpoint's path. Default: the script's file name. */
  readonly name?: string;
  /** The arguments to parse. Default: the process's. */
  readonly args?: readonly string[];
}

/** What the command line says. */
export interface ScriptInput<Flags extends Record<string, Flag>> {
  /** The options to pass to `simulate`. */
  readonly options: SimulateOptions;
  /** The folder for results. */
  readonly out: string;
  readonly json: boolean;
  readonly words: readonly string[];
  readonly flags: {
    readonly [Name in keyof Flags]: Flags[Name]["default"] extends number ? number
      : Flags[Name]["default"] extends string ? string
      : boolean;
  };
}

type Value = Flag["default"];

/** A parsed command line: the flags that were given, and the positional arguments. */
interface CommandLine {
  readonly given: Record<string, Value>;
  readonly words: string[];
}

const SHARED_FLAGS = {
  backend: { default: "auto", about: "auto, wasm, webgpu or native" },
  precision: { default: "f32", about: "f16, f32 or f64" },
  threads: { default: navigator.hardwareConcurrency, about: "the most threads to use" },
  out: { default: "out", about: "the folder for results" },
  live: { default: false, about: "show the run on a local page" },
  checkpoint: { default: 300, about: "the seconds between checkpoints in that folder; 0 for none" },
  resume: { default: false, about: "go on from the checkpoint there, or from --resume=FILE" },
} satisfies Record<string, Flag>;

const FIXED_FLAGS = {
  json: { default: false, about: "print the result as JSON" },
  help: { default: false, about: "print this" },
} satisfies Record<string, Flag>;

function parseValue(name: string, flag: Flag, text: string | undefined): Value {
  if (typeof flag.default === "boolean") {
    if (text === undefined) return true;
    if (flag === SHARED_FLAGS.resume && text) return text;
    throw new CaseError(
      `--${name} takes no value, and got ${show(text)}.\nWrite --${name} alone.`,
    );
  }
  if (!text || text.startsWith("--")) {
    throw new CaseError(
      `--${name} needs a value: ${flag.about}.\nWrite, say, --${name} ${flag.default}.`,
    );
  }
  if (typeof flag.default === "string") return text;
  if (text.trim() !== "" && Number.isFinite(Number(text))) return Number(text);
  throw new CaseError(
    `--${name} = ${show(text)} is not a number.\nWrite, say, --${name} ${flag.default}.`,
  );
}

function parse(
  args: readonly string[],
  flags: ReadonlyMap<string, Flag>,
): CommandLine {
  const options = Object.fromEntries([...flags].map(([name, flag]) => {
    const type = typeof flag.default === "boolean" ? "boolean" : "string";
    return [name, { type }] as const;
  }));
  const { tokens, positionals } = parseArgs({
    args: [...args],
    options,
    strict: false,
    tokens: true,
  });

  const given: Record<string, Value> = {};
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const name = token.rawName === "-h" ? "help" : token.name;
    const flag = flags.get(name);
    if (!flag) {
      const known = [...flags.keys()].map((name) => `--${name}`);
      throw new CaseError(`${token.rawName} is not a flag here.\n${suggest(token.rawName, known)}`);
    }
    given[name] = parseValue(name, flag, token.value);
  }
  return { given, words: positionals };
}

function formatTable(rows: readonly (readonly [string, string])[], indent: string = ""): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  const lines = rows.map(([left, right]) => `${indent}${left.padEnd(width)}  ${right}`.trimEnd());
  return lines.join("\n");
}

function helpText(
  { about, words, name = basename(Deno.mainModule) }: ScriptDefinition<Record<string, Flag>>,
  flags: ReadonlyMap<string, Flag>,
): string {
  const rows = [...flags].map(([name, flag]) =>
    [
      `--${name}`,
      typeof flag.default === "boolean" ? flag.about : `${flag.about} (${flag.default})`,
    ] as const
  );
  const usage = words ? `${name} ${words} [flags]` : `${name} [flags]`;
  return `${about}\n\nUsage: ${usage}\n\n${formatTable(rows, "  ")}`;
}

function formatValue(value: unknown): string {
  if (Array.isArray(value)) return value.map(formatValue).join(", ");
  return typeof value === "number" && !Number.isInteger(value)
    ? String(rounded(value, 5))
    : String(value);
}

/**
 * The rows of the table that shows a result. An object in it gets an indented row for each of its
 * entries, and a list of objects that have a `name` shows each under that name.
 */
function rowsOf(result: object, indent: string = ""): [string, string][] {
  const isNamed = (entry: { name?: unknown } | undefined): boolean =>
    entry?.constructor === Object && typeof entry.name === "string";
  return Object.entries(result).flatMap(([key, value]): [string, string][] => {
    const isNamedList = Array.isArray(value) && value.length > 0 && value.every(isNamed);
    const inner = isNamedList ? value.map(({ name, ...rest }) => ({ [name]: rest })) : [value];
    if (inner[0]?.constructor !== Object) return [[indent + key, formatValue(value)]];
    return [[indent + key, ""], ...inner.flatMap((entry) => rowsOf(entry, `${indent}  `))];
  });
}

/** All flags that a script takes, in the order of its help. */
function flagsOf(
  { flags = {}, shared }: ScriptDefinition<Record<string, Flag>>,
): Map<string, Flag> {
  const isTaken = (name: string): boolean => shared?.some((wanted) => wanted === name) ?? true;
  return new Map<string, Flag>([
    ...Object.entries(flags),
    ...Object.entries(SHARED_FLAGS).filter(([name]) => isTaken(name)),
    ...Object.entries(FIXED_FLAGS),
  ]);
}

/** Checks a parsed command line, and turns it into what the script's `main` gets. */
function inputOf<Flags extends Record<string, Flag>>(
  definition: ScriptDefinition<Flags>,
  flags: ReadonlyMap<string, Flag>,
  { given, words }: CommandLine,
  cluster: Cluster | undefined,
): ScriptInput<Flags> {
  const isResumeWithFile = given.resume === true && words.length === 1 && !definition.words;
  if (isResumeWithFile) given.resume = words.pop()!;
  if (words.length > 0 && !definition.words) {
    throw new CaseError(`${show(words[0])} is not expected here.\nSee --help for the flags.`);
  }

  const givenOptions = ["backend", "precision", "threads"].filter((name) => name in given);
  const options = Object.fromEntries(givenOptions.map((name) => [name, given[name]]));
  checkSimulateOptions(options);

  // A script may leave a shared flag out, or have one of its own under that name.
  const sharedValue = (name: keyof typeof SHARED_FLAGS): Value | undefined =>
    flags.get(name) === SHARED_FLAGS[name] ? given[name] ?? SHARED_FLAGS[name].default : undefined;
  const out = String(given.out ?? SHARED_FLAGS.out.default);
  const scriptName = basename(definition.name ?? Deno.mainModule).replace(/\.\w+$/, "");
  const operators = flagOperators(`${out}/${scriptName}`, {
    live: sharedValue("live") === true,
    seconds: Number(sharedValue("checkpoint") ?? 0),
    resume: sharedValue("resume") as boolean | string | undefined,
  });

  const ownFlags = Object.entries<Flag>(definition.flags ?? {}).map((
    [name, flag],
  ) => [name, given[name] ?? flag.default]);
  return {
    options: { ...options, ...cluster && { cluster }, [FROM_FLAGS]: operators },
    out,
    json: given.json === true,
    words,
    flags: Object.fromEntries(ownFlags),
  };
}

/** Prints on standard output. Of several ranks, only rank 0 does. */
function print(text: string): void {
  if (!isSilent()) console.log(text);
}

/**
 * Gives a script the shared flags, `--help`, and its own flags. What `main` returns is printed, as a
 * table or as JSON. An error prints its message alone, and sets the exit status: 2 for bad input,
 * 1 for a run that failed. Under `mpiexec` or `srun`, its options have the cluster, and rank 0 alone prints.
 *
 * @example
 * ```ts
 * import { runScript } from "eddyline";
 * const flags = { reynolds: { default: 100, about: "the Reynolds number" } };
 * await runScript({ about: "The viscosity for a Reynolds number.", flags }, (input) => (
 *   { viscosity: 1 / input.flags.reynolds }
 * ));
 * ```
 */
export async function runScript<Flags extends Record<string, Flag> = Record<never, Flag>>(
  definition: ScriptDefinition<Flags>,
  main: (input: ScriptInput<Flags>) => object | void | Promise<object | void>,
): Promise<void> {
  const flags = flagsOf(definition);
  let cluster: Cluster | undefined;
  try {
    if ((launchedRanks() ?? 1) > 1) cluster = await mpi();
    const commandLine = parse(definition.args ?? Deno.args, flags);
    if (commandLine.given.help) return print(helpText(definition, flags));

    const result = await main(inputOf(definition, flags, commandLine, cluster));
    if (!result) return;
    print(commandLine.given.json ? JSON.stringify(result, null, 2) : formatTable(rowsOf(result)));
  } catch (error) {
    // A fault in code is thrown on, since only its stack says where it is.
    const isFaultInCode = error instanceof TypeError || error instanceof ReferenceError;
    if (isFaultInCode || !(error instanceof Error)) throw error;

    cluster?.communicator().report(error);
    printNotice(`${error.name}: ${error.message}`);
    Deno.exitCode = error instanceof CaseError ? 2 : 1;
  }
}
