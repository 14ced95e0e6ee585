/** Finding a WebGPU adapter. */

/** Variables for the drivers on Linux, unless the user has set them. They stay, since other threads may be looking too. */
const DEFAULTS = {
  // Mesa prints an error without it, though it needs the folder only to open windows.
  XDG_RUNTIME_DIR: "/tmp",
  // Deno would also load OpenGL, whose library can crash a process of several threads as it exits.
  DENO_WEBGPU_BACKEND: "vulkan",
};

/** The fastest adapter, or undefined if the machine has none. */
export async function findAdapter(): Promise<GPUAdapter | undefined> {
  for (const [variable, value] of Deno.build.os === "linux" ? Object.entries(DEFAULTS) : []) {
    const isGranted = Deno.permissions.querySync({ name: "env", variable }).state === "granted";
    if (isGranted && !Deno.env.has(variable)) Deno.env.set(variable, value);
  }
  return await navigator.gpu?.requestAdapter({ powerPreference: "high-performance" }) ?? undefined;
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
