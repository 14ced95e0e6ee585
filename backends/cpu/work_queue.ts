/**
 * The shared words by which threads divide a job.
 *
 * Each thread has its own range of chunks, the same at every step, so its cells stay in its cache.
 * One that runs out takes from the far end of another's. A job ends when its chunks are done, not
 * when all threads have met: a worker that is still starting, or has lost its core, delays nobody.
 */
import type { ChunkRunner } from "./job.ts";

/** Words apart, so that words which different threads write never share a cache line. */
const APART = 32;

const ROUND = 0;
const JOB = 1;
const STOPPED = 2;
const SLEEPERS = APART;
const DONE = 2 * APART;
const FAILED = DONE + 1;
const QUEUES = 3 * APART;

/** Beside each queue: the last round that its thread has seen. */
const SEEN = QUEUES + 1;

/** A queue is one word: its first chunk in the high half, and its end in the low one. */
export const MAX_CHUNKS = 2 ** 15 - 1;

/** A few milliseconds: longer than an event takes on cold caches. Waking can take one by itself. */
const SPINS_BEFORE_SLEEP = 100_000;

/** A worker that gives no sign for so many seconds of the run is dead. Pauses of the whole process do not count. */
export const PATIENCE = { seconds: 10 };

/** One thread's view of the board. Thread 0 posts the jobs. */
export class Board {
  readonly #words: Int32Array;
  readonly #threads: number;
  /** When the workers were last looked at, the round then, and the looks in a row that one has lagged. */
  readonly #watch = { time: 0, round: 0, strikes: 0 };

  static create(threads: number): SharedArrayBuffer {
    return new SharedArrayBuffer(4 * (QUEUES + threads * APART));
  }

  constructor(buffer: SharedArrayBuffer, readonly thread: number, readonly runner: ChunkRunner) {
    this.#words = new Int32Array(buffer);
    this.#threads = (this.#words.length - QUEUES) / APART;
  }

  /** Posts a job, works on it, and returns when it is done. False if a worker has failed or died. */
  complete(job: number, chunks: number): boolean {
    const words = this.#words;
    const threads = this.#threads;
    words[JOB] = job;

    words[DONE] = 0;
    for (let thread = threads - 1; thread >= 0; thread--) {
      const first = Math.floor(chunks * thread / threads);
      const end = Math.floor(chunks * (thread + 1) / threads);
      Atomics.store(words, QUEUES + thread * APART, first << 16 | end);
    }
    Atomics.add(words, ROUND, 1);
    if (Atomics.load(words, SLEEPERS) > 0) Atomics.notify(words, ROUND);

    const others = chunks - this.#work();
    let done;
    for (let spins = 0; (done = Atomics.load(words, DONE)) < others; spins++) {
      if (spins < SPINS_BEFORE_SLEEP) Atomics.pause();
      else if (this.#hasLostWorker(true)) return false;
      else Atomics.wait(words, DONE, done, 0.1);
    }
    return Atomics.load(words, FAILED) === 0 && !this.#hasLostWorker(false);
  }

  /** A worker's life, until `stop`. */
  serve(): void {
    const words = this.#words;
    let spins = 0;
    for (let seen = 0; Atomics.load(words, STOPPED) === 0;) {
      const round = Atomics.load(words, ROUND);
      if (round !== seen) {
        [seen, spins] = [round, 0];
        words[SEEN + this.thread * APART] = round;
        const done = this.#work();
        if (done > 0) Atomics.add(words, DONE, done);
      } else if (spins++ < SPINS_BEFORE_SLEEP) Atomics.pause();
      else {
        Atomics.add(words, SLEEPERS, 1);
        Atomics.wait(words, ROUND, seen);
        Atomics.sub(words, SLEEPERS, 1);
      }
    }
  }

  /** Lets thread 0 go on, and tells it that the job is spoilt. */
  fail(): void {
    Atomics.store(this.#words, FAILED, 1);
    Atomics.add(this.#words, DONE, MAX_CHUNKS);
  }

  stop(): void {
    Atomics.store(this.#words, STOPPED, 1);
    Atomics.add(this.#words, ROUND, 1);
    Atomics.notify(this.#words, ROUND);
  }

  /** A killed worker runs no handler. It either keeps a chunk for ever, or sees no more rounds. */
  #hasLostWorker(isWaiting: boolean): boolean {
    const watch = this.#watch;
    const words = this.#words;
    const now = performance.now();
    if (now - watch.time < 100 * PATIENCE.seconds) return false;
    let lags = isWaiting && words[ROUND] === watch.round;
    for (let thread = 1; thread < this.#threads; thread++) {
      const seen = Atomics.load(words, SEEN + thread * APART);
      lags ||= seen !== 0 && (seen - watch.round | 0) < 0;
    }
    Object.assign(watch, { time: now, round: words[ROUND], strikes: lags ? watch.strikes + 1 : 0 });
    return watch.strikes >= 10;
  }

  /** Runs chunks until none is left, and counts them. */
  #work(): number {
    const words = this.#words;
    let done = 0;
    for (let k = 0; k < this.#threads; k++) {
      const queue = QUEUES + (this.thread + k) % this.#threads * APART;
      for (let range; (range = Atomics.load(words, queue)) >> 16 < (range & 0xffff);) {
        if (
          Atomics.compareExchange(words, queue, range, k === 0 ? range + 0x10000 : range - 1) !==
            range
        ) continue;
        // Only now is the job sure to be this chunk's: it cannot end while a chunk is claimed.

        this.runner.run(words[JOB], k === 0 ? range >> 16 : (range & 0xffff) - 1);
        done++;
      }
    }
    return done;
  }
}
