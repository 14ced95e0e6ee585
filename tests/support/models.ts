// The tables that tests run over. A new model or back end inherits their tests by joining here.
import { pipe } from "rxjs";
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
  "incompressible bgk": e.bgk({ equilibrium: "incompressible" }),
  "damped recursiveRegularized": e.recursiveRegularized({ bulkViscosity: "damped" }),
  hybridRegularized: e.hybridRegularized({ machCorrection: true }),
  "dynamic hybridRegularized": e.hybridRegularized({ sigma: "dynamic" }),
  enhancedBgk: e.enhancedBgk(),
  "short enhancedBgk": e.enhancedBgk({ form: "short" }),
  modifiedBgk: e.modifiedBgk(),
  mrt: e.mrt(),
  cumulant: e.cumulant(),
  "fixed-density cumulant": e.cumulant({ density: "fixed" }),
  "cumulant with magic rates": e.cumulant({ rates: "magic" }),
  "parametrised cumulant": e.cumulant({ rates: "parametrized" }),
};

/** Beside the default. */
export const COUPLINGS = {
  filteredOverlap: e.filteredOverlap(),
  subgridOverlap: e.subgridOverlap(),
  rescaledOverlap: e.rescaledOverlap(),
  oneWay: e.oneWay({ from: 0.02 }),
  momentMatching: e.momentMatching(),
  directCoupling: e.directCoupling(),
  bfecc: e.bfecc(),
  bufferedOverlap: e.bufferedOverlap(),
  compactInterpolation: e.compactInterpolation(),
  gaussianOverlap: e.gaussianOverlap(),
};

export const everyModel = Object.entries(COLLISIONS).flatMap(([name, collision]) =>
  // The wide lattices have tests of their own.
  collision.method.lattices.filter((lattice) => LATTICES[lattice].reach === 1).map((lattice) => ({
    name: `${name} on ${lattice}`,
    collision,
    lattice,
    dimensions: LATTICES[lattice].dimensions,
  }))
);

/** Each collision on one lattice, taken in turn, for the tests that must build many kernels. */
export const eachCollision = Object.values(
  Object.groupBy(everyModel, ({ name }) => name.split(" on ")[0]),
).map((models, k) => models[k % models.length]);

/** Models that conserve mass and momentum. */
export const CONSERVING_OPERATORS = {
  smagorinsky: e.smagorinsky({ constant: 0.2 }),
  "smagorinsky as a source": e.smagorinsky({ constant: 0.2, form: "source" }),
  vreman: e.vreman(),
  shearImprovedSmagorinsky: e.shearImprovedSmagorinsky(),
  deconvolutionFilter: e.deconvolutionFilter({ points: 5, strength: 0.1 }),
  runningMeans: e.runningMeans(),
};

export const OPERATORS = {
  ...CONSERVING_OPERATORS,
  "smagorinsky with van Driest": e.smagorinsky({ constant: 0.5, vanDriest: true }),
  sponge: e.sponge({ thickness: 0.5 }),
  "a matched sponge": e.sponge({ thickness: 0.5, matched: true }),
  ...Object.fromEntries(["finiteVolumes", "populations"].map((scheme) => [
    `heat by ${scheme}`,
    pipe(
      e.smagorinsky(),
      e.heat({
        diffusivity: 0.02,
        scheme,
        expansion: 1,
        source: 1,
        initial: ([x, y]) => Math.sin(3 * x + y),
        boundaries: { ball: { value: 1 }, yMin: { flux: 0.1 } },
      }),
    ),
  ])),
  moistAir: e.moistAir({
    initial: ([x]) => ({ relativeHumidity: 0.5 + 0.6 * x }),
    surface: { heatFlux: 1 },
    subsidence: -0.1,
  }),
  wallModel: e.wallModel({ on: ["ball", "yMin"], roughness: 0.01 }),

  "wallModel by reconstruction": e.wallModel({ on: "yMin", method: "reconstruction" }),
};

/** Each coupling with the most that it carries. */
export const everyCoupling = Object.entries(COUPLINGS).map(([name, coupling]) => {
  const { carries } = coupling.method;
  const operator = carries.includes("scalarPopulations")
    ? OPERATORS["heat by populations"]
    : carries.includes("eddyViscosity")
    ? OPERATORS.smagorinsky
    : pipe();
  return { name, coupling, dimensions: 2, operator };
});

/** The others have no kind of kernel that these lack. */
export const oneOfEachFamily = everyCoupling.filter(({ name }) =>
  !["filteredOverlap", "rescaledOverlap", "oneWay", "gaussianOverlap"].includes(name)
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
