/** Makes a case of any volume of fluid with openings: one inlet, and outlets on the others. */
import * as e from "eddyline";
import { allFaces } from "./faces.ts";

/** The fewest cells across an opening that still give it a flow. */
const FEWEST_CELLS = 3;

/** A volume of fluid and its openings, such as a mesh. */
export interface Duct {
  readonly volume: e.Shape;
  readonly openings: readonly e.Opening[];
}

/** What drives the flow through a duct, and its grid. Openings go by their names, such as "cap_2". */
export interface DuctFlow {
  readonly fluid: { readonly viscosity: number; readonly density: number };
  readonly inlet: string;
  /** In m³/s. */
  readonly flowRate: number;
  readonly profile: "uniform" | "developed";
  /** The openings that are walls, such as the end of a blind branch. */
  readonly closed?: readonly string[];
  /** The outlets' pressures in pascals. Default: 0. */
  readonly pressures?: ReadonlyMap<string, number>;
  /** The outlets' resistances in Pa s/m³. Default: 0. */
  readonly resistances?: ReadonlyMap<string, number>;
  readonly spacing: number;
  /** The highest speed to expect, in m/s. Default: from the areas of the openings. */
  readonly topSpeed?: number;
}

/** The diameter of the circle that has an opening's area. */
export function diameterOf({ area }: e.Opening): number {
  return Math.sqrt(4 * area / Math.PI);
}

/** A duct's openings by their names, less some that are closed. */
export function openingsOf(
  { openings }: Duct,
  closed: readonly string[] = [],
): Map<string, e.Opening> {
  const all = new Map(openings.map((opening, k) => [`cap_${k + 1}`, opening]));
  for (const name of closed) openingNamed(all, name);
  const open = new Map([...all].filter(([name]) => !closed.includes(name)));
  if (open.size >= 2) return open;
  throw new e.CaseError(
    `The duct needs an inlet and an outlet, and has ${open.size === 1 ? "one" : "no"} opening.\n` +
      "Give it the volume of the fluid, with ends that are open or cut off flat.",
  );
}

/** Refuses a name that is none of some openings. */
export function openingNamed(openings: ReadonlyMap<string, e.Opening>, name: string): e.Opening {
  const opening = openings.get(name);
  if (opening) return opening;
  throw new e.CaseError(
    `${JSON.stringify(name)} is no opening that fits here.\nUse ${
      [...openings.keys()].join(", ")
    }.`,
  );
}

/** The box of whole cells around a shape, with two to spare on each side. */
function domainAround(
  { bounds: { min, max } }: e.Shape,
  spacing: number,
): e.CaseDefinition["domain"] {
  const size = max.map((end, axis) =>
    spacing * (Math.ceil((end - min[axis]) / spacing - 1e-3) + 4)
  );
  return { origin: min.map((low, axis) => (low + max[axis] - size[axis]) / 2), size, spacing };
}

/** The case of a duct. Its wall is the body "wall", and each opening is a patch under its own name. */
export function ductCase(duct: Duct, flow: DuctFlow): e.Case {
  const { fluid, inlet, flowRate, profile, spacing, pressures, resistances } = flow;
  const openings = openingsOf(duct, flow.closed);
  const feed = openingNamed(openings, inlet);
  const outlets = new Map([...openings].filter(([name]) => name !== inlet));
  for (const name of [...pressures?.keys() ?? [], ...resistances?.keys() ?? []]) {
    openingNamed(outlets, name);
  }
  for (const [name, opening] of openings) {
    const cells = diameterOf(opening) / spacing;
    if (cells >= FEWEST_CELLS) continue;
    throw new e.CaseError(
      `${name} is ${cells.toPrecision(2)} cells across, at a spacing of ${spacing} m.\n` +
        "Use a finer spacing, or close that opening.",
    );
  }

  // A developed flow is twice as fast on its axis as in the mean.
  const outletArea = [...outlets.values()].reduce((sum, { area }) => sum + area, 0);
  const speed = flow.topSpeed ?? 2 * flowRate / Math.min(feed.area, outletArea);
  const ramp = 2 * diameterOf(feed) * feed.area / flowRate;
  const boundaryOf = (name: string): e.Face =>
    name === inlet
      ? e.inlet({ flowRate, profile, ramp })
      : e.outlet({ pressure: pressures?.get(name), resistance: resistances?.get(name) });
  return e.defineCase({
    domain: domainAround(duct.volume, spacing),
    fluid,
    reference: { speed },
    boundaries: allFaces(3, e.wall()),
    bodies: { wall: e.outside(duct.volume) },
    patches: Object.fromEntries(
      [...openings].map((
        [name, { shape }],
      ) => [name, { on: "wall", within: shape, boundary: boundaryOf(name) }]),
    ),
  });
}

/** A pipe of 20 mm that forks into branches of 16 and 12 mm, at 30° and 50° to its axis. */
export function fork(): Duct {
  const pipes = [[180, 0.02, 0.04], [30, 0.016, 0.06], [-50, 0.012, 0.06]].map(
    ([degrees, diameter, length]) => {
      const normal = [Math.cos(degrees * Math.PI / 180), Math.sin(degrees * Math.PI / 180), 0];
      const center = normal.map((x) => length * x);
      const middle = center.map((x) => x / 2);
      const shape = e.cylinder({ center, axis: normal, diameter: 1.001 * diameter, length: 1e-6 });
      return {
        tube: e.cylinder({ center: middle, axis: normal, diameter, length }),
        opening: { center, normal, area: Math.PI * diameter ** 2 / 4, shape },
      };
    },
  );
  const joint = e.sphere({ center: [0, 0, 0], diameter: 0.02 });
  return {
    volume: e.union(joint, ...pipes.map(({ tube }) => tube)),
    openings: pipes.map(({ opening }) => opening),
  };
}
