/** Built kernels on disk. What is in this folder gets run, so nobody else may write to it. */
import { createHash, randomUUID } from "node:crypto";
import { basename, dirname, join, resolve } from "node:path";
import { show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import type { Toolchain } from "./toolchain.ts";

const REMEDY = 'Set EDDYLINE_CACHE to a folder that only you can write to, or use backend: "wasm".';

const WRITABLE_BY_OTHERS = 0o022;
const WRITABLE_BY_ANYONE = 0o002;
const STICKY = 0o1000;

function digest(...parts: readonly (string | Uint8Array)[]): string {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(part);
  return hash.digest("hex").slice(0, 32);
}

/**
 * The checksum of a library. It covers the name too, so that one entry cannot stand in for another.
 */
function checksumOf(stem: string, library: string): string {
  return digest(basename(stem), Deno.readFileSync(library));
}

function defaultFolder(): string {
  const named = Deno.env.get("EDDYLINE_CACHE");
  if (named) return resolve(named);
  const cacheHome = Deno.env.get("XDG_CACHE_HOME");
  if (cacheHome) return resolve(cacheHome, "eddyline");
  const home = Deno.env.get("HOME");
  if (home) return resolve(home, ".cache", "eddyline");
  throw new CaseError(
    `backend = "native" finds no folder for its kernels: HOME is not set.\n${REMEDY}`,
  );
}

/**
 * Makes the folder, and returns its real path. Throws if others can write to it, or replace a
 * folder above it.
 */
function secure(folder: string): string {
  const refuse = (reason: string): never => {
    throw new CaseError(`The kernel cache ${show(folder)} cannot be used: ${reason}.\n${REMEDY}`);
  };
  try {
    Deno.mkdirSync(folder, { recursive: true, mode: 0o700 });
  } catch (error) {
    refuse((error as Error).message);
  }

  const real = Deno.realPathSync(folder);
  const own = Deno.statSync(real);
  if (own.uid !== Deno.uid()) refuse("it belongs to another user");
  if (own.mode! & WRITABLE_BY_OTHERS) refuse("others can write to it (chmod go-w mends that)");

  let path = real;
  while (path !== dirname(path)) {
    path = dirname(path);
    const mode = Deno.statSync(path).mode!;
    const isReplaceable = mode & WRITABLE_BY_ANYONE && !(mode & STICKY);
    if (isReplaceable) refuse(`anyone can replace what is in ${show(path)}`);
  }
  return real;
}

/**
 * A folder of shared libraries, each named by a hash of its source, the compiler and the
 * processor's features.
 */
export class KernelCache {
  readonly folder: string;

  constructor(readonly toolchain: Toolchain, folder: string = defaultFolder()) {
    this.folder = secure(folder);
  }

  /** Returns the path of the library for a C source. It is built if it is missing or damaged. */
  libraryOf(source: string): string {
    const stem = join(this.folder, digest(this.toolchain.signature, source));
    if (!this.#isWhole(stem)) this.#build(stem, source);
    return `${stem}.so`;
  }

  /**
   * Whether a library is private and matches its checksum. Loading a damaged one can crash the
   * process.
   */
  #isWhole(stem: string): boolean {
    try {
      const isPrivate = !(Deno.statSync(`${stem}.so`).mode! & WRITABLE_BY_OTHERS);
      return isPrivate && Deno.readTextFileSync(`${stem}.sum`) === checksumOf(stem, `${stem}.so`);
    } catch {
      return false;
    }
  }

  /**
   * Builds a library in a scratch folder and renames it, so that other runs never see half a file.
   */
  #build(stem: string, source: string): void {
    const scratch = join(this.folder, `building-${randomUUID()}`);
    const library = join(scratch, "so");
    try {
      Deno.mkdirSync(scratch, { mode: 0o700 });
      this.toolchain.build(source, library);
      Deno.chmodSync(library, 0o700);
      Deno.writeTextFileSync(join(scratch, "sum"), checksumOf(stem, library), { mode: 0o600 });
      for (const ending of ["so", "sum"]) {
        Deno.renameSync(join(scratch, ending), `${stem}.${ending}`);
      }
    } catch (error) {
      if (error instanceof CaseError) throw error;
      const { message } = error as Error;
      const fault = `${show(this.toolchain.name)} left no kernel in ${show(this.folder)}`;
      throw new CaseError(`${fault}: ${message}\n${REMEDY}`);
    } finally {
      try {
        Deno.removeSync(scratch, { recursive: true });
      } catch { /* The scratch folder was never made. */ }
    }
  }
}
