/**
 * The work queue: a few words of shared memory, through which threads divide a job's chunks.
 *
 * Each thread has its own range of chunks, the same at every step, so its cells stay in its cache.
 * A thread that has finished its range steals from the far end of another's. There is no barrier: a
 * job ends when its chunks are done, so a worker that is still starting, or has lost its core,
 * delays nobody.
 */
import type { ChunkRunner } from "./job.ts";

/** Words that different threads write lie so many words apart, and so never share a cache line. */
const PADDING = 32;

// The positions of the shared words. Each posted job starts a new round.
const ROUND = 0;
const JOB = 1;
const STOPPED = 2;
const SLEEPERS = PADDING;
const DONE = 2 * PADDING;
const FAILED = DONE + 1;

/**
 * Each thread's range is one word: the first chunk in the high half, and the end in the low half.
 */
const RANGES = 3 * PADDING;

/** The word after each range holds the last round that its thread has seen. */
const SEEN = RANGES + 1;

/** The most chunks in one job, since each end of a range has half a word. */
export const MAX_CHUNKS = 2 ** 15 - 1;

/**
 * A thread spins for a few milliseconds before it sleeps. That is longer than the host needs
 * between two steps on cold caches, and waking a thread can take a millisecond by itself.
 */
const SPINS_BEFORE_SLEEP = 100_000;

/**
 * A worker counts as dead after so many checks in a row without a sign of it. Checks are counted,
 * not seconds, so that a pause of the whole process does not look like a death.
 */
const MOST_MISSED_CHECKS = 10;
const MILLISECONDS_BETWEEN_CHECKS = 1000;

/** One thread's view of the work queue. Thread 0 posts the jobs. */
export class WorkQueue {
  readonly #words: Int32Array;
  readonly #threads: number;
  #lastCheckTime = 0;
  #lastCheckRound = 0;
  #missedChecks = 0;

  /** Allocates the shared memory of a queue for so many threads. */
  static allocate(threads: number): SharedArrayBuffer {
    return new SharedArrayBuffer(4 * (RANGES + threads * PADDING));
  }

  constructor(buffer: SharedArrayBuffer, readonly thread: number, readonly runner: ChunkRunner) {
    this.#words = new Int32Array(buffer);
    this.#threads = (this.#words.length - RANGES) / PADDING;
  }

  /**
   * Posts a job, works on it, and waits for its end. Returns false if a worker has failed or died.
   */
  complete(job: number, chunks: number): boolean {
    const words = this.#words;
    this.#post(job, chunks);

    const leftToWorkers = chunks - this.#work();
    for (let spins = 0;; spins++) {
      const done = Atomics.load(words, DONE);
      if (done >= leftToWorkers) break;
      if (spins < SPINS_BEFORE_SLEEP) Atomics.pause();
      else if (this.#hasLostWorker(true)) return false;
      else Atomics.wait(words, DONE, done, 0.1);
    }
    return Atomics.load(words, FAILED) === 0 && !this.#hasLostWorker(false);
  }

  /**
   * Works on each job that is posted, until thread 0 calls `stop`. This is a worker's main loop.
   */
  serve(): void {
    const words = this.#words;
    let spins = 0;
    let seen = 0;
    while (Atomics.load(words, STOPPED) === 0) {
      const round = Atomics.load(words, ROUND);
      if (round !== seen) {
        seen = round;
        spins = 0;
        words[SEEN + this.thread * PADDING] = round;
        const done = this.#work();
        if (done > 0) Atomics.add(words, DONE, done);
      } else if (spins < SPINS_BEFORE_SLEEP) {
        spins++;
        Atomics.pause();
      } else {
        Atomics.add(words, SLEEPERS, 1);
        Atomics.wait(words, ROUND, seen);
        Atomics.sub(words, SLEEPERS, 1);
      }
    }
  }

  /** Tells thread 0 that the job has failed, and ends its wait. */
  fail(): void {
    Atomics.store(this.#words, FAILED, 1);
    Atomics.add(this.#words, DONE, MAX_CHUNKS);
  }

  /** Makes every worker return from `serve`. */
  stop(): void {
    Atomics.store(this.#words, STOPPED, 1);
    Atomics.add(this.#words, ROUND, 1);
    Atomics.notify(this.#words, ROUND);
  }

  /** Gives each thread an equal range of a job's chunks, and wakes the workers that sleep. */
  #post(job: number, chunks: number): void {
    const words = this.#words;
    const threads = this.#threads;
    words[JOB] = job;
    words[DONE] = 0;
    for (let thread = threads - 1; thread >= 0; thread--) {
      const first = Math.floor(chunks * thread / threads);
      const end = Math.floor(chunks * (thread + 1) / threads);
      Atomics.store(words, RANGES + thread * PADDING, first << 16 | end);
    }

    Atomics.add(words, ROUND, 1);
    if (Atomics.load(words, SLEEPERS) > 0) Atomics.notify(words, ROUND);
  }

  /**
   * Whether a worker has died. One that is killed runs no error handler, so this looks for the two
   * signs of it: a job that never ends, or a worker that sees no more rounds.
   */
  #hasLostWorker(isWaiting: boolean): boolean {
    const words = this.#words;
    const now = performance.now();
    if (now - this.#lastCheckTime < MILLISECONDS_BETWEEN_CHECKS) return false;

    let isStalled = isWaiting && words[ROUND] === this.#lastCheckRound;
    for (let thread = 1; thread < this.#threads; thread++) {
      const seen = Atomics.load(words, SEEN + thread * PADDING);
      const hasStarted = seen !== 0;
      isStalled ||= hasStarted && (seen - this.#lastCheckRound | 0) < 0;
    }

    this.#lastCheckTime = now;
    this.#lastCheckRound = words[ROUND];
    this.#missedChecks = isStalled ? this.#missedChecks + 1 : 0;
    return this.#missedChecks >= MOST_MISSED_CHECKS;
  }

  /**
   * Runs this thread's chunks, then steals the others' until none is left. Returns how many it ran.
   */
  #work(): number {
    const words = this.#words;
    let done = 0;
    for (let k = 0; k < this.#threads; k++) {
      const isOwn = k === 0;
      const position = RANGES + (this.thread + k) % this.#threads * PADDING;
      while (true) {
        const range = Atomics.load(words, position);
        const first = range >> 16;
        const end = range & 0xffff;
        if (first >= end) break;

        const remaining = isOwn ? range + 0x10000 : range - 1;
        if (Atomics.compareExchange(words, position, range, remaining) !== range) continue;
        // The job is read only after the claim, since it cannot end while one of its chunks is
        // claimed.
        this.runner.run(words[JOB], isOwn ? first : end - 1);
        done++;
      }
    }
    return done;
  }
}
