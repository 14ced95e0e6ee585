// The runs on which today's code must agree with a release. They use the public API alone, so that
// the same file runs under either tree. Those with sample files in tests/formats/ must not change.
import * as e from "eddyline";
import { channel, courseOnNodes, dam, obstacleCourse, wedge } from "./flows.ts";

const NARROW = ["D2Q9", "D3Q19", "D3Q27"];

/** Each collision with its lattices, under its name in the tests' model table. */
const COLLISIONS = {
  bgk: [e.bgk(), NARROW],
  trt: [e.trt(), NARROW],
  recursiveRegularized: [e.recursiveRegularized(), NARROW],
  "incompressible bgk": [e.bgk({ equilibrium: "incompressible" }), NARROW],
  "damped recursiveRegularized": [e.recursiveRegularized({ bulkViscosity: "damped" }), NARROW],
  hybridRegularized: [e.hybridRegularized({ machCorrection: true }), NARROW],
  "dynamic hybridRegularized": [e.hybridRegularized({ sigma: "dynamic" }), NARROW],
  enhancedBgk: [e.enhancedBgk(), ["D2Q9"]],
  "short enhancedBgk": [e.enhancedBgk({ form: "short" }), ["D2Q9"]],
  modifiedBgk: [e.modifiedBgk(), NARROW],
  mrt: [e.mrt(), ["D2Q9", "D3Q19"]],
  cumulant: [e.cumulant(), ["D3Q27"]],
  "fixed-density cumulant": [e.cumulant({ density: "fixed" }), ["D3Q27"]],
  "cumulant with magic rates": [e.cumulant({ rates: "magic" }), ["D3Q27"]],
  "parametrised cumulant": [e.cumulant({ rates: "parametrized" }), ["D3Q27"]],
};

// A set of models has its operators, the quantities that they add, and the scalars among those.
const subgrid = (operator) => ({ operators: [operator], quantities: ["eddyViscosity"] });

const heated = (scheme, ...more) => ({
  operators: [
    e.smagorinsky(),
    e.heat({
      diffusivity: 0.02,
      scheme,
      expansion: 1,
      source: 1,
      initial: ([x, y]) => Math.sin(3 * x + y),
      boundaries: { ball: { value: 1 }, yMin: { flux: 0.1 } },
    }),
    ...more,
  ],
  quantities: ["eddyViscosity"],
  scalars: ["temperature"],
});

const SMAGORINSKY = subgrid(e.smagorinsky({ constant: 0.2 }));

const MEANS = {
  operators: [e.runningMeans()],
  quantities: ["meanVelocity", "meanPressure", "reynoldsStress"],
};

const OPERATORS = {
  smagorinsky: SMAGORINSKY,
  "smagorinsky as a source": subgrid(e.smagorinsky({ constant: 0.2, form: "source" })),
  "smagorinsky with van Driest": subgrid(e.smagorinsky({ constant: 0.5, vanDriest: true })),
  vreman: subgrid(e.vreman()),
  shearImprovedSmagorinsky: subgrid(e.shearImprovedSmagorinsky()),
  deconvolutionFilter: { operators: [e.deconvolutionFilter({ points: 5, strength: 0.1 })] },
  runningMeans: MEANS,
  sponge: { operators: [e.sponge({ thickness: 0.5 })] },
  "a matched sponge": { operators: [e.sponge({ thickness: 0.5, matched: true })] },
  "heat by finiteVolumes": heated("finiteVolumes"),
  "heat by populations": heated("populations"),
  moistAir: {
    operators: [e.moistAir({
      initial: ([x]) => ({ relativeHumidity: 0.5 + 0.6 * x }),
      surface: { heatFlux: 1 },
      subsidence: -0.1,
    })],
    quantities: ["temperature", "liquidPotentialTemperature", "totalWater", "liquidWater"],
  },
  wallModel: { operators: [e.wallModel({ on: ["ball", "yMin"], roughness: 0.01 })] },
  "wallModel by reconstruction": {
    operators: [e.wallModel({ on: "yMin", method: "reconstruction" })],
  },
};

