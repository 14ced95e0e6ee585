/**
 * The arithmetic of the kernel language. Each function builds a node of an expression graph and
 * folds what it can: constants, zeros, ones and signs. Shared subexpressions are found later, when
 * a kernel is compiled.
 */

/** Operations from real numbers to a real number. */
export type RealOperation =
  | "add"
  | "sub"
  | "mul"
  | "div"
  | "neg"
  | "abs"
  | "sqrt"
  | "min"
  | "max"
  | "exp"
  | "log"
  | "atan"
  | "select";

/** A number that the host may change between launches, without compiling again. */
export interface Uniform<Type extends "real" | "index" = "real"> {
  readonly type: Type;
  readonly op: "uniform";
  readonly args: readonly [];
  readonly varies: false;
  value: number;
}

/** A node of the graph whose value has the given type. */
export interface Node<Type extends "real" | "index" | "condition"> {
  readonly type: Type;
  readonly op: string;
  readonly args: readonly Operand[];
  /** False if the value is the same for every cell of a launch. */
  readonly varies: boolean;
}

/** A real value in a kernel: a plain number, or the result of the functions of this language. */
export type Expr = number | Node<"real">;

/** The outcome of a comparison, for {@linkcode select}. */
export type Condition = Node<"condition">;

/** Anything that a node may take as an argument. */
export type Operand = number | Node<"real" | "index" | "condition">;

/** Whether a value may differ between the cells of one launch. */
export function varies(value: Operand): boolean {
  return typeof value !== "number" && value.varies;
}

/** Whether a value that came from outside, such as a user's model, belongs to this language. */
export function isExpr(value: unknown): value is Expr {
  if (typeof value === "number") return !Number.isNaN(value);
  return typeof value === "object" && value !== null && "type" in value && value.type === "real";
}

function real(op: RealOperation, ...args: Operand[]): Node<"real"> {
  return { type: "real", op, args, varies: args.some(varies) };
}

/** The operand of a negation, or undefined if the value is not one. */
function negated(value: Expr): Expr | undefined {
  if (typeof value === "number") return value < 0 ? -value : undefined;
  return value.op === "neg" ? value.args[0] as Expr : undefined;
}

/** A number that the host sets through `value`, and each launch reads anew. */
export function uniform(value: number): Uniform {
  return { type: "real", op: "uniform", args: [], varies: false, value };
}

/** Creates the counter of a kernel's loop, which starts at `first`. */
export function firstRound(first: Expr): Expr {
  return { type: "real", op: "loop", args: [first], varies: true };
}

/** −a. */
export function neg(a: Expr): Expr {
  return typeof a === "number" ? 0 - a : negated(a) ?? real("neg", a);
}

function addTwo(a: Expr, b: Expr): Expr {
  if (typeof a === "number" && typeof b === "number") return a + b;
  if (a === 0) return b;
  if (b === 0) return a;
  const minusA = negated(a);
  const minusB = negated(b);
  if (minusA !== undefined && minusB !== undefined) return neg(real("add", minusA, minusB));
  if (minusB !== undefined) return real("sub", a, minusB);
  if (minusA !== undefined) return real("sub", b, minusA);
  return real("add", a, b);
}

/** The sum of the terms, from left to right. */
export function add(...terms: readonly Expr[]): Expr {
  return terms.reduce(addTwo, 0);
}

/** a − b. */
export function sub(a: Expr, b: Expr): Expr {
  return addTwo(a, neg(b));
}

function mulTwo(a: Expr, b: Expr): Expr {
  if (typeof a === "number" && typeof b === "number") return a * b;
  if (a === 0 || b === 0) return 0;
  if (a === 1) return b;
  if (b === 1) return a;
  // Signs move outwards, so that opposite directions share one product.
  const minusA = negated(a);
  const minusB = negated(b);
  if (minusA !== undefined) return neg(mulTwo(minusA, b));
  if (minusB !== undefined) return neg(mulTwo(a, minusB));
  if (varies(a) && !varies(b)) return mulTwo(b, a);
  // Factors that no cell changes are gathered, so that they are multiplied once per launch.
  const hasFixedFactor = typeof b !== "number" && b.varies && b.op === "mul" && !varies(b.args[0]);
  if (!varies(a) && hasFixedFactor) {
    return mulTwo(mulTwo(a, b.args[0] as Expr), b.args[1] as Expr);
  }
  return real("mul", a, b);
}

