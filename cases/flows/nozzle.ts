/** The FDA's benchmark nozzle at a throat Reynolds number of 500 (Hariharan et al. 2011). */
import * as e from "eddyline";

const FLUID = { density: 1056, viscosity: 0.0035 / 1056 };

/** In m³/s, through the whole nozzle. */
const NOZZLE_FLOW = 5.20624e-6;

/** In metres. The throat ends at x = 0, in a sudden expansion. */
const PIPE_RADIUS = 0.006;
const THROAT = { radius: 0.002, length: 0.04 };
const CONE_LENGTH = 0.022685;
const INLET = -0.09;
const OUTLET = 0.12;

/**
 * The stations at which at least four of the five laboratories have measured the speed on the axis.
 * Each row has x in metres, and the mean, the lowest and the highest of their speeds in m/s.
 */
export const NOZZLE_MEASUREMENTS: readonly (readonly number[])[] = [
  [-0.088, 0.0871, 0.0831, 0.0928],
  [-0.064, 0.0878, 0.0850, 0.0893],
  [-0.048, 0.1995, 0.1890, 0.2364],
  [-0.02, 0.6804, 0.6582, 0.7149],
  [-0.008, 0.7333, 0.7015, 0.7679],
  [0, 0.7280, 0.7093, 0.7534],
  [0.008, 0.7257, 0.6930, 0.7398],
  [0.016, 0.7032, 0.6710, 0.7211],
  [0.024, 0.6671, 0.6514, 0.6773],
  [0.032, 0.6378, 0.6277, 0.6541],
  [0.06, 0.5367, 0.4441, 0.5870],
  [0.08, 0.4591, 0.4168, 0.5134],
];

/** The time in seconds after which the speeds on the axis change by less than 1 %. */
export const SETTLED_AFTER = 0.3;

/** The radius up to the end of the throat, and that of the throat beyond. */
function radiusAt(x: number): number {
  const alongCone = Math.min(1, Math.max(0, (-THROAT.length - x) / CONE_LENGTH));
  return THROAT.radius + alongCone * (PIPE_RADIUS - THROAT.radius);
}

/** Poiseuille's flow in that radius, with the pressure that it loses to friction and to its speed. */
function firstGuess([x, y, z]: e.Vector): Required<Pick<e.InitialState, "velocity" | "pressure">> {
  const [speed, inThroat] = [radiusAt(x), THROAT.radius].map((r) =>
    NOZZLE_FLOW / (Math.PI * r * r)
  );
  const ahead = Math.min(THROAT.length, Math.max(0, -x));
  const friction = 8 * FLUID.viscosity * inThroat * ahead / THROAT.radius ** 2;
  return {
    velocity: [2 * speed * Math.max(0, 1 - (y * y + z * z) / radiusAt(x) ** 2), 0, 0],
    pressure: FLUID.density * (friction + inThroat ** 2 - speed ** 2),
  };
}

/**
 * A quarter of the nozzle between two mirrors, with so many cells across the throat's diameter. The jet has cells twice as
 * large as the throat and the cone, whose boundary layers are thin. The slow flow has cells four times as large.
 */
export function nozzle(cells: number): e.Case {
  const spacing = 8 * THROAT.radius / cells;
  const wholeCells = (length: number): number => spacing * Math.ceil(length / spacing - 1e-9);
  const start = -wholeCells(-INLET);
  const width = wholeCells(PIPE_RADIUS) + spacing;
  const tube = (from: number, to: number, radius: number): e.Shape =>
    e.cylinder({
      center: [(from + to) / 2, 0, 0],
      axis: "x",
      diameter: 2 * radius,
      length: to - from,
    });

  const contraction = e.implicit(([x, y, z]) => Math.hypot(y, z) - radiusAt(x));
  const fast = e.union(tube(-1, -0.01, 2 * PIPE_RADIUS), tube(-0.01, 1, 0.0035));
  const thinLayers = e.union(tube(-0.052, -0.01, 2 * PIPE_RADIUS), tube(-0.01, 0.002, 0.0025));
  return e.defineCase({
    domain: { origin: [start, 0, 0], size: [wholeCells(OUTLET) - start, width, width], spacing },
    refine: [e.inside(fast, { level: 1 }), e.inside(thinLayers, { level: 2 })],
    fluid: FLUID,
    reference: { speed: 0.75 },
    // On D3Q19 a round jet turns square, and the default collision leaves an interface's noise undamped.
    collision: e.cumulant(),
    initial: firstGuess,
    boundaries: {
      xMin: e.inlet({ velocity: (position) => firstGuess(position).velocity }),
      xMax: e.outlet(),
      yMin: e.slip(),
      zMin: e.slip(),
      yMax: e.wall(),
      zMax: e.wall(),
    },
    bodies: { nozzle: e.outside(e.union(contraction, tube(0, 1, PIPE_RADIUS))) },
  });
}

/**
 * The speed on the axis at some places along it. The axis lies on the mirrors and has no cells, so
 * a parabola in the radius is laid through the jet's two nearest cells on the diagonal.
 */
export async function speedsOnAxis(
  step: e.Step,
  cells: number,
  places: readonly number[],
): Promise<number[]> {
  const [near, far] = await Promise.all([1, 3].map((halves) => {
    const offset = 2 * halves * THROAT.radius / cells;
    return step.sample("velocity", places.map((x) => [x, offset, offset]));
  }));
  return near.map(([u], k) => (9 * u - far[k][0]) / 8);
}
