import * as e from "eddyline";

/**
 * The doubly periodic shear layer of Karlin et al., in the unit square. Its speed of 1 is 0.04
 * cells per step.
 */
export function shearLayer(cells: number, reynolds: number, collision: e.Collision): e.Case {
  return e.defineCase({
    domain: { size: [1, 1], spacing: 1 / cells, periodic: ["x", "y"] },
    fluid: { viscosity: 1 / reynolds },
    reference: { speed: 1, mach: 0.04 * Math.sqrt(3) },
    // The paper's eq. 18 leaves the speed and the side out of the perturbation.
    initial: ([x, y]) => ({
      velocity: [
        Math.tanh(80 * (0.25 - Math.abs(y - 0.5))),
        0.05 * Math.sin(2 * Math.PI * (x + 0.25)),
      ],
    }),
    collision,
    // The flow is a test of how a collision fares on a grid that is too coarse.
    acknowledge: ["cellReynolds"],
  });
}
