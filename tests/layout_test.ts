import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { posix } from "node:path";
import { VERSION } from "../core/base/version.ts";
import { ROOT } from "./support/system.ts";

const ALLOWED = {
  core: ["core", "valibot"],
  backends: ["core", "backends"],
  pipeline: ["core", "backends", "pipeline"],
  cases: ["cases", "eddyline", "rxjs"],
};

const sourcesIn = (folder) =>
  readdirSync(fileURLToPath(new URL(folder, ROOT)), { recursive: true }).filter((name) =>
    name.endsWith(".ts")
  )
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`);

for (const [folder, allowed] of Object.entries(ALLOWED)) {
  Deno.test(`${folder}/ imports only in the allowed direction`, () => {
    assert.ok(sourcesIn(folder).length > 0);
    for (const file of sourcesIn(folder)) {
      const code = Deno.readTextFileSync(new URL(file, ROOT)).replace(/\/\*\*[^]*?\*\//g, "");
      for (const [, specifier] of code.matchAll(/(?:\bfrom |\bimport\(?\s*)"([^"]+)"/g)) {
        const isLocal = specifier.startsWith(".");
        const target = isLocal
          ? posix.join(posix.dirname(file), specifier).split("/")[0]
          : specifier.replace(/^npm:([^@]+)@.*/, "$1");
        const anyLibrary = !isLocal && target !== "eddyline" &&
          (folder === "pipeline" || (folder === "backends" && target !== "rxjs"));
        assert.ok(allowed.includes(target) || anyLibrary, `${file} imports ${specifier}`);
      }
      if (folder === "core") {
        assert.doesNotMatch(code, /\b(Deno|console|navigator)\./, `${file} does I/O`);
      }
    }
  });
}

Deno.test("mod.ts only re-exports", () => {
  const code = Deno.readTextFileSync(new URL("mod.ts", ROOT)).replace(/\/\*\*[^]*?\*\//g, "");
  assert.equal(code.replace(/export (type )?(\{[^}]*\}|\* as \w+) from "[^"]+";/g, "").trim(), "");
});

Deno.test("the source, deno.json and package.json name the same versions", () => {
  const [deno, npm] = ["deno.json", "package.json"].map((name) =>
    JSON.parse(Deno.readTextFileSync(new URL(name, ROOT)))
  );
  assert.deepEqual([deno.version, npm.version], [VERSION, VERSION]);
  const used = new Set();
  for (const file of ["core", "backends", "pipeline"].flatMap(sourcesIn)) {
    const code = Deno.readTextFileSync(new URL(file, ROOT)).replace(/\/\*\*[^]*?\*\//g, "");
    for (const [, specifier] of code.matchAll(/(?:\bfrom |\bimport\()"(?!\.|node:)([^"]+)"/g)) {
      const [pinned, name, version] = /^npm:([^@]+)@([^/]+)/.exec(specifier) ??
        assert.fail(`${file} needs the import map for ${specifier}`);
      assert.equal(deno.imports[name], pinned, file);
      assert.equal(npm.dependencies[name] ?? npm.peerDependencies[name].slice(1), version, file);
      used.add(name);
    }
  }
  assert.deepEqual(used, new Set(Object.keys({ ...npm.dependencies, ...npm.peerDependencies })));
});
