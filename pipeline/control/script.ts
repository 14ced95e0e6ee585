/** A script's command line: its flags, its help, its printed result and its exit status. */
import { basename } from "node:path";
import { parseArgs } from "node:util";
import { type Cluster, isSilent, mpi } from "../../backends/mpi/cluster.ts";
import { launchedRanks } from "../../backends/mpi/library.ts";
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
  /** How words without a flag are shown in the help, such as `"FILE"`. Without it, there are none. */
  readonly words?: string;
  /** Which of the shared flags it takes, beside `--json` and `--help`. Default: all. */
  readonly shared?:
    readonly ("backend" | "precision" | "threads" | "out" | "live" | "resume" | "checkpoint")[];
  /** Default: the script's file name. */
  readonly name?: string;
  /** Default: the process's arguments. */
  readonly args?: readonly string[];
}

/** What the command line says. */
export interface ScriptInput<Flags extends Record<string, Flag>> {
  /** For `simulate`. */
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

const SHARED = {
  backend: { default: "auto", about: "auto, wasm, webgpu or native" },
  precision: { default: "f32", about: "f16, f32 or f64" },
  threads: { default: navigator.hardwareConcurrency, about: "the most threads to use" },
  out: { default: "out", about: "the folder for results" },
  live: { default: false, about: "show the run on a local page" },
  checkpoint: { default: 300, about: "the seconds between checkpoints in that folder; 0 for none" },
  resume: { default: false, about: "go on from the checkpoint there, or from --resume=FILE" },
} satisfies Record<string, Flag>;

const ALWAYS = {
  json: { default: false, about: "print the result as JSON" },
  help: { default: false, about: "print this" },
} satisfies Record<string, Flag>;

function valueOf(name: string, flag: Flag, typed: string | undefined): Value {
  if (typeof flag.default === "boolean") {
    if (typed === undefined) return true;
    if (flag === SHARED.resume && typed) return typed;
    throw new CaseError(
      `--${name} takes no value, and got ${show(typed)}.\nWrite --${name} alone.`,
    );
  }
  if (!typed || typed.startsWith("--")) {
    throw new CaseError(
      `--${name} needs a value: ${flag.about}.\nWrite, say, --${name} ${flag.default}.`,
    );
  }
  if (typeof flag.default === "string") return typed;
  if (typed.trim() !== "" && Number.isFinite(Number(typed))) return Number(typed);
  throw new CaseError(
    `--${name} = ${show(typed)} is not a number.\nWrite, say, --${name} ${flag.default}.`,
  );
}

/** The flags that were given, and the other words. */
function parse(
  args: readonly string[],
  flags: ReadonlyMap<string, Flag>,
): [Record<string, Value>, string[]] {
  const options = Object.fromEntries(
    [...flags].map((
      [name, flag],
    ) => [name, { type: typeof flag.default === "boolean" ? "boolean" : "string" } as const]),
  );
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
      throw new CaseError(
        `${token.rawName} is not a flag here.\n${
          suggest(token.rawName, [...flags.keys()].map((name) => `--${name}`))
        }`,
      );
    }
    given[name] = valueOf(name, flag, token.value);
  }
  return [given, positionals];
}

function columns(rows: readonly (readonly [string, string])[], indent: string = ""): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `${indent}${left.padEnd(width)}  ${right}`.trimEnd()).join(
    "\n",
  );
}

function help(
  { about, words, name = basename(Deno.mainModule) }: ScriptDefinition<Record<string, Flag>>,
  flags: ReadonlyMap<string, Flag>,
): string {
  const rows = [...flags].map(([name, flag]) =>
    [
      `--${name}`,
      typeof flag.default === "boolean" ? flag.about : `${flag.about} (${flag.default})`,
    ] as const
  );
  return `${about}\n\nUsage: ${name} ${words ? `${words} ` : ""}[flags]\n\n${columns(rows, "  ")}`;
}

function describe(value: unknown): string {
  if (Array.isArray(value)) return value.map(describe).join(", ");
  return typeof value === "number" && !Number.isInteger(value)
    ? String(rounded(value, 5))
    : String(value);
}

/** An object in a result gets a row for each of its entries. */
function rowsOf(result: object, indent: string = ""): [string, string][] {
  return Object.entries(result).flatMap(([name, value]): [string, string][] =>
    value?.constructor === Object
      ? [[indent + name, ""], ...rowsOf(value, `${indent}  `)]
      : [[indent + name, describe(value)]]
  );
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
  const { flags: own = {} as Record<string, Flag>, args = Deno.args, shared } = definition;
  const taken = Object.entries(SHARED).filter(([name]) =>
    shared?.some((wanted) => wanted === name) ?? true
  );
  const flags = new Map<string, Flag>([
    ...Object.entries(own),
    ...taken,
    ...Object.entries(ALWAYS),
  ]);
  let cluster: Cluster | undefined;
  const print = (text: string): void => void (isSilent() || console.log(text));
  try {
    if (launchedRanks() > 1) cluster = await mpi();
    const [given, words] = parse(args, flags);
    if (given.help) return print(help(definition, flags));
    if (given.resume === true && words.length === 1 && !definition.words) {
      given.resume = words.pop()!;
    }
    if (words.length > 0 && !definition.words) {
      throw new CaseError(`${show(words[0])} is not expected here.\nSee --help for the flags.`);
    }
    const chosen = Object.fromEntries(
      ["backend", "precision", "threads"].filter((name) => name in given).map((
        name,
      ) => [name, given[name]]),
    );
    checkSimulateOptions(chosen);
    const out = String(given.out ?? SHARED.out.default);
    const valueIn = (name: keyof typeof SHARED): Value | undefined =>
      flags.get(name) === SHARED[name] ? given[name] ?? SHARED[name].default : undefined;
    const operators = flagOperators(
      `${out}/${basename(definition.name ?? Deno.mainModule).replace(/\.\w+$/, "")}`,
      {
        live: valueIn("live") === true,
        seconds: Number(valueIn("checkpoint") ?? 0),
        resume: valueIn("resume") as boolean | string | undefined,
      },
    );
    const result = await main({
      options: { ...chosen, ...cluster && { cluster }, [FROM_FLAGS]: operators },
      out,
      json: given.json === true,
      words,
      flags: Object.fromEntries(
        Object.entries(own).map(([name, flag]) => [name, given[name] ?? flag.default]),
      ) as ScriptInput<Flags>["flags"],
    });
    if (!result) return;
    print(
      given.json ? JSON.stringify(result, null, 2) : columns(rowsOf(result)),
    );
  } catch (error) {
    // These come from a fault in code, and only the stack says where.
    if (
      error instanceof TypeError || error instanceof ReferenceError || !(error instanceof Error)
    ) throw error;
    cluster?.communicator().report(error);
    printNotice(`${error.name}: ${error.message}`);
    Deno.exitCode = error instanceof CaseError ? 2 : 1;
  }
}
