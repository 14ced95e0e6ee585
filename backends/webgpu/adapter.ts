/** Finding a WebGPU adapter. */

/** Mesa prints an error without this variable, though it needs the folder only to open windows. */
const RUNTIME_DIRECTORY = "XDG_RUNTIME_DIR";

/** The fastest adapter, or undefined if the machine has none. */
export async function findAdapter(): Promise<GPUAdapter | undefined> {
  const lend = Deno.build.os === "linux" &&
    Deno.permissions.querySync({ name: "env", variable: RUNTIME_DIRECTORY }).state === "granted" &&
    !Deno.env.has(RUNTIME_DIRECTORY);
  if (lend) Deno.env.set(RUNTIME_DIRECTORY, "/tmp");
  try {
    return await navigator.gpu?.requestAdapter({ powerPreference: "high-performance" }) ??
      undefined;
  } finally {
    if (lend) Deno.env.delete(RUNTIME_DIRECTORY);
  }
}

/** Whether an adapter is a program on the processor, and so slower than Wasm. */
export function isSoftware({ info }: GPUAdapter): boolean {
  return info.isFallbackAdapter;
}

/** A device with the largest buffers that the adapter allows. */
export function requestDevice(adapter: GPUAdapter): Promise<GPUDevice> {
  const { maxBufferSize, maxStorageBufferBindingSize, maxStorageBuffersPerShaderStage } =
    adapter.limits;
  return adapter.requestDevice({
    requiredFeatures: adapter.features.has("shader-f16") ? ["shader-f16"] : [],
    requiredLimits: { maxBufferSize, maxStorageBufferBindingSize, maxStorageBuffersPerShaderStage },
  });
}
