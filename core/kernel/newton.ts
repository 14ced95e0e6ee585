/** Newton's method in a kernel. */
import { add, div, type Expr, mul, neg, type Node, plus, sub } from "./expression.ts";

/**
 * Returns a function that differentiates a polynomial by `variable`, with the `others` held fixed.
 */
function derivativeBy(variable: Expr, others: readonly Expr[]): (value: Expr) => Expr {
  const known = new Map<Expr, Expr>(others.map((other) => [other, 0]));
  known.set(variable, 1);

  const rule = ({ op, args }: Node<"real">): Expr => {
    const [a, b] = args as Expr[];
    if (op === "neg") return neg(slopeOf(a));
    if (op === "add") return add(slopeOf(a), slopeOf(b));
    if (op === "sub") return sub(slopeOf(a), slopeOf(b));
    if (op === "mul") return add(mul(slopeOf(a), b), mul(a, slopeOf(b)));
    return 0;
  };
  const slopeOf = (value: Expr): Expr => {
    if (typeof value === "number" || !value.varies) return 0;
    if (!known.has(value)) known.set(value, rule(value));
    return known.get(value)!;
  };
  return slopeOf;
}

/**
 * Solves matrix · x = vector by Gauss-Jordan elimination. The diagonal must be large enough to need
 * no pivoting.
 */
function solve(matrix: readonly (readonly Expr[])[], vector: readonly Expr[]): Expr[] {
  let rows = matrix.map((row, i) => [...row, vector[i]]);
  for (let k = 0; k < rows.length; k++) {
    const inverse = div(1, rows[k][k]);
    const pivot = rows[k].map((entry) => mul(entry, inverse));
    const eliminate = (row: Expr[]): Expr[] =>
      row.map((entry, j) => sub(entry, mul(row[k], pivot[j])));
    rows = rows.map((row, i) => i === k ? pivot : eliminate(row));
  }
  return rows.map((row) => row[matrix.length]);
}

/**
 * Takes so many steps x ← x − J⁻¹ r(x) from a guess towards a root of r. The residuals r must be
 * polynomials in the unknowns, and their coefficients may be any expressions.
 */
export function newton(
  residualsOf: (unknowns: readonly Expr[]) => readonly Expr[],
  guess: readonly Expr[],
  steps: number,
): readonly Expr[] {
  if (steps === 0) return guess;

  // Each unknown gets a new node, so that it can be told from the coefficients: those may share
  // nodes with the guess, and a guess that is a negation would be folded away.
  const unknowns = guess.map((value): Expr => ({
    type: "real",
    op: "add",
    args: [value, 0],
    varies: true,
  }));
  const residuals = residualsOf(unknowns);
  const slopes = unknowns.map((unknown) => derivativeBy(unknown, unknowns));
  const jacobian = residuals.map((residual) => slopes.map((slopeOf) => slopeOf(residual)));
  return newton(residualsOf, plus(unknowns, solve(jacobian, residuals), -1), steps - 1);
}
