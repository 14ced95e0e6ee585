/** Built kernels on disk. What is in this folder gets run, so nobody else may write to it. */
import { createHash, randomUUID } from "node:crypto";
import { dirname, join, resolve } from "node:path";
import { show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import type { Toolchain } from "./toolchain.ts";

const REMEDY = 'Set EDDYLINE_CACHE to a folder that only you can write to, or use backend: "wasm".';

const WRITABLE_BY_OTHERS = 0o022;
const STICKY = 0o1000;

function digest(...parts: readonly (string | Uint8Array)[]): string {
  return parts.reduce((hash, part) => hash.update(part), createHash("sha256")).digest("hex").slice(
    0,
    32,
  );
}

function defaultFolder(): string {
  const [own, shared, home] = ["EDDYLINE_CACHE", "XDG_CACHE_HOME", "HOME"].map((name) =>
    Deno.env.get(name)
  );
  if (own || shared || home) {
    return resolve(own || join(shared || join(home!, ".cache"), "eddyline"));
  }
  throw new CaseError(
    `backend = "native" finds no folder for its kernels: HOME is not set.\n${REMEDY}`,
  );
}

/** Makes the folder, and gives its real path if neither it nor one above it is open to others. */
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
  for (let path = real; path !== dirname(path);) {
    const { mode } = Deno.statSync(path = dirname(path));
    if (mode! & 0o002 && !(mode! & STICKY)) refuse(`anyone can replace what is in ${show(path)}`);
  }
  return real;
}

/** Libraries by the content of their source, the compiler and the processor. */
export class KernelCache {
  readonly folder: string;

  constructor(readonly toolchain: Toolchain, folder: string = defaultFolder()) {
    this.folder = secure(folder);
  }

  /** The path of a library, which is built if it is missing or damaged. */
  libraryOf(source: string): string {
    const stem = join(this.folder, digest(this.toolchain.signature, source));
    if (!this.#isWhole(stem)) this.#build(stem, source);
    return `${stem}.so`;
  }

  /** Loading a damaged library can crash the process, so its checksum is looked at first. */
  #isWhole(stem: string): boolean {
    try {
      const isPrivate = !(Deno.statSync(`${stem}.so`).mode! & WRITABLE_BY_OTHERS);
      return isPrivate &&
        Deno.readTextFileSync(`${stem}.sum`) ===
          digest(stem.slice(-32), Deno.readFileSync(`${stem}.so`));
    } catch {
      return false;
    }
  }

  /** Files appear by renaming, so runs that fill the cache at once never see half of one. */
  #build(stem: string, source: string): void {
    const scratch = join(this.folder, `building-${randomUUID()}`);
    const library = join(scratch, "so");
    try {
      Deno.mkdirSync(scratch, { mode: 0o700 });
      this.toolchain.build(source, library);
      Deno.chmodSync(library, 0o700);
      Deno.writeTextFileSync(
        join(scratch, "sum"),
        digest(stem.slice(-32), Deno.readFileSync(library)),
        { mode: 0o600 },
      );
      for (const ending of ["so", "sum"]) {
        Deno.renameSync(join(scratch, ending), `${stem}.${ending}`);
      }
    } catch (error) {
      if (error instanceof CaseError) throw error;
      throw new CaseError(
        `${show(this.toolchain.name)} left no kernel in ${show(this.folder)}: ${
          (error as Error).message
        }\n${REMEDY}`,
      );
    } finally {
      try {
        Deno.removeSync(scratch, { recursive: true });
      } catch { /* It was never made. */ }
    }
  }
}
