import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { posix } from "node:path";
import { ROOT } from "./support/system.ts";

const ALLOWED = {
  core: ["core", "valibot"],
  backends: ["core", "backends"],
  pipeline: ["core", "backends", "pipeline"],
  cases: ["cases", "eddyline", "rxjs"],
};

for (const [folder, allowed] of Object.entries(ALLOWED)) {
  Deno.test(`${folder}/ imports only in the allowed direction`, () => {
    const files = readdirSync(fileURLToPath(new URL(folder, ROOT)), { recursive: true }).filter((
      name,
    ) => name.endsWith(".ts"));
    assert.ok(files.length > 0);
    for (const file of files.map((name) => `${folder}/${name.replaceAll("\\", "/")}`)) {
      const code = Deno.readTextFileSync(new URL(file, ROOT)).replace(/\/\*\*[^]*?\*\//g, "");
      for (const [, specifier] of code.matchAll(/(?:\bfrom |\bimport\(?\s*)"([^"]+)"/g)) {
        const isLocal = specifier.startsWith(".");
        const target = isLocal
          ? posix.join(posix.dirname(file), specifier).split("/")[0]
          : specifier;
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
