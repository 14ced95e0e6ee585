/** `eddyline new`: copies a case, and the files that it imports, into the present folder. */
import * as e from "eddyline";
import { CASES } from "./list.ts";

export const about = "Copy a case into this folder, to edit and run.";

/**
 * The folder cases/. In the npm package this file is built into dist/, and the sources lie beside
 * that.
 */
const SOURCES = new URL(
  import.meta.url.endsWith(".js") ? "../../../cases/" : "../",
  import.meta.url,
);

/**
 * Adds the text of a file, and of all that it imports, to `files` under their paths from cases/.
 */
function addWithImports(url: URL, files: Map<string, string>): Map<string, string> {
  const path = url.href.slice(SOURCES.href.length);
  if (files.has(path)) return files;
  const text = Deno.readTextFileSync(url);
  files.set(path, text);
  for (const [, imported] of text.matchAll(/from\s"(\.[^"]+)";/g)) {
    addWithImports(new URL(imported, url), files);
  }
  return files;
}

export function run(args: readonly string[]): Promise<void> {
  return e.runScript(
    { name: "eddyline new", about, words: "NAME", shared: [], args },
    async ({ words }) => {
      const name = words.join(" ").replace(/\.ts$/, "");
      const names = CASES.map(({ name }) => name);
      if (!names.includes(name)) {
        throw new e.CaseError(
          `${JSON.stringify(name)} is not a case.\nName one of ${names.join(", ")}.`,
        );
      }

      // Nothing is written until all files are known to be new, or equal to their copies.
      const files = addWithImports(new URL(`${name}.ts`, SOURCES), new Map());
      for (const [path, text] of files) {
        const present = await Deno.readTextFile(path).catch(() => undefined);
        if (present === text) files.delete(path);
        else if (present !== undefined) {
          const shown = JSON.stringify(path);
          throw new e.CaseError(
            `${shown} exists, and differs from the copy.\nMove it away, or use another folder.`,
          );
        }
      }

      for (const [path, text] of files) {
        if (path.includes("/")) await Deno.mkdir(path.replace(/\/[^/]*$/, ""), { recursive: true });
        await Deno.writeTextFile(path, text, { createNew: true });
      }
      return { files: [...files.keys()], run: `npx deno run -A ${name}.ts` };
    },
  );
}