/** Each coupling with the most that it carries. */
const COUPLINGS = {
  filteredOverlap: [e.filteredOverlap(), heated("populations")],
  subgridOverlap: [e.subgridOverlap(), heated("populations")],
  rescaledOverlap: [e.rescaledOverlap(), heated("populations")],
  oneWay: [e.oneWay({ from: 0.02 }), SMAGORINSKY],
  momentMatching: [e.momentMatching(), {}],
  directCoupling: [e.directCoupling(), SMAGORINSKY],
  bfecc: [e.bfecc(), {}],
  bufferedOverlap: [e.bufferedOverlap(), heated("populations")],
  compactInterpolation: [e.compactInterpolation(), SMAGORINSKY],
  gaussianOverlap: [e.gaussianOverlap(), heated("populations")],
};

/**
 * Fills in a scenario's defaults. The checkpoint is written at step `stop`, and the run goes on to
 * step `end`, which must be less than twice that. `signals` are further measurements, each of which
 * gives its numbers at the end. `afterResume` is `{ tolerance, reason }` where the steps after a
 * resume may differ from the release's unbroken run by more than round-off.
 */
function scenario(name, definition, settings = {}) {
  return {
    name,
    definition,
    operators: [],
    quantities: [],
    scalars: [],
    signals: {},
    stop: 5,
    end: 9,
    precision: "f64",
    ranks: 1,
    afterResume: undefined,
    ...settings,
  };
}

const collisions = Object.entries(COLLISIONS).flatMap(([name, [collision, lattices]]) =>
  lattices.map((lattice) => {
    const size = lattice === "D2Q9" ? {} : { dimensions: 3, finest: 1 };
    return scenario(`${name} on ${lattice}`, obstacleCourse({ ...size, collision, lattice }));
  })
);

const couplings = Object.entries(COUPLINGS).map(([name, [coupling, models]]) =>
  scenario(name, obstacleCourse({ coupling }), models)
);

const operators = Object.entries(OPERATORS).map(([name, models]) =>
  scenario(name, obstacleCourse(), models)
);

const GAS = { ...MEANS, quantities: ["density", "temperature", "shockSensor", "meanVelocity"] };

const wideLattices = [
  scenario(
    "a gas on two levels",
    wedge({ finest: 1, collision: e.compressible({ prandtl: 0.7, latticeTemperature: 0.6 }) }),
    GAS,
  ),
  scenario("a gas with shifts", wedge({ collision: e.compressible({ shifts: true }) }), {
    ...GAS,
    quantities: [...GAS.quantities, "shift"],
  }),
  scenario(
    "D2Q21 on two levels",
    wedge({
      finest: 1,
      fluid: { viscosity: 0.02 },
      reference: { speed: 1.5 },
      walls: "staircase",
      lattice: "D2Q21",
    }),
    MEANS,
  ),
];

const liquid = (stop, end, ...more) => ({
  operators: [e.smagorinsky({ form: "thuerey" }), ...more],
  quantities: ["fill", "density"],
  stop,
  end,
});

const liquids = [
  scenario("a liquid", dam(), liquid(61, 90)),
  scenario("a liquid in 3D", dam({ dimensions: 3, cells: 12 }), liquid(30, 45)),
  scenario(
    "a liquid with adapt",
    dam({ compression: 0.05 }),
    liquid(61, 100, e.adapt({ maxLevel: 1, every: { steps: 8 } })),
  ),
  scenario(
    "a liquid with adaptTimeStep",
    dam({ compression: 0.15 }),
    liquid(71, 100, e.adaptTimeStep()),
  ),
];

const faces = ["regularized", "extrapolation", "inamuro"].map((rule) =>
  scenario(`on-node faces by ${rule}`, courseOnNodes(rule), { stop: 15, end: 28 })
);

const quietOutlet = e.outlet({ nonReflecting: true, rule: "regularized" });

// Format 1 keeps the state of these without its cells, or with no cell at all on a level.
const unkeyed = [
  scenario(
    "three on-node outlets",
    obstacleCourse({
      cells: 12,
      finest: 0,
      boundaries: {
        xMin: e.inlet({ velocity: [1, 0], rule: "regularized" }),
        xMax: quietOutlet,
        yMin: quietOutlet,
        yMax: quietOutlet,
      },
    }),
  ),
  scenario(
    "means on a grid that is refined all over",
    obstacleCourse({ refine: [e.inside(e.box({ min: [0, 0], max: [1.5, 1] }), { level: 2 })] }),
    MEANS,
  ),
];

