// One rank of the runs that the tests of MPI start. It prints what it has read as a line of JSON.
import { createHash } from "node:crypto";
import { filter, identity, pipe, tap } from "rxjs";
import * as e from "eddyline";
import { facesOn, lastOf, obstacleCourse, unstable } from "./flows.ts";

const { flow: name, cells = 12, steps, options = {}, out, fault, writes } = JSON.parse(
  Deno.args[0],
);
const cluster = Deno.env.get("SERIAL") ? undefined : await e.mpi();
const rank = cluster?.rank ?? 0;
const isFaulty = (kind) => fault === kind && rank === 1;

const tunnel = (more = {}) =>
  e.defineCase({
    domain: { size: [2, 1, 1], spacing: 1 / cells, periodic: ["z"] },
    fluid: { viscosity: isFaulty("case") ? 2e-3 : 1e-3 },
    reference: { speed: 1 },
    boundaries: {
      xMin: e.inlet({
        velocity: (_, time) => [isFaulty("inlet") && time > 0.03 ? NaN : 1, 0.1, 0],
        ramp: 0.05,
      }),
      xMax: e.outlet({ nonReflecting: true }),
      yMin: e.wall(),
      yMax: e.slip(),
    },
    bodies: { ball: e.sphere({ center: [0.7, 0.47, 0.52], diameter: 0.42 }) },
    refine: [e.inside(e.box({ min: [0.45, 0.3, 0.3], max: [0.7, 0.5, 0.6] }), { level: 2 })],
    initial: ([x, y, z]) => ({
      velocity: [
        0.5 + 0.2 * Math.cos(3 * y + x),
        0.2 * Math.sin(4 * x),
        0.1 * Math.sin(2 * Math.PI * z),
      ],
    }),
    ...more,
  });

const dye = (scheme) =>
  e.scalar("dye", {
    diffusivity: 0.005,
    scheme,
    initial: ([x, y]) => Math.sin(3 * x + y),
    boundaries: { ball: { value: 1 } },
  });

/** Each is a case, its models, and a quantity of theirs. */
const FLOWS = {
  refined: () => [tunnel(), pipe(e.smagorinsky(), dye()), "dye"],
  neighbors: () => [
    tunnel({ collision: e.hybridRegularized() }),
    pipe(e.vreman(), dye("populations"), e.sponge({ thickness: 0.3 }), e.deconvolutionFilter()),
    "dye",
  ],
  flatWalls: () => [
    tunnel({ boundaries: { ...facesOn(["x"], e.wall()), ...facesOn(["y"], e.wall()) } }),
    pipe(
      e.smagorinsky(),
      e.wallModel({ on: ["xMin", "yMin"] }),
      e.wallModel({ on: "yMax", method: "reconstruction" }),
      e.runningMeans(),
    ),
    "meanVelocity",
  ],
  curvedWalls: () => [
    tunnel(),
    pipe(e.shearImprovedSmagorinsky(), e.wallModel({ on: ["ball", "yMin"] })),
    "eddyViscosity",
  ],
  moist: () => [
    tunnel({
      domain: { size: [2, 1, 1], spacing: 1 / cells, periodic: ["x"] },
      boundaries: facesOn(["y", "z"], e.wall()),
    }),
    e.moistAir({
      initial: ([x, y]) => ({ relativeHumidity: 0.4 + 0.3 * x + 0.2 * y }),
      surface: { heatFlux: 1 },
      subsidence: -0.1,
    }),
    "liquidWater",
  ],
  plane: () => [obstacleCourse({ dimensions: 2 }, 4 * cells), pipe(e.smagorinsky(), dye()), "dye"],
  vented: () => {
    const { boundaries, bodies } = tunnel().definition;
    const spot = (y, z) => e.box({ min: [-1, y, z], max: [9, y + 0.4, z + 0.5] });
    const flow = tunnel({
      boundaries: { ...boundaries, xMin: e.wall() },
      bodies: { ball: e.moving(bodies.ball, { velocity: ([x, y]) => [x - 0.7, y - 0.47, 0] }) },
      patches: {
        supply: { on: "xMin", within: spot(0.3, 0.2), boundary: e.inlet({ velocity: [1, 0, 0] }) },
        pane: { on: "yMin", within: spot(-0.2, 0.3) },
      },
    });
    const conditions = { supply: { value: 2 }, pane: { value: -1 }, ball: { value: 1 } };
    const dye = e.scalar("dye", {
      diffusivity: 0.005,
      scheme: "populations",
      boundaries: conditions,
    });
    // The heat drives the flow, and so shows in its bits.
    const heat = e.heat({ diffusivity: 0.005, expansion: 0.1, boundaries: conditions });
    return [flow, pipe(dye, heat), "dye"];
  },
  ducted: () => {
    const axis = [0.96, 0.2, 0.196];
    const stretch = (middle, length, diameter) =>
      e.cylinder({
        center: [1, 0.5, 0.5].map((x, k) => x + middle * axis[k]),
        axis,
        diameter,
        length,
      });
    const cap = (middle, boundary) => ({ on: "tube", within: stretch(middle, 1e-4, 1), boundary });
    const flow = tunnel({
      boundaries: { ...facesOn(["x", "y"], e.wall()), xMax: e.outlet({ resistance: 2 }) },
      bodies: {
        ball: e.sphere({ center: [0.7, 0.47, 0.52], diameter: 0.2 }),
        tube: e.outside(
          e.union(
            stretch(0, 1.5, 0.6),
            e.box({ min: [0.1, 0, -1], max: [3, 0.33, 2] }),
            e.box({ min: [0.9, 0, 0.3], max: [1.1, 0.9, 0.7] }),
          ),
        ),
      },
      patches: {
        feed: cap(-0.75, e.inlet({ flowRate: (time) => 0.1 + time, profile: "developed" })),
        drain: cap(0.75, e.outlet({ resistance: 3 })),
      },
      refine: [e.inside(e.box({ min: [1.5, 0.6, 0.3], max: [1.9, 0.9, 0.6] }), { level: 1 })],
    });
    return [flow, dye(), "dye"];
  },
  unstable: () => [
    e.defineCase({
      ...unstable().definition,
      bodies: { ball: e.circle({ center: [0.2, 0.2], diameter: 0.1 }) },
    }),
    identity,
    "pressure",
  ],
  tiny: () => [
    e.defineCase({
      domain: { size: [1, 1], spacing: 0.1, periodic: ["x", "y"] },
      fluid: { viscosity: 1 },
      reference: { speed: 1 },
    }),
  ],
  adaptive: () => [tunnel(), e.adapt({ maxLevel: 2 })],
};

