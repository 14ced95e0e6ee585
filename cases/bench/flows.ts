/** The flows that are timed, in lattice units. `side` is the edge of a cube with as many cells. */
import * as e from "eddyline";
import { shockTube } from "../flows/gas.ts";
import { lidEdges } from "../flows/lid_edges.ts";

/** The method under test. */
export type Method = Pick<e.CaseDefinition, "lattice" | "collision" | "coupling">;

const FLUID = { viscosity: 0.01, soundSpeed: 1 / Math.sqrt(3) };
const SPEED = 0.04;

/** A Taylor-Green vortex in a periodic cube, or in a square for a 2D lattice. */
export function vortex(side: number, method: Method): e.Case {
  const is2d = method.lattice?.startsWith("D2") ?? false;
  const edge = is2d ? Math.round(side ** 1.5) : side;
  const k = 2 * Math.PI / edge;
  const [sin, cos] = [Math.sin, Math.cos].map((wave) =>
    Array.from({ length: edge }, (_, cell) => wave(k * (cell + 0.5)))
  );
  return e.defineCase({
    ...method,
    domain: {
      size: new Array(is2d ? 2 : 3).fill(edge),
      spacing: 1,
      periodic: is2d ? ["x", "y"] : ["x", "y", "z"],
    },
    fluid: FLUID,
    initial: (position) => {
      const x = Math.floor(position[0]);
      const y = Math.floor(position[1]);
      const size = is2d ? SPEED : SPEED * cos[Math.floor(position[2])];
      const u = size * sin[x] * cos[y];
      const v = -size * cos[x] * sin[y];
      return { velocity: is2d ? [u, v] : [u, v, 0] };
    },
  });
}

/** Sod's tube in a unit square. */
export function tube(side: number, method: Method): e.Case {
  const edge = Math.round(side ** 1.5);
  return shockTube(edge, edge, method);
}

/**
 * A sphere in a wind tunnel, inside two nested boxes. Each level has about a third of the cells.
 */
export function sphereInTunnel(side: number, method: Method): e.Case {
  const unit = Math.max(1, Math.round(side / 14));
  const velocity = [SPEED, 0, 0];
  const around = (size: number): e.Shape =>
    e.box({
      min: [-0.6, -0.4, -0.4].map((x) => x * size * unit),
      max: [1, 0.4, 0.4].map((x) => x * size * unit),
    });
  return e.defineCase({
    ...method,
    domain: {
      origin: [-6 * unit, -4 * unit, -4 * unit],
      size: [16 * unit, 8 * unit, 8 * unit],
      spacing: 1,
    },
    fluid: FLUID,
    boundaries: {
      xMin: e.inlet({ velocity }),
      xMax: e.outlet(),
      yMin: e.slip(),
      yMax: e.slip(),
      zMin: e.slip(),
      zMax: e.slip(),
    },
    initial: () => ({ velocity }),
    bodies: { sphere: e.sphere({ center: [0, 0, 0], diameter: unit }) },
    refine: [e.inside(around(5), { level: 1 }), e.inside(around(2.5), { level: 2 })],
  });
}

/** A lid-driven cavity on four levels, which are finest along two edges of the lid. */
export function refinedCavity(side: number, method: Method): e.Case {
  return lidEdges(4 * Math.max(1, Math.round(side / 24)), 2, method);
}
