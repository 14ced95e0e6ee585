/** exp, log and atan as series, for processors whose vector units have none of them. */
import type { Precision } from "../../core/kernel/backend.ts";
import {
  firstFreeId,
  type Instruction,
  type Operation,
  type Program,
} from "../../core/kernel/program.ts";

/** Adds instructions to a program. Each function returns the id of its value. */
interface Emitter {
  readonly format: Format;
  emit(op: Operation, ...args: number[]): number;
  constant(value: number): number;
}

/** An IEEE format, and the terms that each series needs to reach its last bit. */
export interface Format {
  readonly mantissa: number;
  readonly bias: number;
  readonly terms: { readonly exp: number; readonly log: number; readonly atan: number };
}

/** The format in which a precision computes. f16 computes in f32. */
export function formatOf(precision: Precision): Format {
  return precision === "f64"
    ? { mantissa: 52, bias: 1023, terms: { exp: 14, log: 11, atan: 11 } }
    : { mantissa: 23, bias: 127, terms: { exp: 8, log: 5, atan: 5 } };
}

/** ln 2 in two parts. The first has so few bits that its whole multiples are exact. */
const LN2_PARTS = [0.693359375, -2.1219444005469058e-4];

/** Evaluates Σ coefficient(k) xᵏ for k below `terms`, by Horner's rule. */
function polynomial(
  { emit, constant }: Emitter,
  x: number,
  terms: number,
  coefficient: (k: number) => number,
): number {
  let sum = constant(coefficient(terms - 1));
  for (let k = terms - 2; k >= 0; k--) sum = emit("mulAdd", sum, x, constant(coefficient(k)));
  return sum;
}

function clamp({ emit, constant }: Emitter, x: number, low: number, high: number): number {
  return emit("min", emit("max", x, constant(low)), constant(high));
}

function factorial(k: number): number {
  return k === 0 ? 1 : k * factorial(k - 1);
}

/**
 * The constants that every series starts with. Adding `shifter` to a whole number n leaves n + bias
 * in the low bits.
 */
function commonConstants({ format, constant }: Emitter): { shifter: number; one: number } {
  return { shifter: constant(2 ** format.mantissa + format.bias), one: constant(1) };
}

/** eˣ = 2ⁿ Σ rᵏ / k!, where n is the whole number nearest to x / ln 2, and r = x − n ln 2. */
function expSeries(emitter: Emitter, x: number): number {
  const { emit, constant, format: { bias, terms } } = emitter;
  const { shifter } = commonConstants(emitter);
  const bounded = clamp(emitter, x, -bias * Math.LN2, (bias + 1) * Math.LN2);
  const shifted = emit("mulAdd", bounded, constant(Math.LOG2E), shifter);
  const n = emit("sub", shifted, shifter);

  let r = bounded;
  for (const part of LN2_PARTS) r = emit("mulSubFrom", n, constant(part), r);

  const series = polynomial(emitter, r, terms.exp, (k) => 1 / factorial(k));
  return emit("mul", series, emit("lowBitsToExponent", shifted));
}

/**
 * ln x = n ln 2 + 2 Σ s²ᵏ⁺¹ / (2k + 1), where 2ⁿ is within a factor √2 of x, and
 * s = (x − 2ⁿ) / (x + 2ⁿ).
 */
function logSeries(emitter: Emitter, x: number): number {
  const { emit, constant, format: { mantissa, terms } } = emitter;
  const { shifter } = commonConstants(emitter);
  const scaled = emit("mul", x, constant(Math.SQRT2));
  const shifted = emit("exponentToLowBits", scaled, constant(2 ** mantissa));
  const power = emit("lowBitsToExponent", shifted);

  const s = emit("div", emit("sub", x, power), emit("add", x, power));
  const evenPowers = polynomial(emitter, emit("mul", s, s), terms.log, (k) => 2 / (2 * k + 1));
  const series = emit("mul", s, evenPowers);

  const n = emit("sub", shifted, shifter);
  const value = emit("mulAdd", n, constant(Math.LN2), series);
  return emit("select", emit("less", constant(0), x), value, constant(NaN));
}

/**
 * atan x = 8 Σ (−1)ᵏ t²ᵏ⁺¹ / (2k + 1), where t is the tangent of an eighth of the angle, and so
 * below 0.2.
 */
function atanSeries(emitter: Emitter, x: number): number {
  const { emit, format: { terms } } = emitter;
  const { one } = commonConstants(emitter);

  let t = clamp(emitter, x, -1e18, 1e18);
  for (let halvings = 0; halvings < 3; halvings++) {
    const secant = emit("sqrt", emit("mulAdd", t, t, one));
    t = emit("div", t, emit("add", one, secant));
  }

  const coefficient = (k: number): number => 8 * (-1) ** k / (2 * k + 1);
  return emit("mul", t, polynomial(emitter, emit("mul", t, t), terms.atan, coefficient));
}

const SERIES = { exp: expSeries, log: logSeries, atan: atanSeries } as const;

/** Returns the program with a series in place of each exp, log and atan. */
export function expandElementary(program: Program, precision: Precision): Program {
  const format = formatOf(precision);
  const constants: Instruction[] = [];
  let nextId = firstFreeId(program);

  const append = (
    list: Instruction[],
    op: Operation,
    args: number[],
    immediate: number,
  ): number => {
    const id = nextId++;
    list.push({ id, op, type: op === "less" ? "condition" : "real", args, immediate });
    return id;
  };
  const constant = (value: number): number => {
    const known = constants.find(({ immediate }) => Object.is(immediate, value));
    return known?.id ?? append(constants, "constant", [], value);
  };
  const expand = (instruction: Instruction): Instruction[] => {
    const { id, op, args: [x] } = instruction;
    if (op !== "exp" && op !== "log" && op !== "atan") return [instruction];
    const steps: Instruction[] = [];
    SERIES[op]({ format, constant, emit: (op, ...args) => append(steps, op, args, 0) }, x);
    // The last step takes the id of the instruction that the series replaces.
    return steps.with(-1, { ...steps.at(-1)!, id });
  };

  const prologue = program.prologue.flatMap(expand);
  const front = program.body.slice(0, program.frontLength).flatMap(expand);
  const back = program.body.slice(program.frontLength).flatMap(expand);
  return {
    ...program,
    prologue: [...constants, ...prologue],
    body: [...front, ...back],
    frontLength: front.length,
  };
}
