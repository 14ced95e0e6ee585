/**
 * A layer that pulls pressure and velocity towards a target at one rate. Sound that meets it head on
 * then sees no change of impedance, and dies away without an echo.
 */
import type { Setup } from "../case/case.ts";
import { regularizedMoments } from "../collision/regularized.ts";
import type { Vector } from "../geometry/vector.ts";
import { add, type Expr, mul, sub, uniform } from "../kernel/expression.ts";
import { load } from "../kernel/memory.ts";
import { type Cell, tensor } from "../lattice/cell.ts";
import type { Moments } from "../lattice/cumulants.ts";
import { fromHermite } from "../lattice/hermite.ts";
import type { LevelState } from "../solver/level_state.ts";
import type { LevelStage } from "../solver/stage.ts";
import type { Scope } from "../kernel/scope.ts";
import { MovingAverage } from "../turbulence/moving_average.ts";

/** A checked sponge, in SI units. */
export interface Sponge {
  /** Indices of faces. */
  readonly faces: readonly number[];
  readonly thickness: number;
  /** Sound that crosses it once falls by e to this power. */
  readonly strength: number;
  /** A fixed state, or the seconds over which each cell's own mean is taken. */
  readonly target: { readonly velocity: Vector; readonly pressure: number } | number;
}

/** More than this share of the way to the target in one step would overshoot. */
const MOST_PER_STEP = 0.5;

/** The rate in 1/s at a position. It grows with the square of the depth. */
function rateAt(
  { faces, thickness, strength }: Sponge,
  { frame: { extent }, fluid }: Setup,
  position: Vector,
): number {
  const depthAt = (face: number): number =>
    1 - Math.abs(position[face >> 1] - extent[face % 2 ? "max" : "min"][face >> 1]) / thickness;
  return 3 * strength * fluid.soundSpeed / thickness *
    faces.reduce((deepest, face) => Math.max(deepest, depthAt(face)), 0) ** 2;
}

/** The sponge on one level. */
export function bindSponge(sponge: Sponge, state: LevelState, scope: Scope): LevelStage {
  const { setup, level, units } = state, { lattice } = setup, { target } = sponge;
  const { min, max } = level.zone.bounds;
  const corners = [
    level.frame.position(...min),
    level.frame.position(max[0] - 1, max[1] - 1, max[2] - 1),
  ];
  if (corners.every((corner) => rateAt(sponge, setup, corner) === 0)) return {};
  const rates = state.uploadField(
    scope,
    (position) => Math.min(MOST_PER_STEP, rateAt(sponge, setup, position) * units.time),
  );
  const flowOf = (cell: Cell): Expr[] => [...cell.velocity, cell.densityDeviation];
  const mean = typeof target === "number"
    ? new MovingAverage(scope, lattice.dimensions + 1, level.sites, target / units.time)
    : undefined;
  const fixed = typeof target === "number"
    ? []
    : [...target.velocity.map((u) => u / units.speed), target.pressure / units.pressure].map(
      uniform,
    );
  const equilibriumOf = (flow: readonly Expr[]): Moments => {
    const velocity = flow.slice(0, -1),
      densityDeviation = flow[lattice.dimensions],
      inertia = state.isCompressible ? add(1, densityDeviation) : 1;
    const momentum = velocity.map((component) => mul(inertia, component));
    return regularizedMoments({
      lattice,
      densityDeviation,
      velocity,
      momentum,
      impulse: velocity.map(() => 0),
      stress: tensor(lattice, () => 0),
    });
  };
  return {
    source(cell): Expr[] {
      const wanted = equilibriumOf(mean?.including(cell.site, flowOf(cell)) ?? fixed),
        present = equilibriumOf(flowOf(cell));
      const rate = load({ buffer: rates, component: 0, site: cell.site });
      return fromHermite(
        lattice,
        (exponents) => mul(rate, sub(wanted(exponents), present(exponents))),
        2,
      );
    },
    stores: (cell) => mean?.stores(cell.site, flowOf(cell)) ?? [],
    advance: () => mean?.advance(),
  };
}