const rotor = e.moving(e.box({ min: [0.4, 0.4], max: [1, 0.6] }), {
  angularVelocity: 3,
  ramp: 0.02,
});
const plate = e.polygon([[0.6, 0.2], [0.62, 0.2], [0.82, 0.8], [0.8, 0.8]]);
const TURBULENT = { fluid: { viscosity: 1e-5 } };
const MODELLED = {
  operators: [e.smagorinsky(), e.wallModel({ on: ["ball", "yMin"] })],
  quantities: ["eddyViscosity"],
};

const bodies = [
  scenario("a moving body", obstacleCourse({ cells: 16, finest: 0, bodies: { rotor } }), {
    stop: 21,
    end: 40,
  }),
  scenario("a thin body", obstacleCourse({ cells: 12, finest: 0, bodies: { plate } })),
  scenario("staircase walls", obstacleCourse({ walls: "staircase" })),
  scenario(
    "wallModel on a circle",
    obstacleCourse({ cells: 16, finest: 1, ...TURBULENT }),
    MODELLED,
  ),
  scenario(
    "wallModel on a sphere",
    obstacleCourse({ dimensions: 3, cells: 16, finest: 0, ...TURBULENT }),
    MODELLED,
  ),
];

const listening = e.farField({
  surface: { min: [0.3, 0.15], max: [1.2, 0.85] },
  observers: [[0, 9], [3, -2]],
  stream: [0.5, 0],
});

const others = [
  scenario("three levels in 3D", obstacleCourse({ dimensions: 3 }), heated("finiteVolumes")),
  scenario(
    "adapt",
    obstacleCourse({ cells: 12, finest: 0 }),
    heated("finiteVolumes", e.adapt({ maxLevel: 2, every: { steps: 2 }, threshold: 6 })),
  ),
  scenario("holdBulkVelocity", channel(), {
    operators: [e.holdBulkVelocity([0.3, 0])],
    stop: 33,
    end: 65,
  }),
  scenario("farField", obstacleCourse({ cells: 12, finest: 0 }), {
    signals: { farField: listening },
    stop: 45,
    end: 80,
  }),
  scenario("f32 storage", obstacleCourse(), { ...heated("populations"), precision: "f32" }),
  scenario("f16 storage", obstacleCourse(), { ...heated("finiteVolumes"), precision: "f16" }),
  scenario("a checkpoint at an odd step", obstacleCourse(), { ...heated("populations"), stop: 7 }),
  scenario("a checkpoint at an even step", obstacleCourse(), { ...heated("populations"), stop: 6 }),
  scenario("two ranks", obstacleCourse({ cells: 24, finest: 1 }), {
    ...heated("finiteVolumes", e.wallModel({ on: ["ball", "yMin"] }), e.runningMeans()),
    quantities: ["eddyViscosity", "meanVelocity"],
    ranks: 2,
  }),
];

const small = (changes) => obstacleCourse({ cells: 4, finest: 0, ...changes });

/** The scenarios whose files, as a release wrote them, are kept in these folders of tests/formats/. */
export const SAMPLES = {
  version_1_gas: scenario("the sample of a gas", wedge({ cells: 4, bodies: {} }), {
    quantities: ["temperature"],
  }),
  version_1_liquid: scenario("the sample of a liquid", dam({ cells: 8 }), liquid(21, 30)),
  version_1_adapted: scenario("the sample of an adapted grid", small({ cells: 6, bodies: {} }), {
    operators: [e.adapt({ maxLevel: 1, every: { steps: 2 }, threshold: 1.2, margin: 0 })],
  }),
  version_1_two_ranks: scenario("the sample of two ranks", small({ cells: 10 }), {
    ranks: 2,
  }),
  version_1_vertices: scenario(
    "the sample of a vertex coupling",
    small({ finest: 1, coupling: e.filteredOverlap() }),
  ),
};

export const SCENARIOS = [
  collisions,
  couplings,
  operators,
  wideLattices,
  liquids,
  faces,
  unkeyed,
  bodies,
  others,
  Object.values(SAMPLES),
].flat();
