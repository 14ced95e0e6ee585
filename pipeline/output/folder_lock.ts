/** One process at a time writes to a folder. The system drops the lock with its process, however that ends. */
import { join } from "node:path";
import { show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";

/** Stands in for the folder where that cannot be locked itself, as on Windows and NFS. */
const LOCK_FILE = ".eddyline-lock";

const held = new Map<string, { readonly file: Deno.FsFile | undefined; writers: number }>();

/** Undefined on a file system without locks, and in a folder that cannot be written, which the writer will report. */
function lock(folder: string): Deno.FsFile | undefined {
  for (
    const [path, how] of [[folder, { read: true }], [join(folder, LOCK_FILE), {
      write: true,
      create: true,
    }]] as const
  ) {
    let file: Deno.FsFile | undefined;
    try {
      if ((file = Deno.openSync(path, how)).tryLockSync(true)) return file;
    } catch {
      file?.close();
      continue;
    }
    file.close();
    throw new CaseError(
      `Another run is writing to the folder ${
        show(folder)
      }.\nWait for it to end, or give this one its own folder (--out).`,
    );
  }
}

/** Holds the lock until the result is called. The writers of one process share it. */
export function lockFolder(folder: string): () => void {
  const key = Deno.realPathSync(folder);
  const holder = held.get(key) ?? { file: lock(folder), writers: 0 };
  held.set(key, holder);
  holder.writers++;
  return () => {
    if (--holder.writers > 0) return;
    held.delete(key);
    holder.file?.close();
  };
}