/** The product of the factors. */
export function mul(...factors: readonly Expr[]): Expr {
  return [...factors.filter((factor) => !varies(factor)), ...factors.filter(varies)]
    .reduce(mulTwo, 1);
}

/** a / b. */
export function div(a: Expr, b: Expr): Expr {
  if (typeof b === "number") return typeof a === "number" ? a / b : mul(1 / b, a);
  if (a === 0) return 0;
  return varies(a) && !b.varies ? mul(real("div", 1, b), a) : real("div", a, b);
}

/** a². */
export function square(a: Expr): Expr {
  return mul(a, a);
}

/** The scalar product of two vectors of equal length. */
export function dot(a: readonly Expr[], b: readonly Expr[]): Expr {
  return add(...a.map((component, axis) => mul(component, b[axis])));
}

/** a + factor · b, for two lists of equal length. */
export function plus(a: readonly Expr[], b: readonly Expr[], factor: Expr = 1): Expr[] {
  return a.map((value, k) => add(value, mul(factor, b[k])));
}

/** |a|. */
export function abs(a: Expr): Expr {
  return typeof a === "number" ? Math.abs(a) : real("abs", negated(a) ?? a);
}

/** √a. */
export function sqrt(a: Expr): Expr {
  return typeof a === "number" ? Math.sqrt(a) : real("sqrt", a);
}

/** eᵃ. */
export function exp(a: Expr): Expr {
  return typeof a === "number" ? Math.exp(a) : real("exp", a);
}

/** The natural logarithm of a positive number. */
export function log(a: Expr): Expr {
  return typeof a === "number" ? Math.log(a) : real("log", a);
}

/** The arc tangent, in radians. */
export function atan(a: Expr): Expr {
  return typeof a === "number" ? Math.atan(a) : real("atan", a);
}

/** The smaller of two numbers. */
export function min(a: Expr, b: Expr): Expr {
  return typeof a === "number" && typeof b === "number" ? Math.min(a, b) : real("min", a, b);
}

/** The larger of two numbers. */
export function max(a: Expr, b: Expr): Expr {
  return typeof a === "number" && typeof b === "number" ? Math.max(a, b) : real("max", a, b);
}

/** Whether a < b. It is false if either is NaN. */
export function less(a: Expr, b: Expr): Condition {
  return { type: "condition", op: "less", args: [a, b], varies: varies(a) || varies(b) };
}

/** One of two values. Both are computed, and a NaN in the one not chosen does no harm. */
export function select(condition: Condition, ifTrue: Expr, ifFalse: Expr): Expr {
  const [a, b] = condition.args;
  if (typeof a === "number" && typeof b === "number") return a < b ? ifTrue : ifFalse;
  return ifTrue === ifFalse ? ifTrue : real("select", condition, ifTrue, ifFalse);
}

/** Σ coefficient · value, with one multiplication for all coefficients of the same size. */
export function linearCombination(coefficients: readonly number[], values: readonly Expr[]): Expr {
  const groups = new Map<number, Expr[]>();
  coefficients.forEach((coefficient, k) => {
    // Sizes are compared with a tolerance, since derived tables carry round-off.
    const size = Math.abs(coefficient);
    if (size < 1e-13 || values[k] === 0) return;
    const key = [1, ...groups.keys()].find((known) => Math.abs(known - size) < 1e-13) ?? size;
    groups.set(key, [...groups.get(key) ?? [], coefficient < 0 ? neg(values[k]) : values[k]]);
  });
  return add(...[...groups].map(([size, terms]) => mul(size, add(...terms))));
}
