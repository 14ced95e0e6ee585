/** Vreman's subgrid model. */
import { add, div, dot, type Expr, mul, sqrt, square, sub } from "../../kernel/expression.ts";
import type { Tensor } from "../../lattice/cell.ts";

/** The equivalent Smagorinsky constant of Jacob et al. 2018. */
export const VREMAN_CONSTANT = 0.18;

/**
 * Vreman's (2004) eddy viscosity in a cell of size 1: ν_t = 2.5 C² √(B / (α:α)), where α is the velocity
 * gradient and B the second invariant of αᵀα. It vanishes in pure shear, and so at walls.
 */
export function vremanViscosity(gradient: Tensor, constant: Expr): Expr {
  // In the paper B is a difference that cancels in shear, and the root would magnify what rounding leaves.
  // By Lagrange's identity it is the sum of the squared 2 × 2 minors of the gradient.
  const pairs = gradient.flatMap((_, i) => gradient.slice(0, i).map((_, j) => [i, j]));
  const minors = pairs.flatMap(([i, j]) =>
    pairs.map(([k, l]) =>
      sub(mul(gradient[i][k], gradient[j][l]), mul(gradient[i][l], gradient[j][k]))
    )
  );
  const size = add(dot(gradient.flat(), gradient.flat()), 1e-30);
  return mul(2.5, square(constant), sqrt(div(dot(minors, minors), size)));
}
