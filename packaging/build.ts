/** Builds dist/ for npm: Deno runs no TypeScript under node_modules. */
import { dirname, relative } from "node:path";
import { fileURLToPath } from "node:url";
// The version is pinned here, and this script runs without deno.json. In the lock file, TypeScript
// would become a peer dependency of valibot.
import ts from "npm:typescript@5.9.3";

const ROOT = fileURLToPath(new URL("../", import.meta.url));
const OUT = `${ROOT}dist`;

/** The modules that no import leads to. The compiler finds all others from these. */
const ENTRIES = [
  "mod.ts",
  "backends/cpu/worker.ts",
  "cases/cli/main.ts",
  "cases/bench/rank_timing.ts",
  "packaging/command.ts",
];

/**
 * Rewrites an import's specifier for the package: relative paths end in `.js`, and npm's names are
 * bare.
 */
function packaged(specifier: string, file: string): string {
  if (specifier === "eddyline") {
    return `./${relative(dirname(file), `${ROOT}mod.js`).replaceAll("\\", "/")}`;
  }
  return specifier.startsWith(".")
    ? specifier.replace(/\.ts$/, ".js")
    : specifier.replace(/^npm:(@?[^@]+)@[^/]+/, "$1");
}

const options: ts.CompilerOptions = {
  target: ts.ScriptTarget.ESNext,
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  rootDir: ROOT,
  outDir: OUT,
  declaration: true,
  strict: true,
  // Types are checked by `deno check`, which knows Deno's own.
  noCheck: true,
  types: [],
};

const host = ts.createCompilerHost(options);
const { readFile } = host;
host.readFile = (file) => {
  const text = readFile(file);
  if (text === undefined || !/(?<!\.d)\.ts$/.test(file)) return text;
  // Imports in the examples of doc comments stay as they are.
  return text.replace(
    /^(?! \*)(.*(?:from |import\(|import\.meta\.resolve\())"([^"]+)"/gm,
    (_, head, specifier) => `${head}"${packaged(specifier, file)}"`,
  );
};

await Deno.remove(OUT, { recursive: true }).catch(() => {});
const program = ts.createProgram(ENTRIES.map((entry) => ROOT + entry), options, host);
const { diagnostics } = program.emit();
if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, host));
