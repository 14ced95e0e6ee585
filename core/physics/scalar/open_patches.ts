/** Finds the faces, bodies and patches through which fluid passes. */
import { magnitude, scalarProduct, type Vector } from "../../base/vector.ts";
import type { FaceVelocity } from "../../solver/face.ts";
import { conditionsOf } from "../../solver/setup.ts";
import type { Solver } from "../../solver/solver.ts";

/** The steps at which a wall's function is asked for its velocity. They share no period. */
const SAMPLED_STEPS = [0, 3.1, 97.3, 3011.7, 94_777.1, 2_987_653.9];

/** The normals of a faceted wheel are off by less than this angle, in radians. */
const FACET_ANGLE = 0.3;

/** A normal velocity below this share of the speed is rounding. */
const ROUND_OFF = 1e-4;

/** How a wall moves across itself at one time: sums and maxima over its points. */
interface Crossflow {
  net: number;
  gross: number;
  peak: number;
  speed: number;
}

/** A function that fails at a time which the run may never reach counts as at rest there. */
function velocityAt(velocity: FaceVelocity, position: Vector, time: number): Vector {
  try {
    const value = typeof velocity === "function" ? velocity(position, time) : velocity;
    if (value.length === position.length && value.every(Number.isFinite)) return value;
  } catch {
    // The run reports the failure if it gets there.
  }
  return position.map(() => 0);
}

/** The crossflow of this rank's part of a wall, at each sampled time. */
function crossflowsOf(
  { levels, setup }: Solver,
  name: string,
  velocity: FaceVelocity,
): Crossflow[] {
  const steps = typeof velocity === "function" ? SAMPLED_STEPS : [0];
  const flows = steps.map(() => ({ net: 0, gross: 0, peak: 0, speed: 0 }));
  for (const { level, boundaries: { links } } of levels) {
    for (const row of links.rowsOn(name)) {
      const c = setup.lattice.velocities[row.direction];
      if (magnitude(c) > 1 || row.patch!.name !== name || level.shareOf(row.cell) === 0) continue;

      const normal = links.normal(row);
      const [x, y, z] = row.cell.map((start, axis) => start + row.fraction * c[axis]);
      flows.forEach((flow, k) => {
        const u = velocityAt(
          velocity,
          level.frame.position(x, y, z),
          steps[k] * levels[0].units.time,
        );
        const across = scalarProduct(u, normal);
        flow.net += across;
        flow.gross += Math.abs(across);
        flow.peak = Math.max(flow.peak, Math.abs(across));
        flow.speed = Math.max(flow.speed, magnitude(u));
      });
    }
  }
  return flows;
}

/**
 * Whether a moving wall blows or sucks. The links of a curved wall that only slides also gain and lose
 * mass, so they cannot tell. A wall that is never seen to move may yet start to blow.
 */
function blows(solver: Solver, name: string, velocity: FaceVelocity): boolean {
  const { setup, grid: [{ communicator }] } = solver;
  const ranks = communicator.allGather("finding open walls", crossflowsOf(solver, name, velocity));
  const flows = ranks[0].map((_, k) =>
    ranks.map((flows) => flows[k]).reduce((a, b) => ({
      net: a.net + b.net,
      gross: a.gross + b.gross,
      peak: Math.max(a.peak, b.peak),
      speed: Math.max(a.speed, b.speed),
    }))
  );
  if (flows.every(({ speed }) => speed === 0)) return typeof velocity === "function";

  const isFlat = !setup.bodies.has(setup.patches.get(name)?.on ?? name);
  return flows.some(({ net, gross, peak, speed }) => {
    const isOneWay = Math.abs(net) > gross / 2;
    return peak > speed * (isFlat || isOneWay ? ROUND_OFF : FACET_ANGLE);
  });
}

/** The names of the inlets, the outlets and the walls that blow or suck. All ranks must ask together. */
export function openPatchesOf(solver: Solver): Set<string> {
  const carriesMass = solver.setup.corrections.has("scalarMass");
  const open = [...conditionsOf(solver.setup)].filter(([name, { kind, settings: { velocity } }]) =>
    kind === "inlet" || kind === "outlet" ||
    (carriesMass && velocity !== undefined && blows(solver, name, velocity))
  );
  return new Set(open.map(([name]) => name));
}
