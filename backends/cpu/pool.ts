/** The threads of a run. The calling thread is one of them, so a small job costs no hand-over. */
import { Board } from "./work_queue.ts";
import type { Heap } from "./heap.ts";
import { ChunkRunner } from "./job.ts";
import type { WorkerStart } from "./worker.ts";

/** In the npm package, both files are JavaScript. */
const WORKER = new URL(
  `./worker.${import.meta.url.endsWith(".js") ? "js" : "ts"}`,
  import.meta.url,
);

/** Runs jobs. Workers start with the first job that has several chunks. */
export class Pool {
  readonly #runner: ChunkRunner;
  #communicator: { readonly board: Board; readonly workers: readonly Worker[] } | undefined;
  #alone: boolean;
  #failure: string | undefined;

  constructor(readonly heap: Heap, readonly threads: number) {
    this.#runner = new ChunkRunner(heap.memory);
    this.#alone = threads === 1;
  }

  /** Returns when every chunk is done. */
  run(job: number, chunks: number): void {
    if (this.#alone || chunks <= 1) {
      for (let chunk = 0; chunk < chunks; chunk++) this.#runner.run(job, chunk);
      return;
    }
    const { board } = this.#communicator ??= this.#start();
    if (board.complete(job, chunks) && this.#failure === undefined) return;
    throw new Error(
      `A worker thread failed: ${this.#failure ?? "it has stopped working"}.\nTry threads: 1.`,
    );
  }

  /** Ends the workers. Later jobs run on the calling thread. */
  dismiss(): void {
    this.#alone = true;
    this.#communicator?.board.stop();
    this.#communicator?.workers.forEach((worker) => worker.terminate());
    this.#communicator = undefined;
  }

  /** Ends the workers, and unloads the kernels. */
  close(): void {
    this.dismiss();
    this.#runner.close();
  }

  #start(): { board: Board; workers: Worker[] } {
    const board = Board.create(this.threads);
    const { memory } = this.heap;
    const workers = Array.from({ length: this.threads - 1 }, (_, k) => {
      const worker = new Worker(WORKER, { type: "module" });
      worker.onerror = (event) => {
        event.preventDefault();
        this.#failure ??= event.message;
      };
      worker.postMessage({ memory, board, thread: k + 1 } satisfies WorkerStart);
      return worker;
    });
    return { board: new Board(board, 0, this.#runner), workers };
  }
}
