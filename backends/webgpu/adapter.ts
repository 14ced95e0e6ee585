/** Finding a WebGPU adapter. */

/**
 * Defaults for the environment variables of the drivers on Linux. They are never unset, since other
 * threads may read them.
 */
const DEFAULTS = {
  // Mesa prints an error without it, though it needs the folder only to open windows.
  XDG_RUNTIME_DIR: "/tmp",
  // Deno would also load OpenGL, whose library can crash a process of several threads as it exits.
  DENO_WEBGPU_BACKEND: "vulkan",
};

/** Finds the fastest adapter. Returns undefined if the machine has none. */
export async function findAdapter(): Promise<GPUAdapter | undefined> {
  for (const [variable, value] of Deno.build.os === "linux" ? Object.entries(DEFAULTS) : []) {
    const isGranted = Deno.permissions.querySync({ name: "env", variable }).state === "granted";
    if (isGranted && !Deno.env.has(variable)) Deno.env.set(variable, value);
  }
  return await navigator.gpu?.requestAdapter({ powerPreference: "high-performance" }) ?? undefined;
}

/** Whether an adapter is emulated on the processor, and so slower than Wasm. */
export function isSoftware({ info }: GPUAdapter): boolean {
  return info.isFallbackAdapter;
}

/** Opens a device with the largest buffers that the adapter allows. */
export function requestDevice(adapter: GPUAdapter): Promise<GPUDevice> {
  const { maxBufferSize, maxStorageBufferBindingSize, maxStorageBuffersPerShaderStage } =
    adapter.limits;
  return adapter.requestDevice({
    requiredFeatures: adapter.features.has("shader-f16") ? ["shader-f16"] : [],
    requiredLimits: { maxBufferSize, maxStorageBufferBindingSize, maxStorageBuffersPerShaderStage },
  });
}
