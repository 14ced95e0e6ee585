/** A worker thread. It gets one message, and from then on reads its work from shared memory. */
import { ChunkRunner } from "./job.ts";
import type { Memory } from "./pages.ts";
import { WorkQueue } from "./work_queue.ts";

/** The message that starts a worker. */
export interface WorkerStart {
  readonly memory: Memory;
  /** The shared memory of the work queue. */
  readonly queue: SharedArrayBuffer;
  readonly thread: number;
}

addEventListener("message", (event) => {
  const start = (event as MessageEvent<WorkerStart>).data;
  const runner = new ChunkRunner(start.memory);
  const queue = new WorkQueue(start.queue, start.thread, runner);
  try {
    queue.serve();
  } catch (error) {
    queue.fail();
    throw error;
  } finally {
    runner.close();
  }
  close();
}, { once: true });
