/** Builds dist/ for npm: Deno runs no TypeScript under node_modules. */
import { dirname, relative } from "node:path";
import { fileURLToPath } from "node:url";
// Pinned here, and run without deno.json: in its lock file it would become a peer of valibot.
import ts from "npm:typescript@5.9.3";

const ROOT = fileURLToPath(new URL("../", import.meta.url));
const OUT = `${ROOT}dist`;

const ENTRIES = [
  "mod.ts",
  "backends/cpu/worker.ts",
  "cases/cli/main.ts",
  "cases/bench/rank_timing.ts",
  "packaging/command.ts",
];

/** A specifier as a package has it. */
function packaged(specifier: string, file: string): string {
  if (specifier === "eddyline") {
    return `./${relative(dirname(file), `${ROOT}mod.js`).replaceAll("\\", "/")}`;
  }
  return specifier.startsWith(".")
    ? specifier.replace(/\.ts$/, ".js")
    : specifier.replace(/^npm:([^@]+)@[^/]+/, "$1");
}

const options: ts.CompilerOptions = {
  target: ts.ScriptTarget.ESNext,
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  rootDir: ROOT,
  outDir: OUT,
  declaration: true,
  strict: true,
  // `deno check` does that, with Deno's own types.
  noCheck: true,
  types: [],
};

const host = ts.createCompilerHost(options);
const { readFile } = host;
host.readFile = (file) => {
  const text = readFile(file);
  if (text === undefined || !/(?<!\.d)\.ts$/.test(file)) return text;
  // Lines of doc comments stay as they are.
  return text.replace(
    /^(?! \*)(.*(?:from |import\())"([^"]+)"/gm,
    (_, head, specifier) => `${head}"${packaged(specifier, file)}"`,
  );
};

await Deno.remove(OUT, { recursive: true }).catch(() => {});
const { diagnostics } = ts.createProgram(ENTRIES.map((entry) => ROOT + entry), options, host)
  .emit();
if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, host));
