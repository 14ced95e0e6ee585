/** Choosing a back end, and making sure that a grid fits on it. */
import { freemem } from "node:os";
import type { Backend, Precision } from "../core/backend.ts";
import { CaseError } from "../core/errors.ts";
import { gibibytes, HEAP_LIMITS } from "./wasm/heap.ts";
import { createWasmBackend } from "./wasm/wasm_backend.ts";
import { findAdapter, isSoftware, requestDevice } from "./webgpu/adapter.ts";
import { WebGpuBackend } from "./webgpu/webgpu_backend.ts";

/** What computes a run. `"auto"` is a hardware GPU if there is one, and else Wasm. */
export type BackendName = "auto" | "wasm" | "webgpu";

/** What a run asks of its back end. */
export interface BackendRequest {
  readonly backend: BackendName;
  readonly precision: Precision;
  readonly threads: number;
  /** An estimate of the memory that the grid needs. */
  readonly bytes: number;
}

/** Room for the fields that reads and models add later, as a multiple of the estimate. */
const HEADROOM = 1.4;

const NO_ADAPTER =
  'backend = "webgpu" finds no adapter on this machine.\nUse "wasm", or install a ' +
  "Vulkan driver (on Debian without a GPU: mesa-vulkan-drivers and libvulkan1).";

/** The memory that this process could still get, or Infinity without the permission to ask. */
function freeMemory(): number {
  if (Deno.build.os !== "linux") return Infinity; // Elsewhere, caches count as taken.
  const { state } = Deno.permissions.querySync({ name: "sys", kind: "systemMemoryInfo" });
  return state === "granted" ? freemem() : Infinity;
}

function checkMemory(bytes: number, limit: number, owner: string): void {
  if (bytes <= limit) return;
  throw new CaseError(
    `The grid needs about ${gibibytes(bytes)} of memory, past the ${
      gibibytes(limit)
    } that ${owner}.\n` +
      `Make domain.spacing ${
        Math.ceil(10 * Math.cbrt(bytes / limit)) / 10
      } times as large or more, ` +
      "or refine less.",
  );
}

/** Opens a back end, or refuses with the reason. */
export async function openBackend(
  { backend, precision, threads, bytes }: BackendRequest,
): Promise<Backend> {
  if (backend === "webgpu" && precision === "f64") {
    throw new CaseError(
      'precision = "f64" is not available on "webgpu".\nUse "f32", or backend: "wasm".',
    );
  }
  if (backend !== "wasm" && precision !== "f64") {
    const adapter = await findAdapter();
    if (adapter && (backend === "webgpu" || !isSoftware(adapter))) {
      if (isSoftware(adapter)) checkMemory(bytes, freeMemory(), "this machine has free");
      return new WebGpuBackend(await requestDevice(adapter), adapter.info.description);
    }
    if (backend === "webgpu") throw new CaseError(NO_ADAPTER);
  }
  checkMemory(bytes, HEAP_LIMITS.wide, "Wasm can address");
  checkMemory(bytes, freeMemory(), "this machine has free");
  return await createWasmBackend(precision, threads, HEADROOM * bytes > HEAP_LIMITS.narrow);
}

/** A back end as this machine has it. */
export interface BackendStatus {
  readonly name: Exclude<BackendName, "auto">;
  readonly available: boolean;
  /** Whether `"auto"` picks it. */
  readonly automatic: boolean;
  /** What it runs on, or what it lacks. */
  readonly detail: string;
}

/**
 * The back ends, and whether this machine can run each.
 *
 * @example
 * ```ts
 * import { findBackends } from "eddyline";
 * const usable = (await findBackends()).filter((backend) => backend.available);
 * ```
 */
export async function findBackends(): Promise<BackendStatus[]> {
  const adapter = await findAdapter(), hardware = adapter !== undefined && !isSoftware(adapter);
  const gpu = adapter &&
    `${adapter.info.description}${hardware ? "" : ", in software: for tests, slower than Wasm"}; ` +
      `${Math.round(adapter.limits.maxStorageBufferBindingSize! / 2 ** 20)} MiB per buffer`;
  return [
    {
      name: "wasm",
      available: true,
      automatic: !hardware,
      detail: `SIMD on ${navigator.hardwareConcurrency} threads; up to ${
        gibibytes(Math.min(HEAP_LIMITS.wide, freeMemory()))
      }`,
    },
    {
      name: "webgpu",
      available: adapter !== undefined,
      automatic: hardware,
      detail: gpu ?? NO_ADAPTER.replace("\n", " "),
    },
  ];
}
