/** Where workgroups leave their partial sums, until a whole batch of them is read at once. */
import { joinPartials, type SumCounts } from "../../core/kernel/program.ts";
import type { CommandQueue } from "./command_queue.ts";

/** The number of partial sums that the buffer holds. */
const CAPACITY = 1 << 21;

/** A GPU buffer of partial sums. They are f32, and the host adds them up in f64. */
export class SumArena {
  readonly buffer: GPUBuffer;
  #used = 0;
  readonly #launches: { readonly groups: number; readonly counts: SumCounts }[] = [];
  readonly #reads: Promise<number[][]>[] = [];

  constructor(readonly queue: CommandQueue) {
    const usage = GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_SRC;
    this.buffer = queue.device.createBuffer({ size: 4 * CAPACITY, usage });
  }

  /** The most workgroups that a launch with so many sums may have. */
  mostGroups(sums: number): number {
    return Math.floor(CAPACITY / sums);
  }

  /** Reserves room for one launch's partial sums, and returns the index of the first. */
  reserve(groups: number, counts: SumCounts): number {
    const { sums } = counts;
    if (this.#used + groups * sums > CAPACITY) this.#startRead();
    this.#launches.push({ groups, counts });

    const first = this.#used;
    this.#used += groups * sums;
    return first;
  }

  /** Waits for the device, and gives the totals of each launch since the last call. */
  async collect(): Promise<number[][]> {
    this.#startRead();
    return (await Promise.all(this.#reads.splice(0))).flat();
  }

  #startRead(): void {
    const launches = this.#launches.splice(0);
    const read = this.queue.read(this.buffer, 4 * this.#used).then((bytes) => {
      const partials = new Float32Array(bytes);
      let next = 0;
      return launches.map(({ groups, counts }) => {
        const { sums } = counts;
        const totals: number[] = new Array(sums).fill(0);
        for (let k = 0; k < groups * sums; k++) {
          totals[k % sums] = joinPartials(counts, k % sums, totals[k % sums], partials[next++]);
        }
        return totals;
      });
    });
    read.catch(() => {}); // `collect` reports the failure.
    this.#reads.push(read);
    this.#used = 0;
  }
}
