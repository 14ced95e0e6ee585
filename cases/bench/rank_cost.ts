/** Ranks against threads, on this machine. */
import type { Cost, Setting } from "./costs.ts";

/** In the npm package it is JavaScript. */
const SCRIPT = new URL(`./rank_timing.${import.meta.url.slice(-2)}`, import.meta.url).href;

function launcher(): string | undefined {
  return ["mpiexec.mpich", "mpiexec"].find((name) => {
    try {
      return new Deno.Command(name, { args: ["--version"] }).outputSync().success;
    } catch {
      return false;
    }
  });
}

/** One rank has two threads, and several have one each. */
async function timed(
  { options: { backend }, side }: Setting,
  ranks: number,
): Promise<{ stepsPerSecond: number; bytes: number }> {
  const script = [
    Deno.execPath(),
    "run",
    "-A",
    SCRIPT,
    `--backend=${backend}`,
    `--side=${side}`,
    `--threads=${ranks > 1 ? 1 : 2}`,
    "--json",
  ];
  const [command, ...args] = ranks > 1 ? [launcher()!, "-n", `${ranks}`, ...script] : script;
  const { success, stdout } = await new Deno.Command(command, { args, stderr: "inherit" }).output();
  if (!success) throw new Error(`${command} has failed on ${ranks} ranks.`);
  return JSON.parse(new TextDecoder().decode(stdout));
}

const RATE: Cost = {
  name: "mpi, 3 levels: two ranks of one thread, of one process with two threads",
  unit: "%",
  async measure(setting): Promise<number> {
    const best = [0, 0];
    for (const k of [0, 1, 0, 1, 0, 1]) {
      best[k] = Math.max(best[k], (await timed(setting, k + 1)).stepsPerSecond);
    }
    return 100 * best[1] / best[0];
  },
};

const memoryOn = (ranks: number): Cost => ({
  name: `mpi, 3 levels: memory of one of ${ranks} ranks, of that of one process`,
  unit: "%",
  measure: async (setting) =>
    100 * (await timed(setting, ranks)).bytes / (await timed(setting, 1)).bytes,
});

/** None without a launcher, or on a back end that has no ranks. */
export function rankCosts(backend: string): Cost[] {
  return launcher() && backend !== "webgpu" ? [RATE, memoryOn(2), memoryOn(4)] : [];
}
