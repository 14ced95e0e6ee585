#!/usr/bin/env node
/**
 * npm starts the `eddyline` command with Node, which hands it to the project's Deno, or else to the
 * system's.
 */
import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";
import process from "node:process";
import { fileURLToPath } from "node:url";

function denoCommand(): string[] {
  try {
    return [process.execPath, createRequire(import.meta.url).resolve("deno/bin.cjs")];
  } catch {
    return ["deno"];
  }
}

const main = fileURLToPath(new URL("../cases/cli/main.js", import.meta.url));
const [deno, ...first] = denoCommand();
// Ctrl-C reaches Deno too, which decides how the run ends.
process.on("SIGINT", () => {});
const { status, error } = spawnSync(deno, [
  ...first,
  "run",
  "-A",
  "--node-modules-dir=manual",
  main,
  ...process.argv.slice(2),
], { stdio: "inherit" });
if (error) {
  console.error(
    `Eddyline needs Deno, which did not start: ${error.message}\nInstall it with: npm install deno`,
  );
}
process.exitCode = status ?? 1;
