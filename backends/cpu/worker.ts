/** A worker thread. It gets one message, and from then on reads its work from shared memory. */
import { Board } from "./work_queue.ts";
import { ChunkRunner } from "./job.ts";
import type { Memory } from "./pages.ts";

/** What a worker is started with. */
export interface WorkerStart {
  readonly memory: Memory;

  readonly board: SharedArrayBuffer;
  readonly thread: number;
}

addEventListener("message", (event) => {
  const start = (event as MessageEvent<WorkerStart>).data;
  const board = new Board(start.board, start.thread, new ChunkRunner(start.memory));
  try {
    board.serve();
  } catch (error) {
    board.fail();
    throw error;
  } finally {
    board.runner.close();
  }
  close();
}, { once: true });
