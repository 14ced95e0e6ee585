/** exp, log and atan as series, for processors whose vector units have none of them. */
import type { Precision } from "../../core/kernel/backend.ts";
import type { Instruction, Operation, Program } from "../../core/kernel/program.ts";

/** Appends an instruction and gives its id. */
type Emit = (op: Operation, ...args: number[]) => number;

/** An IEEE format, and the terms that each series needs to reach its last bit. */
export interface Format {
  readonly mantissa: number;
  readonly bias: number;
  readonly terms: { readonly exp: number; readonly log: number; readonly atan: number };
}

/** The format of the arithmetic. */
export function formatOf(precision: Precision): Format {
  return precision === "f64"
    ? { mantissa: 52, bias: 1023, terms: { exp: 14, log: 11, atan: 11 } }
    : { mantissa: 23, bias: 127, terms: { exp: 8, log: 5, atan: 5 } };
}

/** ln 2 as a short number, whose whole multiples are exact, and the rest. */
const LN2 = [0.693359375, -2.1219444005469058e-4];

function expand(
  op: Operation,
  x: number,
  format: Format,
  emit: Emit,
  constant: (value: number) => number,
): number {
  const { mantissa, bias, terms } = format;
  const polynomial = (
    argument: number,
    length: number,
    coefficient: (k: number) => number,
  ): number => {
    let sum = constant(coefficient(length - 1));
    for (let k = length - 2; k >= 0; k--) {
      sum = emit("mulAdd", sum, argument, constant(coefficient(k)));
    }
    return sum;
  };
  const clamp = (low: number, high: number): number =>
    emit("min", emit("max", x, constant(low)), constant(high));
  // Adding this to a whole number n leaves n + bias in the low bits.
  const shifter = constant(2 ** mantissa + bias);
  const one = constant(1);

  if (op === "exp") {
    const bounded = clamp(-bias * Math.LN2, (bias + 1) * Math.LN2);
    const shifted = emit("mulAdd", bounded, constant(Math.LOG2E), shifter);
    const n = emit("sub", shifted, shifter);
    const rest = LN2.reduce((rest, part) => emit("mulSubFrom", n, constant(part), rest), bounded);
    const factorial = (k: number): number => k === 0 ? 1 : k * factorial(k - 1);
    return emit(
      "mul",
      polynomial(rest, terms.exp, (k) => 1 / factorial(k)),
      emit("lowBitsToExponent", shifted),
    );
  }
  if (op === "log") {
    const shifted = emit(
      "exponentToLowBits",
      emit("mul", x, constant(Math.SQRT2)),
      constant(2 ** mantissa),
    );
    const power = emit("lowBitsToExponent", shifted);
    const s = emit("div", emit("sub", x, power), emit("add", x, power));
    const series = emit("mul", s, polynomial(emit("mul", s, s), terms.log, (k) => 2 / (2 * k + 1)));
    const value = emit("mulAdd", emit("sub", shifted, shifter), constant(Math.LN2), series);
    return emit("select", emit("less", constant(0), x), value, constant(NaN));
  }
  // Halving the angle three times leaves a tangent below 0.2.
  let tangent = clamp(-1e18, 1e18);
  for (let k = 0; k < 3; k++) {
    tangent = emit(
      "div",
      tangent,
      emit("add", one, emit("sqrt", emit("mulAdd", tangent, tangent, one))),
    );
  }
  const series = polynomial(
    emit("mul", tangent, tangent),
    terms.atan,
    (k) => 8 * (-1) ** k / (2 * k + 1),
  );
  return emit("mul", tangent, series);
}

/** The same program with series in place of exp, log and atan. */
export function expandElementary(program: Program, precision: Precision): Program {
  const constants: Instruction[] = [];
  let nextId =
    [...program.prologue, ...program.body].reduce((last, { id }) => Math.max(last, id), 0) + 1;
  const constant = (immediate: number): number => {
    const known = constants.find((instruction) => Object.is(instruction.immediate, immediate));
    if (!known) constants.push({ id: nextId++, op: "constant", type: "real", args: [], immediate });
    return known?.id ?? nextId - 1;
  };
  const rewrite = (instructions: readonly Instruction[]): Instruction[] =>
    instructions.flatMap((instruction) => {
      const { id, op, args } = instruction;
      if (op !== "exp" && op !== "log" && op !== "atan") return [instruction];
      const steps: Instruction[] = [];
      expand(op, args[0], formatOf(precision), (op, ...args) => {
        steps.push({
          id: nextId,
          op,
          type: op === "less" ? "condition" : "real",
          args,
          immediate: 0,
        });
        return nextId++;
      }, constant);
      return steps.with(-1, { ...steps[steps.length - 1], id });
    });
  const prologue = rewrite(program.prologue);
  const front = rewrite(program.body.slice(0, program.waist));
  const body = [...front, ...rewrite(program.body.slice(program.waist))];
  return { ...program, prologue: [...constants, ...prologue], body, waist: front.length };
}
