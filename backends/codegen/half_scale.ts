/**
 * Makes the scale of 16-bit populations part of a program, and moves it to where it costs least.
 */
import { HALF_SCALE } from "../../core/kernel/backend.ts";
import {
  firstFreeId,
  type Instruction,
  type Operation,
  type Program,
} from "../../core/kernel/program.ts";

/**
 * Returns a program that loads and stores populations times `HALF_SCALE`. A sum of scaled numbers
 * stays scaled, and where a scaled number meets a factor that no cell changes, that factor removes
 * the scale. The scale is a power of two, so no result changes.
 */
export function foldHalfScale(program: Program): Program {
  const prologue = [...program.prologue];
  const body: Instruction[] = [];
  let nextId = firstFreeId(program);
  const emit = (
    into: Instruction[],
    op: Operation,
    args: number[],
    immediate: number = 0,
  ): number => {
    const id = nextId++;
    into.push({ id, op, type: "real", args, immediate });
    return id;
  };

  const scale = emit(prologue, "constant", [], HALF_SCALE);
  const inverseScale = emit(prologue, "constant", [], 1 / HALF_SCALE);
  const invariant = new Set(prologue.map(({ id }) => id));
  const scaled = new Set<number>();
  const quotients = new Map<number, number>();
  const dividedByScale = (id: number): number => {
    if (!quotients.has(id)) {
      quotients.set(id, emit(invariant.has(id) ? prologue : body, "mul", [id, inverseScale]));
    }
    return quotients.get(id)!;
  };
  const unscaled = (id: number): number => scaled.has(id) ? dividedByScale(id) : id;

  const rewriteArguments = ({ id, op, args, immediate }: Instruction): readonly number[] => {
    const [a, b, c] = args;
    const isPopulation = program.buffers[immediate]?.type === "population";
    const isScaledSum = (op === "add" || op === "sub") && scaled.has(a) && scaled.has(b);
    if (isScaledSum || (op === "load" && isPopulation)) {
      scaled.add(id);
      return args;
    }
    if (op === "store" && isPopulation) {
      return [a, b, scaled.has(c) ? c : emit(body, "mul", [c, scale])];
    }

    const canFold = op.startsWith("mul") && (invariant.has(a) || invariant.has(b)) &&
      (scaled.has(a) || scaled.has(b));
    if (!canFold) return args.map(unscaled);
    const factors = [a, b].map((factor) => invariant.has(factor) ? dividedByScale(factor) : factor);
    return [...factors, ...args.slice(2).map(unscaled)];
  };

  let frontLength = 0;
  program.body.forEach((instruction, position) => {
    if (position === program.frontLength) frontLength = body.length;
    const args = rewriteArguments(instruction);
    body.push({ ...instruction, args });
  });
  return { ...program, prologue, body, frontLength };
}
