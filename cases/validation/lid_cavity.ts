/** The centre lines of the lid-driven cavity: Ghia, Ghia and Shin 1982, tables I and II. */
import * as e from "eddyline";
import { below, finalStep, largest, type Validation } from "./validation.ts";

/** The vertical centre line. Each row has y, and then u(0.5, y) at Re 100 and at Re 1000. */
const VERTICAL = [
  [0.9766, 0.84123, 0.65928],
  [0.9688, 0.78871, 0.57492],
  [0.9609, 0.73722, 0.51117],
  [0.9531, 0.68717, 0.46604],
  [0.8516, 0.23151, 0.33304],
  [0.7344, 0.00332, 0.18719],
  [0.6172, -0.13641, 0.05702],
  [0.5, -0.20581, -0.0608],
  [0.4531, -0.2109, -0.10648],
  [0.2813, -0.15662, -0.27805],
  [0.1719, -0.1015, -0.38289],
  [0.1016, -0.06434, -0.2973],
  [0.0703, -0.04775, -0.2222],
  [0.0625, -0.04192, -0.20196],
  [0.0547, -0.03717, -0.18109],
];

/** The horizontal centre line. Each row has x, and then v(x, 0.5) at Re 100 and at Re 1000. */
const HORIZONTAL = [
  [0.9688, -0.05906, -0.21388],
  [0.9609, -0.07391, -0.27669],
  [0.9531, -0.08864, -0.33714],
  [0.9453, -0.10313, -0.39188],
  [0.9063, -0.16914, -0.5155],
  [0.8594, -0.22445, -0.42665],
  [0.8047, -0.24533, -0.31966],
  [0.5, 0.05454, 0.02526],
  [0.2344, 0.17527, 0.32235],
  [0.2266, 0.17507, 0.33075],
  [0.1563, 0.16077, 0.37095],
  [0.0938, 0.12317, 0.32627],
  [0.0781, 0.1089, 0.30353],
  [0.0703, 0.10091, 0.29012],
  [0.0625, 0.09233, 0.27485],
];

export const lidCavity: Validation = {
  name: "cavity",
  source: "Ghia et al. 1982",
  async *figures({ options }) {
    // At Re 1000 the table's own error reaches 0.019.
    for (const [column, reynolds, tolerance] of [[1, 100, 0.015], [2, 1000, 0.025]]) {
      const flow = e.defineCase({
        domain: { size: [1, 1], spacing: 1 / 128 },
        fluid: { viscosity: 1 / reynolds },
        reference: { speed: 1, mach: 0.1 },
        boundaries: {
          xMin: e.wall(),
          xMax: e.wall(),
          yMin: e.wall(),
          yMax: e.wall({ velocity: [1, 0] }),
        },
      });

      using last = await finalStep(flow, options, { steady: 1e-5, time: 200 });
      const u = await last.sample("velocity", VERTICAL.map(([y]) => [0.5, y]));
      const v = await last.sample("velocity", HORIZONTAL.map(([x]) => [x, 0.5]));
      yield below(
        `Re ${reynolds}, largest error of u`,
        largest(VERTICAL.map((row, k) => u[k][0] - row[column])),
        tolerance,
      );
      yield below(
        `Re ${reynolds}, largest error of v`,
        largest(HORIZONTAL.map((row, k) => v[k][1] - row[column])),
        tolerance,
      );
    }
  },
};
