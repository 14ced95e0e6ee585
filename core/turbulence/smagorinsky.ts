import { add, div, type Expr, mul, sqrt, square } from "../kernel/expression.ts";
import { type Cell, norm } from "../lattice/cell.ts";

/**
 * The relaxation time with Smagorinsky's eddy viscosity, solved exactly from the local stress
 * (Malaspinas & Sagaut 2012, eqs. 6.9 and 7.1). Their form is 0/0 at rest; this one is the same root.
 */
export function smagorinskyRelaxation(cell: Cell, tau: Expr, constant: Expr): Expr {
  const stress = mul(norm(cell.nonEquilibriumStress), div(1, cell.inertia));
  return mul(0.5, add(tau, sqrt(add(square(tau), mul(18, square(constant), stress)))));
}
