/** Cuts a launch into chunks. The cuts never depend on the thread count, so neither do the sums. */
import type { Launch, SweepLaunch } from "../../core/kernel/backend.ts";
import { MAX_CHUNKS } from "./work_queue.ts";

/** Instructions in the smallest chunk worth handing to another thread: a microsecond or two. */
const LEAST_WORK = 12_000;

/** Cells in a chunk that is still in the cache when its fused passes run. */
const MOST_CELLS = 4096;

/** Chunks in a launch of middling size: enough to even out the threads. */
const EVEN_SHARES = 16;

function chunkSize(total: number, workEach: number): number {
  const size = Math.max(LEAST_WORK / workEach, Math.min(MOST_CELLS, total / EVEN_SHARES));
  return Math.ceil(Math.max(size, total / (MAX_CHUNKS - 1)));
}

function cutSweep({ program, runs, fusedPasses }: SweepLaunch, lanes: number): number[][] {
  const width = 2 + program.stencil.length;
  const count = runs.length / width;
  // A run's last vector costs as much as a full one.
  const cost = (run: number): number => lanes * Math.ceil(runs[run * width + 1] / lanes);
  let total = 0;
  for (let run = 0; run < count; run++) total += cost(run);
  const size = chunkSize(total, program.body.length / lanes);
  const bounds = [0];
  let filled = 0;
  for (let run = 0; run < count; run++) {
    filled += cost(run);
    if (filled < size && run < count - 1) continue;
    bounds.push(run + 1);
    filled = 0;
  }
  const following = fusedPasses.map(({ owners }) => {
    let item = 0;
    return bounds.map((run) => {
      while (item < owners.length && (run === count || owners[item] < runs[run * width])) item++;
      return item;
    });
  });
  return [bounds, ...following];
}

/** For the launch and each of its fused passes: where each chunk begins, and where the last ends. */
export function cutIntoChunks(launch: Launch, lanes: number): number[][] {
  if (launch.shape === "sweep") return cutSweep(launch, lanes);
  const size = chunkSize(launch.count, 2 * launch.program.body.length);
  return [
    Array.from(
      { length: Math.ceil(launch.count / size) + 1 },
      (_, k) => Math.min(k * size, launch.count),
    ),
  ];
}
