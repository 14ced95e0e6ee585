/** Finds faults in the placing of inlets, outlets and moving surfaces, before the first step. */
import { rounded } from "../../base/check.ts";
import { getOrAdd } from "../../base/maps.ts";
import { magnitude, scalarProduct } from "../../base/vector.ts";
import { type Warning, warning } from "../../base/warnings.ts";
import { FACE_NAMES } from "../../grid/faces.ts";
import type { LinkRow } from "../../grid/link_table.ts";
import { freeSurfaceOf } from "../../physics/free_surface/free_surface.ts";
import { variesInTime } from "../../physics/boundary/inflows.ts";
import type { Face } from "../../solver/face.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { conditionsOf, fieldOf } from "../../solver/setup.ts";
import type { Solver } from "../../solver/solver.ts";
import { coarseOpenings, curvedOutlets } from "./opening_checks.ts";
import { FluidRegions } from "./fluid_regions.ts";
import { axisLinksOn, sideAreaOf, velocityAt } from "./prescribed_flow.ts";

const LABEL = "checking the case";

/** Inflow and outflow that were meant to balance may differ by this share on a grid. */
const BALANCE_TOLERANCE = 0.02;

/** A surface whose speed is across it by more than this share does not slide. A wheel of 24 flats has 0.07. */
const MOST_CROSSING = 0.1;

/** The points of a moving surface whose normals are found. A mesh's are dear. */
const SURFACE_SAMPLES = 500;

/** The flow into one region of fluid, in m³/s. */
interface Supply {
  readonly region: number;
  readonly name: string;
  net: number;
  gross: number;
}

/** How much of a moving wall's speed is across it. */
interface Crossing {
  readonly blown: number;
  readonly sucked: number;
}

/** What is known of a run's boundaries before its first step. */
export interface BoundaryReport {
  readonly warnings: readonly Warning[];
  /** The names of the inlets, the outlets, and the walls that blow or suck on balance. */
  readonly openings: readonly string[];
}

function namesOfKind({ setup }: Solver, ...kinds: readonly Face["kind"][]): string[] {
  return [...conditionsOf(setup)].filter(([, { kind }]) => kinds.includes(kind))
    .map(([name]) => name);
}

function sealedBoundaries(solver: Solver): Warning | undefined {
  const { setup, levels, grid } = solver;
  // A face may be covered by patches on purpose.
  const withPatches = [...setup.patches.values()].map(({ on, boundary }) => boundary && on);
  const names = namesOfKind(solver, "inlet", "outlet");
  const isTouched = (name: string): boolean =>
    levels.some((state) => !axisLinksOn(state, name).next().done);
  const touches = grid[0].communicator.sum(LABEL, names.map((name) => Number(isTouched(name))));
  const sealed = names.filter((name, k) => touches[k] === 0 && !withPatches.includes(name));
  if (sealed.length === 0) return undefined;

  const conditions = conditionsOf(setup);
  const list = sealed.map((name) => `The ${conditions.get(name)!.kind} ${fieldOf(setup, name)}`);
  return warning(
    "sealedBoundary",
    list.map((each) => `${each} touches no fluid: a body seals it, so nothing flows there`)
      .join(". "),
    "Let the fluid's volume reach through that face, by moving the body or shortening the " +
      "domain, or put the condition on the body's end as a patch",
  );
}

/** What a condition sends into each region that has no outlet, on this rank. */
function suppliesOf(
  { levels, setup: { lattice } }: Solver,
  [name, face]: readonly [string, Face],
  regions: FluidRegions,
  drained: ReadonlySet<number>,
): Supply[] {
  const supplies = new Map<number, Supply>();
  for (const state of levels) {
    for (const row of axisLinksOn(state, name)) {
      const region = regions.regionOf(state.level, row.cell);
      if (drained.has(region)) continue;

      const supply = getOrAdd(supplies, region, () => ({ region, name, net: 0, gross: 0 }));
      // A flow that changes in time may balance in the long run. NaN keeps its region from being judged.
      const inflow = variesInTime(face) ? NaN : -sideAreaOf(state, row) *
        scalarProduct(velocityAt(state, face, row, 0), lattice.velocities[row.direction]);
      supply.net += inflow;
      supply.gross += Math.abs(inflow);
    }
  }
  return [...supplies.values()];
}

