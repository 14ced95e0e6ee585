/** How writers treat the disk: earlier results are kept, and a file is never seen half written. */
import { basename, dirname, extname, join, resolve } from "node:path";
import { show } from "../../core/check.ts";
import { CaseError } from "../../core/errors.ts";

/** What every writer takes. */
export interface OverwriteOption {
  /** Replaces earlier results. By default they move to a folder `previous-N` beside them. */
  readonly overwrite?: boolean;
}

/** The paths that writers of this process are writing to. */
const inUse = new Set<string>();

function statOf(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error;
  }
}

/** An error from the file system, with the path and the remedy in front. */
export function cannotWrite(
  path: string,
  cause: unknown,
  Kind: ErrorConstructor | typeof CaseError = Error,
): Error {
  const reason = cause instanceof Error ? cause.message : String(cause);
  return new Kind(
    `Cannot write ${show(path)}: ${reason}\nCheck the path, its permissions and the free space.`,
    { cause },
  );
}

/** Makes a file's folder, and keeps other writers away from the file until the result is called. */
export function claim(path: string): () => void {
  const key = resolve(path);
  if (inUse.has(key)) {
    throw new CaseError(`Two writers have the path ${show(path)}.\nGive each its own.`);
  }
  try {
    Deno.mkdirSync(dirname(key), { recursive: true });
    if (statOf(key)?.isDirectory) throw new Error("it is a folder");
  } catch (error) {
    throw cannotWrite(path, error, CaseError);
  }
  inUse.add(key);
  return () => inUse.delete(key);
}

/** Moves the named files of a folder, if there are any, out of a writer's way. */
export function clearAway(
  directory: string,
  names: readonly string[],
  { overwrite }: OverwriteOption,
): void {
  const present = names.filter((name) => statOf(join(directory, name))?.isFile);
  if (present.length === 0) return;
  if (overwrite) return present.forEach((name) => Deno.removeSync(join(directory, name)));
  const folder = (number: number): string => join(directory, `previous-${number}`);
  let number = 1;
  while (present.some((name) => statOf(join(folder(number), name)))) number++;
  Deno.mkdirSync(folder(number), { recursive: true });
  for (const name of present) Deno.renameSync(join(directory, name), join(folder(number), name));
  const what = present.length === 1 ? present[0] : `${present.length} files`;
  console.error(`Moved the earlier ${what} to ${folder(number)}/`);
}

/** The path of one file of a series: `wake.png` at step 40 is `wake_00000040.png`. */
export function numbered(path: string, step: number): string {
  const extension = extname(path);
  return `${path.slice(0, path.length - extension.length)}_${
    String(step).padStart(8, "0")
  }${extension}`;
}

/** The names of the files of that series that exist. */
export function seriesMembers(path: string): string[] {
  return [...Deno.readDirSync(dirname(path))].map(({ name }) => name).filter((name) => {
    const step = /_(\d{8,})$/.exec(basename(name, extname(path)))?.[1];
    return step !== undefined && name === basename(numbered(path, Number(step)));
  });
}

/** Has `write` fill a file of another name, which takes the path's place only when it is whole. */
export async function writeWhole(
  path: string,
  write: (partial: string) => Promise<void>,
): Promise<void> {
  const partial = `${path}.partial`;
  try {
    await write(partial);
    await Deno.rename(partial, path);
  } catch (error) {
    await Deno.remove(partial).catch(() => {});
    throw error instanceof Error && "code" in error ? cannotWrite(path, error) : error;
  }
}
