/** What the launcher that has started this process tells about its MPI. */
import { dirname, join } from "node:path";

/** The programs that start ranks, on the first machine and on the others. */
const LAUNCHER = /\/(mpirun|mpiexec|orterun|orted|prterun|prted?|hydra_pmi_proxy)[^/]*$/;

/** Shells and package runners may stand between a launcher and a rank, up to so many. */
const MOST_ANCESTORS = 10;

/** Reads an environment variable. Returns undefined without the permission, and never prompts for it. */
export function variable(name: string): string | undefined {
  return Deno.permissions.querySync({ name: "env", variable: name }).state === "granted"
    ? Deno.env.get(name)
    : undefined;
}

/** The number of processes that a launcher has started with this one, or undefined if none has. */
export function launchedRanks(): number | undefined {
  const size = variable("OMPI_COMM_WORLD_SIZE") ?? variable("PMI_SIZE") ??
    variable("SLURM_STEP_NUM_TASKS");
  return Number(size) || undefined;
}

/** The path of the launcher among this process's ancestors, where Linux shows those. */
function launcherPath(): string | undefined {
  if (Deno.permissions.querySync({ name: "read" }).state !== "granted") return undefined;
  try {
    let process = Deno.ppid;
    for (let k = 0; k < MOST_ANCESTORS && process > 1; k++) {
      const program = Deno.readLinkSync(`/proc/${process}/exe`);
      if (LAUNCHER.test(program)) return program;
      process = Number(
        /^PPid:\s*(\d+)/m.exec(Deno.readTextFileSync(`/proc/${process}/status`))?.[1],
      );
    }
  } catch {
    // Another system, or another user's process.
  }
  return undefined;
}

/** The folders in which the launcher's own installation may have its libraries. */
export function launcherLibraryFolders(): string[] {
  const launcher = launcherPath();
  // Homebrew's folders are not among those that macOS searches.
  const usual = Deno.build.os === "darwin" ? ["/opt/homebrew", "/usr/local"] : [];
  const prefixes = [launcher && dirname(dirname(launcher)), variable("OPAL_PREFIX"), ...usual];
  return prefixes.flatMap((prefix) => prefix ? [join(prefix, "lib"), join(prefix, "lib64")] : []);
}
