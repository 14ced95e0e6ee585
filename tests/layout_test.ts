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
          : specifier.replace(/^npm:(@?[^@]+)@.*/, "$1");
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

/** Within each tree, a folder imports only from those before it. Those in one array are peers. */
const LAYERS = {
  core: ["base", "kernel", "lattice", "geometry", "grid", "solver", "physics", "measure", "case"],
  backends: ["codegen", "cpu", ["wasm", "native", "webgpu", "mpi"], "."],
  pipeline: [
    "stream",
    ["input", "physics", "measure", "signal", "output", "resume", "replay", "live", "control"],
  ],
};

/** Each import within a tree, types included, as the folders of both files and a line for a message. */
function importsIn(tree) {
  const folderOf = (file) => file.slice(tree.length + 1).match(/^([^/]+)\//)?.[1] ?? ".";
  return sourcesIn(tree).flatMap((file) =>
    [...Deno.readTextFileSync(new URL(file, ROOT)).matchAll(/(?:from |import\(?\s*)"(\.[^"]+)"/g)]
      .map(([, specifier]) => posix.join(posix.dirname(file), specifier))
      .filter((target) => target.startsWith(`${tree}/`) && folderOf(target) !== folderOf(file))
      .map((target) => ({
        from: folderOf(file),
        to: folderOf(target),
        line: `${file} → ${target}`,
      }))
  );
}

/** The imports that close a circle of folders, or undefined if there is none. */
function circleIn(imports, path = []) {
  const onward = imports.filter(({ from }) => path.length === 0 || from === path.at(-1).to);
  for (const next of new Map(onward.map((each) => [`${each.from} ${each.to}`, each])).values()) {
    const closes = path.some(({ from }) => from === next.to);
    const circle = closes
      ? [...path, next].map(({ line }) => line)
      : circleIn(imports, [...path, next]);
    if (circle) return circle;
  }
}

for (const [tree, layers] of Object.entries(LAYERS)) {
  Deno.test(`each folder of ${tree}/ imports only from the layers below it`, () => {
    const layerOf = (folder) => layers.findIndex((layer) => [layer].flat().includes(folder));
    assert.ok(importsIn(tree).length > 0);
    for (const { from, to, line } of importsIn(tree)) {
      assert.ok(layerOf(to) >= 0 && layerOf(from) >= layerOf(to), line);
    }
  });
}

for (const tree of ["core", "core/physics", "backends", "pipeline"]) {
  Deno.test(`the folders of ${tree}/ import each other in no circle`, () => {
    assert.equal(circleIn(importsIn(tree)), undefined);
  });
}

Deno.test("a circle of three folders is found", () => {
  const imports = ["ab", "bc", "cd", "db"].map((line) => ({ from: line[0], to: line[1], line }));
  assert.deepEqual(circleIn(imports), ["ab", "bc", "cd", "db"]);
  assert.equal(circleIn(imports.slice(0, 3)), undefined);
});

Deno.test("the solver, the grid and the kernels name no model", () => {
  const models =
    /(?<![a-z])(gas|liquid|Gas|Liquid)(?![a-z])|[sS]magorinsky|[vV]reman|[mM]oist|[sS]ponge/;
  for (const file of ["core/solver", "core/grid", "core/kernel"].flatMap(sourcesIn)) {
    assert.doesNotMatch(Deno.readTextFileSync(new URL(file, ROOT)), models, file);
  }
});

/** The few things of which a process has only one. Each file says why. */
const PER_PROCESS = [
  "backends/mpi/cluster.ts",
  "backends/wasm/assembler.ts",
  "core/kernel/program_cache.ts",
  "pipeline/output/path_claims.ts",
];

Deno.test("no module keeps state of its own", () => {
  const state = /^(export )?(let |const \w+ = new (Weak)?(Map|Set)\b(<.*>)?\(\))/m;
  const keepers = ["core", "backends", "pipeline"].flatMap(sourcesIn)
    .filter((file) => state.test(Deno.readTextFileSync(new URL(file, ROOT))));
  assert.deepEqual(keepers.sort(), PER_PROCESS);
});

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
      const [pinned, name, version] = /^npm:(@?[^@]+)@([^/]+)/.exec(specifier) ??
        assert.fail(`${file} needs the import map for ${specifier}`);
      assert.equal(deno.imports[name], pinned, file);
      assert.equal(npm.dependencies[name] ?? npm.peerDependencies[name].slice(1), version, file);
      used.add(name);
    }
  }
  assert.deepEqual(used, new Set(Object.keys({ ...npm.dependencies, ...npm.peerDependencies })));
});