function inflowWithoutOutlet(solver: Solver, openings: readonly string[]): Warning | undefined {
  const { setup, levels, grid } = solver;
  const { communicator } = grid[0];
  const moving = [...conditionsOf(setup)]
    .filter(([name, { kind }]) => kind !== "outlet" && openings.includes(name));
  const outlets = namesOfKind(solver, "outlet");
  const isPlainlyDrained = outlets.length > 0 && setup.bodies.size === 0;
  // A gas may be compressed in earnest, and a liquid fills its tank.
  if (moving.length === 0 || isPlainlyDrained || setup.fluid.gas || freeSurfaceOf(setup)) {
    return undefined;
  }

  const regions = new FluidRegions(grid);
  const ownDrained = new Set<number>();
  for (const state of levels) {
    for (const name of outlets) {
      for (const { cell } of axisLinksOn(state, name)) {
        ownDrained.add(regions.regionOf(state.level, cell));
      }
    }
  }
  const drained = new Set(communicator.allGather(LABEL, [...ownDrained]).flat());
  const ownSupplies = moving.flatMap((each) => suppliesOf(solver, each, regions, drained));
  const supplies = communicator.allGather(LABEL, ownSupplies).flat();

  for (const group of Map.groupBy(supplies, ({ region }) => region).values()) {
    const net = group.reduce((sum, each) => sum + each.net, 0);
    const gross = group.reduce((sum, each) => sum + each.gross, 0);
    if (!(Math.abs(net) > BALANCE_TOLERANCE * gross / 2)) continue;

    const { name } = group.reduce((a, b) => b.net * net > a.net * net ? b : a);
    const rate = `${rounded(Math.abs(net), 3)} ${setup.frame.dimensions === 2 ? "m²/s" : "m³/s"}`;
    const fluid = outlets.length > 0 ? "fluid that bodies cut off from every outlet" : "a domain";
    return warning(
      "noOutlet",
      `${fieldOf(setup, name)} makes a net ${net > 0 ? "inflow" : "outflow"} of ${rate} in ` +
        `${fluid}, with no outlet to balance it, so the pressure there ` +
        `${net > 0 ? "rises" : "falls"} without end`,
      outlets.length > 0
        ? "Open a way to an outlet, with finer cells if it is narrow, or keep the inlet off that fluid"
        : "Add an outlet()",
    );
  }
}

/** The shares of a moving wall's speed with which it blows and sucks, averaged over its area. */
function crossingOf(solver: Solver, name: string, face: Face, time: number): Crossing {
  const { levels, grid, setup: { lattice } } = solver;
  const own = { blown: 0, sucked: 0, total: 0 };
  for (const state of levels) {
    const rows = [...axisLinksOn(state, name)];
    const count = Math.min(rows.length, SURFACE_SAMPLES);
    for (let k = 0; k < count; k++) {
      const row = rows[Math.floor((k + 0.5) * rows.length / count)];
      const normal = state.boundaries.links.normal(row);
      const velocity = velocityAt(state, face, row, time);
      const slant = Math.abs(scalarProduct(lattice.velocities[row.direction], [...normal, 0]));
      const area = slant * sideAreaOf(state, row) * rows.length / count;
      const across = scalarProduct(velocity, normal);
      own.blown += area * Math.max(0, across);
      own.sucked += area * Math.max(0, -across);
      own.total += area * magnitude(velocity);
    }
  }
  const [blown, sucked, total] = grid[0].communicator.sum(LABEL, Object.values(own));
  return total > 0 ? { blown: blown / total, sucked: sucked / total } : { blown: 0, sucked: 0 };
}

/** Warns of a `moving` body whose velocity is that of a body that would change its place. */
function blowingSurface(
  solver: Solver,
  crossings: ReadonlyMap<string, Crossing>,
): Warning | undefined {
  for (const [name, { blown, sucked }] of crossings) {
    const share = solver.setup.bodies.has(name) ? 2 * Math.min(blown, sucked) : 0;
    if (!(share > MOST_CROSSING)) continue;
    return warning(
      "blowingSurface",
      `${fieldOf(solver.setup, name)} blows through itself: ${rounded(100 * share, 2)} % of its ` +
        "moving surface's speed is across that surface, and the shape stays where it is",
      "Use moving() for a surface that slides along itself, such as a wheel about its own axis. " +
        "For a body that travels, hold it still and let the fluid stream past",
    );
  }
}

