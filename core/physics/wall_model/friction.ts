/** The wall stress, from the flow in the sampled cell. */
import type { CollisionMethod } from "../../solver/collision.ts";
import { add, div, dot, type Expr, max, mul, sub } from "../../kernel/expression.ts";
import type { Cell } from "../../lattice/cell.ts";
import { shifted } from "../../lattice/cumulants.ts";
import { hermiteMoment, orderOf } from "../../lattice/hermite.ts";
import { CS2 } from "../../lattice/lattice.ts";
import { exponentsOf, memoized } from "../../lattice/moments.ts";
import type { WallProfile } from "./laws.ts";
import type { WallLayer } from "./wall_layer.ts";

/** Gives the wall shear stress per density, from the flow in the sampled cell. */
export type FrictionModel = (layer: WallLayer, sampled: Cell) => readonly Expr[];

/** The wall shear stress per density, u_τ² along the flow, with u_τ from a law of the wall. */
export function stressByLaw(
  profile: WallProfile,
  layer: WallLayer,
  velocity: readonly Expr[],
): Expr[] {
  const { speed, direction } = layer.tangential(velocity);
  const friction = profile.frictionVelocity(speed, layer.height);
  return direction.map((e) => mul(friction, friction, e));
}

/**
 * ∂²u/∂y² along a wall that is normal to an axis, from what the collision does to the third-order
 * central moments (Pasquali et al. 2017): −9 (C*₁₂₀ − C₁₂₀ − F_x / 3) / (2 ρ (τ − ½)).
 */
function curvature(
  cell: Cell,
  collided: readonly Expr[],
  tau: Expr,
  normal: readonly Expr[],
): Expr[] {
  const { lattice, velocity, force, inertia, populations } = cell;
  const changes = collided.map((f, i) => sub(f, populations[i]));
  const central = shifted(
    memoized((exponents) =>
      orderOf(exponents) === 0 ? 0 : hermiteMoment(lattice, changes, exponents)
    ),
    velocity.map((u) => mul(-1, u)),
  );
  const scale = div(-4.5, mul(inertia, sub(tau, 0.5)));
  return lattice.axes.map((i) =>
    add(
      ...lattice.axes.filter((j) => j !== i).map((j) => {
        const change = add(central(exponentsOf(i, j, j)), mul(CS2, central(exponentsOf(i))));
        return mul(normal[j], normal[j], scale, sub(change, mul(CS2, force[i])));
      }),
    )
  );
}

/**
 * Extrapolates the cell's viscous stress to the wall: τ_w = τ_xy − y μ ∂²u/∂y² (Pasquali et al.
 * 2017).
 */
export function frictionByCurvature(method: CollisionMethod): FrictionModel {
  return (layer, cell) => {
    const { state: { molecularTime: tau, units }, normal, height } = layer;
    const bend = curvature(cell, method.collide(cell, tau, units), tau, normal);
    const viscosity = mul(CS2, sub(tau, 0.5));
    const share = div(sub(div(0.5, tau), 1), cell.inertia);
    const atWall = cell.nonEquilibriumStress.map((row, i) =>
      sub(mul(share, dot(row, normal)), mul(height, viscosity, bend[i]))
    );
    const { direction } = layer.tangential(cell.velocity);
    // The estimate feeds on the stress that it has set, and would run away if it could push the flow.
    return direction.map((e) => mul(max(dot(atWall, direction), 0), e));
  };
}
