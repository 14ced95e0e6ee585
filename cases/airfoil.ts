// A section with a chord of 1 in a stream of 1 m/s, in 2D.
import { lastValueFrom, of, tap } from "rxjs";
import * as e from "eddyline";
import { freeStream } from "./flows/free_stream.ts";
import { naca0012 } from "./flows/naca.ts";

await e.runScript({
  about: "Lift, drag and the pressure on an airfoil. Several files make one multi-element section.",
  words: "[FILE…]",
  flags: {
    angle: { default: 4, about: "of attack, in degrees" },
    reynolds: { default: 1e6, about: "on the chord; above 50,000 the walls get a model" },
    levels: { default: 5, about: "of refinement; the finest has 8 · 2^levels cells per chord" },
    time: { default: 20, about: "in chords of travel; the figures come from the second half" },
    "file-chord": {
      default: 0,
      about: "the chord in the files' units, where they leave it in doubt",
    },
  },
}, async ({ options, out, words, flags }) => {
  const { angle, reynolds, levels, time } = flags;
  const fileChord = flags["file-chord"] || undefined;
  const elements = await Array.fromAsync(
    words,
    (file) => e.loadAirfoil(file, { angle, fileChord }),
  );
  const wing = words.length > 0 ? e.union(...elements) : naca0012(angle);
  const flow = e.defineCase({
    domain: { origin: [-10, -10], size: [22, 20], spacing: 1 / 8 },
    fluid: { viscosity: 1 / reynolds },
    ...freeStream([1, 0]),
    bodies: { wing },
    refine: Array.from(
      { length: levels },
      (_, k) => e.near(wing, { distance: 4 / 2 ** k, level: k + 1 }),
    ),
    collision: e.recursiveRegularized({ bulkViscosity: "damped" }),
  });

  const files = ["png", "svg", "vtp", "csv"].map((ending) => `${out}/airfoil.${ending}`);
  const [picture, plot, surface, history] = files;
  const cos = Math.cos(angle * Math.PI / 180);
  const sin = Math.sin(angle * Math.PI / 180);
  const settled = { from: time / 2 };
  let force: readonly number[] = [];
  let torque = NaN;
  using last = await lastValueFrom(
    e.simulate(flow, options).pipe(
      e.smagorinsky({ constant: 0.17 }),
      reynolds > 5e4 ? e.wallModel({ on: "wing" }) : tap(),
      e.sponge({ on: ["xMin", "xMax", "yMin", "yMax"] }),
      e.runningMeans({ from: time / 2 }),
      e.until({ time }),
    ).pipe(
      e.progress(),
      e.writePng(picture, { region: { min: [-0.5, -0.6], max: [2, 0.5] } }),
      e.writeSurface(surface, { quantities: ["meanPressure", "wallStress"] }),
      e.branch(
        e.torque("wing", { about: [cos / 4, -sin / 4] }),
        e.statistics(settled),
        tap(({ mean }) => torque = mean[0]),
      ),
      e.branch(
        e.forces("wing"),
        e.coefficients({ speed: 1, area: 1 }),
        e.writeCsv(history),
        e.statistics(settled),
        tap(({ mean }) => force = mean),
      ),
    ),
  );

  const { position, value } = await last.surface("wing", "meanPressure");
  const [[upstreamPressure]] = await last.sample("meanPressure", [[-7, 0]]);
  const suction = {
    name: "surface",
    x: position.map(([x, y]) => x * cos - y * sin),
    y: value.map(([p]) => 2 * (upstreamPressure - p)),
    markers: true,
  };

  await lastValueFrom(
    of(suction).pipe(e.writePlot(plot, {
      title: `Mean pressure at ${angle}°, Re ${reynolds}`,
      x: { label: "x / chord" },
      y: { label: "−Cp" },
    })),
  );
  return { lift: force[1], drag: force[0], moment: -2 * torque, files };
});