/** The share of a face on which its own condition meets the fluid, and passes a test. */
function shareOfFace(
  { levels, grid, setup: { frame } }: Solver,
  face: number,
  test: (state: LevelState, row: LinkRow) => boolean = () => true,
): number {
  let own = 0;
  for (const state of levels) {
    for (const row of axisLinksOn(state, FACE_NAMES[face])) {
      if (test(state, row)) own += sideAreaOf(state, row);
    }
  }
  const [area] = grid[0].communicator.sum(LABEL, [own]);
  const cells = frame.cellCount / frame.shape[face >> 1];
  return area / (cells * frame.spacing ** (frame.dimensions - 1));
}

/** Whether an inlet sends a stream through most of its face, and not a jet through a wall at rest. */
function isStream(solver: Solver, face: number, time: number): boolean {
  const { faces, fluid, referenceSpeed = 0.1 * fluid.soundSpeed } = solver.setup;
  const shareAbove = (speed: number): number =>
    shareOfFace(
      solver,
      face,
      (state, row) => magnitude(velocityAt(state, faces[face]!, row, time)) > speed,
    );
  // An inlet whose function starts from rest has yet to show what it is.
  return shareAbove(0.01 * referenceSpeed) > 0.5 ||
    (shareAbove(0) === 0 && shareOfFace(solver, face) > 0.5);
}

/** Warns of a free stream between two outlets, where nothing holds its direction. */
function openSides(solver: Solver, time: number): Warning | undefined {
  const { setup } = solver;
  const { faces } = setup;
  if (setup.fluid.gas || freeSurfaceOf(setup)) return undefined;
  const isOutlet = (face: number): boolean => faces[face]?.kind === "outlet";
  const inlet = faces.findIndex((face, k) => face?.kind === "inlet" && isOutlet(k ^ 1));
  if (inlet < 0) return undefined;

  const sides = [0, 2, 4].find((low) =>
    isOutlet(low) && isOutlet(low + 1) &&
    [low, low + 1].every((side) => shareOfFace(solver, side) > 0.5)
  );
  if (sides === undefined || !isStream(solver, inlet, time)) return undefined;
  return warning(
    "openSides",
    `The stream from boundaries.${FACE_NAMES[inlet]} runs between open sides: the outlets at ` +
      `${FACE_NAMES[sides]} and ${FACE_NAMES[sides + 1]} fix only the pressure, so a cross flow ` +
      "can enter by one, leave by the other, and run away",
    "Make the sides slip(), or inlet() with the stream's velocity, and keep them far from bodies",
  );
}

/** Examines a run's boundaries at a time. All ranks must call this together, and get the same. */
export function examineBoundaries(solver: Solver, time: number): BoundaryReport {
  const movingWalls = [...conditionsOf(solver.setup)]
    .filter(([, { kind, settings }]) => kind === "wall" && settings.velocity);
  const crossings = new Map(
    movingWalls.map(([name, face]) => [name, crossingOf(solver, name, face, time)]),
  );
  const permeable = movingWalls.filter(([name, face]) => {
    const { blown, sucked } = crossings.get(name)!;
    const isMostlyOneWay =
      Math.abs(blown - sucked) > Math.max(BALANCE_TOLERANCE, (blown + sucked) / 2);
    return variesInTime(face) || isMostlyOneWay;
  });
  const openings = [...namesOfKind(solver, "inlet", "outlet"), ...permeable.map(([name]) => name)];

  const warnings = [
    sealedBoundaries(solver),
    inflowWithoutOutlet(solver, openings),
    openSides(solver, time),
    blowingSurface(solver, crossings),
    coarseOpenings(solver),
    curvedOutlets(solver.setup),
  ];
  return {
    warnings: warnings.filter((each) => each !== undefined),
    openings,
  };
}
