// Every TypeScript example in the docs and the doc comments runs.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { outputOf, ROOT, scratch, slowTest, startDeno } from "./support/system.ts";

const filesIn = (folder, ending) =>
  readdirSync(fileURLToPath(new URL(folder, ROOT)), { recursive: true }).filter((name) =>
    name.endsWith(ending)
  ).map((name) => `${folder}/${name}`);

function examplesOf(file) {
  const text = Deno.readTextFileSync(new URL(file, ROOT));
  const plain = file.endsWith(".ts") ? text.replace(/^ \* ?/gm, "") : text;
  return [...plain.matchAll(/```ts\n([^]*?)```/g)].map(([, code]) => code);
}

const files = [
  "README.md",
  ...filesIn("docs", ".md"),
  ...["core", "backends", "pipeline"].flatMap((folder) => filesIn(folder, ".ts")),
];

slowTest(undefined, "the examples have the right types, and run", async () => {
  using folder = scratch();
  const examples = files.flatMap(examplesOf);
  assert.ok(examples.length > 2);
  examples.forEach((code, k) => Deno.writeTextFileSync(`${folder.path}/${k}.ts`, code));
  Deno.writeTextFileSync(
    `${folder.path}/all.ts`,
    examples.map((_, k) => `await import("./${k}.ts");\n`).join(""),
  );
  const { code, stderr } = await outputOf(
    startDeno(["all.ts"], { cwd: folder.path, check: true }),
  );
  assert.equal(code, 0, stderr);
  assert.doesNotMatch(stderr, /^Warning/m);
});
