/** Renames and removals that wait for a reader. On Windows, a viewer, an indexer or a virus scanner blocks them while it has the file open. */
import { setTimeout } from "node:timers/promises";

/** The pauses between the attempts, in milliseconds: about ten seconds in all. */
const PAUSES = [10, 20, 40, 80, 160, 320, 640, 1280, 2560, 5120];

/** Windows reports an open file as a denied access, or as a sharing or lock violation. */
function isBlocked(error: unknown): boolean {
  const { PermissionDenied, Busy } = Deno.errors;
  const isWindowsError = error instanceof Error && /\(os error (5|32|33)\)/.test(error.message);
  return error instanceof Busy ||
    (Deno.build.os === "windows" && (isWindowsError || error instanceof PermissionDenied));
}

/** Renames a file, and tries again for a while if it or its new name is in use. */
export async function renameWhenFree(from: string, to: string): Promise<void> {
  for (const pause of PAUSES) {
    try {
      return await Deno.rename(from, to);
    } catch (error) {
      if (!isBlocked(error)) throw error;
    }
    await setTimeout(pause);
  }
  await Deno.rename(from, to);
}

/** Makes a change to a file, and tries again for a while if that is in use. The thread sleeps meanwhile. */
export function changeWhenFree(change: () => void): void {
  for (const pause of PAUSES) {
    try {
      return change();
    } catch (error) {
      if (!isBlocked(error)) throw error;
    }
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
  }
  change();
}
