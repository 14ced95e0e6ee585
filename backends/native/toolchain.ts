/** The system's C compiler. */
import { spawnSync } from "node:child_process";
import { show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";

const FLAGS = [
  "-x",
  "c",
  "-O2",
  "-ffp-contract=off",
  "-fno-math-errno",
  "-fno-strict-aliasing",
  "-fPIC",
  "-w",
];

/** Compilers differ in how they are told to use all that this processor has. */
const TARGETS = [["-march=native"], ["-mcpu=native"], []];

const REMEDY =
  "Install GCC or Clang (on Debian: apt install gcc libc6-dev; on macOS: xcode-select --install), " +
  'name one in the variable CC, or use backend: "wasm", which needs no compiler.';

/** A compiler that has answered. */
export interface Toolchain {
  /** Its command, for people. */
  readonly name: string;
  /** Its flags and the macros that it defines, which tell its version and the processor's features. */
  readonly signature: string;
  readonly vectorBits: number;
  /** Builds a shared library. */
  build(source: string, output: string): void;
}

function invoke([command, ...args]: readonly string[]): { output?: string; fault: string } {
  const { status, stdout, stderr, error } = spawnSync(command, args, {
    input: "",
    encoding: "utf8",
  });
  if (status === 0) return { output: stdout, fault: "" };
  if (error) {
    return {
      fault: "code" in error && error.code === "ENOENT" ? "it was not found" : error.message,
    };
  }
  return {
    fault: stderr.trim().split("\n").slice(0, 6).join("\n") || `it exited with status ${status}`,
  };
}

/** The compiler that `CC` names, or else `cc`. Throws a {@linkcode CaseError} if it does not answer. */
export function findToolchain(): Toolchain {
  const refuse = (reason: string, remedy: string = REMEDY): never => {
    throw new CaseError(`backend = "native" ${reason}.\n${remedy}`);
  };
  if (Deno.build.os === "windows") {
    refuse("is not available on Windows", 'Use backend: "wasm", or WSL.');
  }
  for (const name of ["env", "ffi", "run"] as const) {
    if (Deno.permissions.querySync({ name }).state === "granted") continue;
    refuse(`needs Deno's ${name} permission`, 'Run with -A, or use backend: "wasm".');
  }
  const name = Deno.env.get("CC")?.trim() || "cc";
  const words = name.split(/\s+/);
  let fault = "";
  for (const target of TARGETS) {
    // A target that CC itself names is kept.
    const command = [
      words[0],
      ...words.slice(1).some((word) => /^-m(arch|cpu)=/.test(word))
        ? words.slice(1)
        : [...words.slice(1), ...target],
      ...FLAGS,
    ];
    const answer = invoke([...command, "-dM", "-E", "-"]);
    if (answer.output === undefined) {
      fault = answer.fault;
      continue;
    }
    return {
      name,
      signature: `${command.join(" ")}\n${answer.output}`,
      vectorBits: answer.output.includes("__AVX512F__")
        ? 512
        : answer.output.includes("__AVX__")
        ? 256
        : 128,
      build(source, output): void {
        // Through a file: a compiler that quits without reading its input would break a pipe.
        Deno.writeTextFileSync(`${output}.c`, source, { mode: 0o600 });
        const built = invoke([...command, "-shared", "-o", output, `${output}.c`]);
        if (built.output === undefined) {
          refuse(`could not build a kernel with ${show(name)}: ${built.fault}`);
        }
      },
    };
  }
  return refuse(`needs a C compiler, and ${show(name)} does not work: ${fault}`);
}
