/** The threads of a run. The calling thread is one of them, so a small job costs no hand-over. */
import type { Heap } from "./heap.ts";
import { ChunkRunner } from "./job.ts";
import { WorkQueue } from "./work_queue.ts";
import type { WorkerStart } from "./worker.ts";

/** The worker's module has this one's extension, which in the npm package is `.js`. */
const WORKER = new URL(
  `./worker.${import.meta.url.endsWith(".js") ? "js" : "ts"}`,
  import.meta.url,
);

/** A thread pool that runs jobs. Its workers start with the first job that has several chunks. */
export class Pool {
  readonly #runner: ChunkRunner;
  readonly #workers: Worker[] = [];
  #queue: WorkQueue | undefined;
  #isSerial: boolean;
  #failure: string | undefined;

  constructor(readonly heap: Heap, readonly threads: number) {
    this.#runner = new ChunkRunner(heap.memory);
    this.#isSerial = threads === 1;
  }

  /** Runs the job that lies at a line of the heap, and returns when every chunk is done. */
  run(job: number, chunks: number): void {
    if (this.#isSerial || chunks <= 1) {
      for (let chunk = 0; chunk < chunks; chunk++) this.#runner.run(job, chunk);
      return;
    }

    this.#queue ??= this.#startWorkers();
    if (this.#queue.complete(job, chunks) && this.#failure === undefined) return;
    throw new Error(
      `A worker thread failed: ${this.#failure ?? "it has stopped working"}.\nTry threads: 1.`,
    );
  }

  /** Ends the workers. Later jobs run on the calling thread. */
  stopWorkers(): void {
    this.#isSerial = true;
    this.#queue?.stop();
    this.#queue = undefined;
    for (const worker of this.#workers.splice(0)) worker.terminate();
  }

  /** Ends the workers, and unloads the kernels. */
  close(): void {
    this.stopWorkers();
    this.#runner.close();
  }

  #startWorkers(): WorkQueue {
    const queue = WorkQueue.allocate(this.threads);
    for (let thread = 1; thread < this.threads; thread++) {
      const worker = new Worker(WORKER, { type: "module" });
      worker.onerror = (event) => {
        event.preventDefault();
        this.#failure ??= event.message;
      };
      worker.postMessage({ memory: this.heap.memory, queue, thread } satisfies WorkerStart);
      this.#workers.push(worker);
    }
    return new WorkQueue(queue, 0, this.#runner);
  }
}