const [flow, models = identity, own] = FLOWS[name]();
const series = {};
const cut = (point) => point.slice(0, flow.definition.domain.size.length);
const slant = e.section({ point: cut([0.6, 0.5, 0.5]), normal: cut([1, 0.4, 0]) });
const keep = (key, measure) =>
  e.branch(
    filter(({ step }) => step === steps),
    measure,
    tap(({ value }) => series[key] = value.flat()),
  );
const chain = [
  models,
  tap(({ step }) => {
    if (step < 6) return;
    if (isFaulty("error")) throw new Error("A fault of the script's own.");
    if (isFaulty("death")) Deno.kill(Deno.pid, "SIGKILL");
    if (isFaulty("signal") && step === 6) Deno.kill(Deno.pid, "SIGTERM");
  }),
  isFaulty("reads") ? e.branch(e.integral("density")) : identity,
  out ? e.checkpoint(`${out}/state`, { every: { steps: 4 } }) : identity,
  e.until({ steps }),
  keep("force", e.forces("ball")),
  keep("floor", e.forces("yMin")),
  keep("probe", e.probe("vorticity", cut([0.49, 0.47, 0.5]))),
  keep("microphones", e.microphone([cut([0.3, 0.3, 0.01]), cut([0.99, 0.8, 0.5])])),
  keep("cut", e.flowRate(slant)),
  keep("cutMean", e.meanOver(own, slant)),
  keep("faceMean", e.meanOver("velocity", name === "moist" ? "yMax" : "xMax")),
  keep("profile", e.profile("velocity", { along: "y" })),
  name === "moist" ? keep("clouds", e.cloudCover()) : identity,
  ...writes
    ? [
      e.branch(e.forces("ball"), e.writeCsv(`${out}/forces.csv`)),
      e.writeHdf5(`${out}/fields`, { every: { steps: 4 }, quantities: ["velocity", own] }),
      e.writeSurface(`${out}/ball.vtp`),
      e.writePng(`${out}/flow.png`, { pixels: 64, quantity: "vorticity" }),
      e.progress(),
    ]
    : [],
];
using last = await lastOf(e.simulate(flow, { threads: 1, ...options, cluster }), ...chain);

const hash = createHash("sha256");
const sampled = [];
for (const quantity of ["velocity", "pressure", "qCriterion", own]) {
  for (const level of last.cells.keys()) {
    const { data } = await last.field(quantity, { level });
    hash.update(data);
    if (quantity === "velocity") {
      sampled.push(...data.filter((value, k) => k % 97 === 0 && !Number.isNaN(value)));
    }
  }
}
const { area, value } = await last.surface("ball", "wallStress");
series.stress = [value.reduce((sum, [stress], k) => sum + stress * area[k], 0)];
series.total = await last.total(own);
series.points = (await last.sample("velocity", [cut([0.7, 0.68, 0.52]), cut([0.2, 0.1, 0.99])]))
  .flat();
Deno.writeTextFileSync(
  `${Deno.args[1]}/rank-${rank}.json`,
  JSON.stringify({ hash: hash.digest("hex"), cells: last.cells, series, sampled }),
);
