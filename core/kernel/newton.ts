/** Newton's method in a kernel. */
import { add, div, type Expr, mul, neg, type Node, plus, sub } from "./expression.ts";

/** Gives the derivative of any polynomial by one of the nodes that it is built from. */
function derivativeBy(variable: Expr, others: readonly Expr[]): (value: Expr) => Expr {
  const known = new Map<Expr, Expr>([...others.map((other): [Expr, Expr] => [other, 0]), [
    variable,
    1,
  ]]);
  const rule = ({ op, args }: Node<"real">): Expr => {
    const [a, b] = args as Expr[];
    if (op === "neg") return neg(slopeOf(a));
    if (op === "add" || op === "sub") return (op === "add" ? add : sub)(slopeOf(a), slopeOf(b));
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

/** x with matrix · x = vector, for a matrix whose diagonal is large enough to need no pivoting. */
function solve(matrix: readonly (readonly Expr[])[], vector: readonly Expr[]): Expr[] {
  const rows = matrix.map((row, i) => [...row, vector[i]]);
  rows.forEach((_, k) => {
    const inverse = div(1, rows[k][k]);
    const pivot = rows[k].map((entry) => mul(entry, inverse));
    rows.forEach((row, i) =>
      rows[i] = i === k ? pivot : row.map((entry, j) => sub(entry, mul(row[k], pivot[j])))
    );
  });
  return rows.map((row) => row[matrix.length]);
}

/** A root of some polynomials, after so many steps from a guess. Their coefficients may be any expressions. */
export function newton(
  residualsOf: (unknowns: readonly Expr[]) => readonly Expr[],
  guess: readonly Expr[],
  steps: number,
): readonly Expr[] {
  if (steps === 0) return guess;
  // Nodes of their own, since the guess may share its nodes with the coefficients, and signs fold.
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
