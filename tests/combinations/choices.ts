// The choices that a user can make. A new model or coupling joins the tables of
// docs/combinations.md, and the test of all pairs, by being listed here.
import * as e from "eddyline";

/*
 * A choice has:
 *
 * - `title`, for the docs.
 * - `sets`, its options of the small case in trial.ts. Two choices that give one option different
 *   values are no pair.
 * - `implies`, the name of a choice that always comes with it.
 * - `operator`, which makes what it adds to the chain from the case's dimensions and names.
 * - `keeps`, a quantity of its own and the value that this has everywhere at the start.
 * - `runFeature`, its feature and label for the resolver, if it is neither part of the case nor a
 *   component.
 * - `pairsWith`, the only choices that it is tried with, if it needs a device or files.
 */

const runFeature = (feature, label = `${feature}()`) => ({ runFeature: { feature, label } });

/** The kinds of flow, grid and run that limit the most. */
export const KINDS = {
  "3D": { title: "3D", sets: { dimensions: 3 } },
  refine: { title: "`refine`", sets: { isRefined: true } },
  adapt: { title: "`adapt`", sets: { adapts: true }, ...runFeature("adapt") },
  gas: { title: "A gas", sets: { isGas: true } },
  shifts: {
    title: "Shifts",
    implies: "gas",
    sets: { collision: e.compressible({ shifts: true }) },
  },
  wide: { title: "A wide lattice", sets: { lattice: "D2Q21", dimensions: 2 } },
  liquid: { title: "A liquid", sets: { isLiquid: true } },
  onNode: { title: "On-node faces", sets: { ends: "open", rule: "regularized" } },
  f16: {
    title: "f16",
    sets: { precision: "f16" },
    ...runFeature("halfPrecision", 'precision = "f16"'),
  },
  ranks: { title: "MPI ranks", sets: { isOnRanks: true }, ...runFeature("ranks", "cluster") },
};

const SETTINGS = {
  open: { title: "An inlet and an outlet", sets: { ends: "open" } },
  outletPressure: { title: "An outlet's `pressure`", sets: { ends: "open", outletPressure: 0 } },
  nonReflecting: { title: "A non-reflecting outlet", sets: { ends: "open", nonReflecting: true } },
  flowRate: { title: "An inlet's `flowRate`", sets: { ends: "open", hasFlowRate: true } },
  resistance: { title: "An outlet's `resistance`", sets: { ends: "open", resistance: 1e-4 } },
  patches: { title: "Conditions on patches", sets: { ends: "open", hasPatches: true } },
  wall: { title: "A wall with friction", sets: { hasFloor: true } },
  slidingWall: { title: "A sliding wall", sets: { hasFloor: true, floorSlides: true } },
  staircase: { title: "Staircase walls", sets: { hasBody: true, walls: "staircase" } },
  interpolated: { title: "Interpolated walls", sets: { hasBody: true, walls: "interpolated" } },
  slipWalls: { title: "Slip on bodies", implies: "gas", sets: { hasBody: true, walls: "slip" } },
  moving: { title: "A `moving` body", sets: { hasBody: true, bodyTurns: true } },
  acceleration: { title: "`acceleration`", sets: { isAccelerated: true } },
  mach: { title: "`reference.mach`", sets: { mach: 0.08 } },
  maxCompression: { title: "`maxCompression`", implies: "liquid", sets: { maxCompression: 0.1 } },
};

const collision = (title, value, more = {}) => ({ title, sets: { collision: value }, ...more });

const COLLISIONS = {
  bgk: collision("`bgk`", e.bgk()),
  stokes: collision('`bgk` with `"stokes"`', e.bgk({ equilibrium: "stokes" })),
  modifiedBgk: collision("`modifiedBgk`", e.modifiedBgk()),
  hybrid: collision("`hybridRegularized`", e.hybridRegularized()),
  dynamic: collision("Dynamic `hybridRegularized`", e.hybridRegularized({ sigma: "dynamic" })),
  cumulant: collision("`cumulant`", e.cumulant(), { implies: "3D" }),
};

const coupling = (name, ...settings) => [name, {
  title: `\`${name}\``,
  sets: { coupling: e[name](...settings) },
}];

/** A case with one of these has two levels. */
export const COUPLINGS = {
  ...Object.fromEntries([
    coupling("conservative"),
    coupling("filteredOverlap"),
    coupling("subgridOverlap"),
    coupling("rescaledOverlap"),
    coupling("oneWay", { from: 0.004 }),
    coupling("momentMatching"),
    coupling("directCoupling"),
    coupling("bfecc"),
    coupling("bufferedOverlap"),
    coupling("compactInterpolation"),
    coupling("gaussianOverlap"),
  ]),
  "adapted gaussianOverlap": {
    title: "`gaussianOverlap` under `adapt`",
    implies: "adapt",
    sets: { coupling: e.gaussianOverlap(), isRefined: false },
  },
};

/** A model that fills a role, of which a run has one at most. */
const model = (title, role, operator, sets = {}) => ({
  title,
  operator,
  sets: { [role]: title, ...sets },
});

const DYE = { diffusivity: 0.01, initial: () => 1 };
const HEAT = { diffusivity: 0.01, initial: () => 300, referenceTemperature: 299 };
const AIR = { base: () => ({ potentialTemperature: 300, relativeHumidity: 0.5 }) };
const FLOOR = { hasFloor: true };

const heat = (words, scheme) => ({
  ...model(`\`heat\` by ${words}`, "temperature", () => e.heat({ ...HEAT, scheme })),
  keeps: ["temperature", 300],
});

