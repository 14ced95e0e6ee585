// The tables that tests run over. A new model or back end inherits their tests by joining here.
import * as e from "eddyline";
import { openBackend } from "../../backends/open_backend.ts";
import { createWasmBackend } from "../../backends/wasm/wasm_backend.ts";
import { findAdapter, requestDevice } from "../../backends/webgpu/adapter.ts";
import { WebGpuBackend } from "../../backends/webgpu/webgpu_backend.ts";
import { Interpreter } from "../../core/kernel/interpreter.ts";
import { LATTICES } from "../../core/lattice/lattice.ts";

export const COLLISIONS = {
  bgk: e.bgk(),
  trt: e.trt(),
  recursiveRegularized: e.recursiveRegularized(),
  cumulant: e.cumulant(),
  "fixed-density cumulant": e.cumulant({ density: "fixed" }),
  "cumulant with magic rates": e.cumulant({ rates: "magic" }),
  "parametrised cumulant": e.cumulant({ rates: "parametrized" }),
};

export const everyModel = Object.entries(COLLISIONS).flatMap(([name, collision]) =>
  collision.method.lattices.map((lattice) => ({
    name: `${name} on ${lattice}`,
    collision,
    lattice,
    dimensions: LATTICES[lattice].dimensions,
  }))
);

const open = (backend, precision) => () =>
  openBackend({ backend, precision, threads: 2, bytes: 0 });

export const interpreter = () => Promise.resolve(new Interpreter("f64"));

export const openGpu = async (pageBytes) =>
  new WebGpuBackend(await requestDevice(await findAdapter()), "a test adapter", "f32", pageBytes);

/** `epsilon` is the round-off of one operation. */
export const everyBackend = [
  { name: "wasm f64", epsilon: 2 ** -52, open: open("wasm", "f64") },
  { name: "wasm f32", epsilon: 2 ** -23, open: open("wasm", "f32") },
  {
    name: "wasm f32 with memory64",
    epsilon: 2 ** -23,
    open: () => createWasmBackend("f32", 2, 2 ** 33),
  },
  { name: "native f64", needs: "cc", epsilon: 2 ** -52, open: open("native", "f64") },
  { name: "native f32", needs: "cc", epsilon: 2 ** -23, open: open("native", "f32") },
  { name: "webgpu", needs: "Vulkan", epsilon: 2 ** -23, open: open("webgpu", "f32") },
];
