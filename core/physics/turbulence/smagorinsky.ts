/** Smagorinsky's model, in the two consistent forms of Malaspinas and Sagaut 2012. */
import { stressPopulations } from "../../lattice/regularized.ts";
import {
  add,
  div,
  dot,
  exp,
  type Expr,
  max,
  mul,
  sqrt,
  square,
  sub,
} from "../../kernel/expression.ts";
import { type Cell, norm, strainOf, tensor } from "../../lattice/cell.ts";

/** Van Driest's A⁺. */
const DAMPING_LENGTH = 26;

/**
 * The relaxation time with Smagorinsky's eddy viscosity, solved exactly from the local stress Π
 * (Malaspinas and Sagaut 2012): τ* = ½ (τ + √(τ² + 2 C² |Π| / (ρ c_s⁴))), with |Π| = √(2 Π:Π). The
 * paper's form is 0/0 at rest; this one is the same root.
 */
export function smagorinskyRelaxation(cell: Cell, tau: Expr, constant: Expr): Expr {
  const stress = mul(norm(cell.nonEquilibriumStress), div(1, cell.inertia));
  const { reach, temperature } = cell.lattice;
  const factor = reach > 1 ? 2 / temperature ** 2 : 18;
  return mul(0.5, add(tau, sqrt(add(square(tau), mul(factor, square(constant), stress)))));
}

/** Smagorinsky's eddy viscosity ν_t = C² |S| in a cell of size 1, with the strain rate S from the neighbours' velocities. */
export function smagorinskyViscosity(cell: Cell, constant: Expr): Expr {
  return mul(square(constant), norm(strainOf(cell)));
}

/**
 * What an eddy viscosity adds to the populations if the collision keeps its own relaxation time.
 * It is the stress −2 ρ ν_t S / τ. Eq. 7.2 of Malaspinas and Sagaut 2012 has the wrong sign,
 * half the size and no density; this follows eqs. 4.40 and 5.11.
 */
export function subgridSource(cell: Cell, tau: Expr, viscosity: Expr): Expr[] {
  const strain = strainOf(cell);
  const factor = mul(-2, div(1, tau), cell.inertia, viscosity);
  return stressPopulations(cell.lattice, tensor(cell.lattice, (i, j) => mul(factor, strain[i][j])));
}

/** y⁺ from the speed at a distance from a wall at rest, by the law of Werner and Wengle 1991. */
export function wallUnits({ velocity }: Cell, distance: Expr, viscosity: Expr): Expr {
  return reynoldsToWallUnits(mul(sqrt(dot(velocity, velocity)), distance, div(1, viscosity)));
}

/** y⁺ from Re = speed · distance / viscosity, by the law of Werner and Wengle 1991: max(√Re, (Re / 8.3)^(7/8)). */
export function reynoldsToWallUnits(reynolds: Expr): Expr {
  const half = sqrt(mul(1 / 8.3, reynolds));
  const quarter = sqrt(half);
  return max(sqrt(reynolds), mul(half, quarter, sqrt(quarter)));
}

/** Van Driest's factor on the mixing length, 1 − exp(−y⁺ / A⁺). */
export function vanDriestDamping(yPlus: Expr): Expr {
  return sub(1, exp(mul(-1 / DAMPING_LENGTH, yPlus)));
}

/**
 * The relaxation time of Thürey and Rüde 2008: τ* = τ + ½ (√(ν² + 18 C² √(Π:Π)) − ν). It has the
 * viscosity where the consistent form has the relaxation time, and so grows with the root of the
 * stress: far more eddy viscosity in a calm flow.
 */
export function thuereyRelaxation(cell: Cell, tau: Expr, constant: Expr): Expr {
  const viscosity = mul(1 / 3, sub(tau, 0.5));
  const stress = mul(Math.SQRT1_2, norm(cell.nonEquilibriumStress));
  const root = sqrt(add(square(viscosity), mul(18, square(constant), stress)));
  return add(tau, mul(0.5, sub(root, viscosity)));
}