const MODELS = {
  smagorinsky: model("`smagorinsky`", "subgrid", () => e.smagorinsky()),
  "smagorinsky as a source": model(
    "`smagorinsky` as a source",
    "subgrid",
    () => e.smagorinsky({ form: "source" }),
  ),
  "smagorinsky with van Driest": model(
    "`smagorinsky` with `vanDriest`",
    "subgrid",
    () => e.smagorinsky({ vanDriest: true }),
    FLOOR,
  ),
  vreman: model("`vreman`", "subgrid", () => e.vreman()),
  model: model("`model`", "subgrid", () => e.model({ name: "mine", eddyViscosity: () => 1e-3 })),
  shearImprovedSmagorinsky: model(
    "`shearImprovedSmagorinsky`",
    "subgrid",
    () => e.shearImprovedSmagorinsky(),
  ),
  wallModel: model(
    "`wallModel`",
    "wallModel",
    ({ floor, bodies }) => e.wallModel({ on: [floor, ...bodies] }),
    FLOOR,
  ),
  "wallModel by reconstruction": model(
    "`wallModel` by reconstruction",
    "wallModel",
    ({ floor }) => e.wallModel({ on: floor, method: "reconstruction" }),
    FLOOR,
  ),
  "a tall wallModel": model(
    "`wallModel` with a `height` above 3",
    "wallModel",
    ({ floor }) => e.wallModel({ on: floor, height: 3.5 }),
    FLOOR,
  ),
  "wallModel by curvature": {
    ...model(
      "`wallModel` by curvature",
      "wallModel",
      ({ floor }) => e.wallModel({ on: floor, law: "curvature" }),
      FLOOR,
    ),
    implies: "cumulant",
  },
  scalar: {
    ...model("`scalar` with no `scheme`", "dye", () => e.scalar("dye", DYE)),
    keeps: ["dye", 1],
  },
  "heat by finiteVolumes": heat("finite volumes", "finiteVolumes"),
  "heat by populations": heat("populations", "populations"),
  moistAir: {
    ...model("`moistAir`", "temperature", () => e.moistAir(AIR)),
    keeps: ["potentialTemperature", 300],
  },
  sponge: model(
    "`sponge`",
    "sponge",
    () => e.sponge({ on: ["xMax"], thickness: 0.25, matched: false }),
  ),
  "a matched sponge": model(
    "A matched `sponge`",
    "sponge",
    () => e.sponge({ on: ["xMax"], thickness: 0.25, matched: true }),
  ),
  deconvolutionFilter: model("`deconvolutionFilter`", "filter", () => e.deconvolutionFilter()),
  holdBulkVelocity: model(
    "`holdBulkVelocity`",
    "controller",
    ({ stream }) => e.holdBulkVelocity(stream),
    { ends: "periodic" },
  ),
  runningMeans: model("`runningMeans`", "means", () => e.runningMeans()),
};

const RUNS = {
  adaptTimeStep: {
    title: "`adaptTimeStep`",
    implies: "liquid",
    operator: () => e.adaptTimeStep(),
    ...runFeature("adaptTimeStep"),
  },
  farField: {
    title: "`farField`",
    operator: ({ at }) =>
      e.branch(e.farField({
        surface: { min: at(0.15, 0.15, 0.05), max: at(0.85, 0.85, 0.2) },
        observers: at(0, 9),
      })),
    ...runFeature("farField"),
  },
  coarseStart: {
    title: "`coarseStart`",
    sets: { startsCoarse: true },
    ...runFeature("coarseStart"),
  },
  live: {
    title: "`live`",
    operator: () => e.live({ port: 0, onListen() {} }),
    ...runFeature("live"),
    pairsWith: ["ranks"],
  },
  webgpu: {
    title: "WebGPU",
    sets: { backend: "webgpu" },
    ...runFeature("webgpu", 'backend = "webgpu"'),
    pairsWith: ["ranks"],
  },
  adaptedCheckpoint: {
    title: "A checkpoint of an adapted grid",
    sets: { resumesAdapted: true },
    ...runFeature("adaptedCheckpoint", "A checkpoint of an adapted grid"),
    pairsWith: ["ranks"],
  },
  replay: {
    title: "`replay`",
    sets: { isReplayed: true },
    ...runFeature("replay", "a replay"),
    pairsWith: ["adapt", "adaptTimeStep"],
  },
};

export const CHOICES = { ...KINDS, ...SETTINGS, ...COLLISIONS, ...COUPLINGS, ...MODELS, ...RUNS };

/** A choice's name, followed by the names of all that it implies. */
export function withImplied(name) {
  const { implies } = CHOICES[name];
  return implies ? [name, ...withImplied(implies)] : [name];
}

/** Some choices with all that they bring along, and their options. Undefined if two options clash. */
export function combine(...chosen) {
  const names = new Set(chosen.flatMap(withImplied));
  const options = {};
  for (const name of names) {
    for (const [option, value] of Object.entries(CHOICES[name].sets ?? {})) {
      if (option in options && options[option] !== value) return undefined;
      options[option] = value;
    }
  }

  // A coupling needs a second level, which a liquid gets from adapt() alone.
  if (options.coupling && !options.adapts) {
    if (options.isLiquid) return combine(...chosen, "adapt");
    options.isRefined = true;
  }
  return { names: [...names], choices: [...names].map((name) => CHOICES[name]), options };
}

function isTriedWith(name, other) {
  return CHOICES[name].pairsWith?.includes(other) ?? true;
}

/** Every pair of choices that can be asked for. Each choice is also paired with itself. */
export const PAIRS = Object.keys(CHOICES).flatMap((first, k, names) =>
  names.slice(k).flatMap((second) => {
    const combination = combine(first, second);
    if (!combination || !isTriedWith(first, second) || !isTriedWith(second, first)) return [];
    return [{ first, second, name: `${first} + ${second}`, ...combination }];
  })
);
