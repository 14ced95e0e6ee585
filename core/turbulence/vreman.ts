import { add, div, dot, type Expr, max, mul, sqrt, square, sub } from "../kernel/expression.ts";
import type { Tensor } from "../lattice/cell.ts";

/** The equivalent Smagorinsky constant of Jacob et al. 2018. */
export const VREMAN_CONSTANT = 0.18;

/** Vreman's (2004) eddy viscosity for a cell of size 1. It vanishes in pure shear, and so at walls. */
export function vremanViscosity(gradient: Tensor, constant: Expr): Expr {
  const beta = gradient.map((a) => gradient.map((b) => dot(a, b)));
  const minors = beta.flatMap((row, i) =>
    row.slice(0, i).map((entry, j) => sub(mul(beta[i][i], beta[j][j]), square(entry)))
  );
  const size = add(...beta.map((row, i) => row[i]), 1e-30);
  return mul(2.5, square(constant), sqrt(div(max(add(...minors), 0), size)));
}
