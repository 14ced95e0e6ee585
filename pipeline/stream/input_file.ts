/** The paths of files that are read, and errors that name the file at fault. */
import { fileURLToPath } from "node:url";
import { check, rule, show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";

/** A path, or a `file:` URL such as `new URL("part.stl", import.meta.url)`. */
export type Path = string | URL;

/** Returns a path as text. For anything else, it throws an error that names the reader. */
export function pathOf(reader: string, path: Path): string {
  const isPath = (x: unknown): boolean =>
    x instanceof URL ? x.protocol === "file:" : typeof x === "string" && x !== "";
  check(`${reader}'s path`, rule("the path of a file", isPath), path);
  return path instanceof URL ? fileURLToPath(path) : path;
}

/** The error for a fault in a file. Its message is the file's name, then `fault`, then `remedy`. */
export function badFile(path: string, fault: string, remedy: string): CaseError {
  return new CaseError(`${show(path)} ${fault}.\n${remedy}.`);
}

/** Throws a failure of the file system as a `CaseError` that names the file. */
export function unreadable(path: string, cause: unknown): never {
  if (cause instanceof Deno.errors.NotFound) {
    throw badFile(path, "does not exist", `Check the path, from ${show(Deno.cwd())}`);
  }
  throw badFile(
    path,
    `cannot be read: ${(cause as Error).message}`,
    "Check the path and its permissions",
  );
}
