/**
 * How fast this machine's memory can be rewritten in place: the ceiling for any one-step kernel.
 */
import type { Backend } from "../core/kernel/backend.ts";
import { check, integer, optional, options } from "../core/base/check.ts";
import { add, uniform } from "../core/kernel/expression.ts";
import { load, neighbor, store } from "../core/kernel/memory.ts";
import { Scope } from "../core/solver/scope.ts";
import { nativeStatus, openBackend } from "./open_backend.ts";

/** A measured memory rate. */
export interface Roofline {
  /** The bytes of the array that are read and written back in a second. */
  readonly bytesPerSecond: number;
  /** How the rate was measured, in words. */
  readonly method: string;
}

const RUN_LENGTH = 1 << 16;
const PASSES = 12;

/**
 * The best rate, in bytes per second, of several passes that add a number to each f32 of one array.
 */
function bestRate(backend: Backend, length: number): number {
  const scope = new Scope(backend);
  const address = {
    buffer: scope.allocate("real", 1, length),
    component: 0,
    site: neighbor([0, 0, 0]),
  };
  const runs = Array.from(
    { length: Math.ceil(length / RUN_LENGTH) },
    (_, k) => [k * RUN_LENGTH, Math.min(RUN_LENGTH, length - k * RUN_LENGTH), k * RUN_LENGTH],
  );
  const pass = scope.sweep({ runs: () => Int32Array.from(runs.flat()) }, {
    stores: [store(address, add(load(address), uniform(1)))],
  });

  let shortest = Infinity;
  const first = performance.now();
  for (let count = 0; count < PASSES || performance.now() < first + 500; count++) {
    const started = performance.now();
    pass.run();
    shortest = Math.min(shortest, performance.now() - started);
  }
  return 4 * length / (shortest / 1000);
}

/**
 * Measures the rate at which the processor reads and rewrites one array in place. Divided by the
 * bytes of a cell's populations, it is the roofline in cell updates per second.
 *
 * @example
 * ```ts
 * import { measureRoofline } from "eddyline";
 * const { bytesPerSecond } = await measureRoofline({ bytes: 1e8 });
 * console.log(`${bytesPerSecond / (19 * 4) / 1e6} MLUPS at most, on D3Q19 in f32`);
 * ```
 */
export async function measureRoofline(
  settings: { readonly bytes: number; readonly threads?: number },
): Promise<Roofline> {
  const schema = options({
    bytes: integer(4, 2 ** 32),
    threads: optional(integer(1, 1024), navigator.hardwareConcurrency),
  });
  const { bytes, threads } = check("measureRoofline", schema, settings);

  // Native code has this machine's widest loads and stores, so the ceiling is not set too low.
  const name = nativeStatus().available ? "native" : "wasm";
  const backend = await openBackend({
    backend: name,
    precision: "f32",
    threads,
    bytes,
    dimensions: 3,
  });
  const megabytes = Math.round(bytes / 1e6);
  try {
    return {
      bytesPerSecond: bestRate(backend, Math.floor(bytes / 4)),
      method:
        `the best of ${PASSES} or more passes that read and rewrite one array of ${megabytes} MB in place, ` +
        `as one stream per thread, by ${backend.name} on ${backend.device}, in the solver's own pages`,
    };
  } finally {
    backend.release();
  }
}
