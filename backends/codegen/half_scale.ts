/** Makes the scale of 16-bit populations part of a program, and moves it to where it costs least. */
import { HALF_SCALE } from "../../core/kernel/backend.ts";
import type { Instruction, Operation, Program } from "../../core/kernel/program.ts";

/**
 * The same program on the stored numbers. A sum of such numbers is left in their scale, and a
 * factor that no cell changes takes the scale in. It is a power of two, so no result changes.
 */
export function foldHalfScale(program: Program): Program {
  const prologue = [...program.prologue];
  const body: Instruction[] = [];
  let nextId = [...prologue, ...program.body].reduce((last, { id }) => Math.max(last, id), 0) + 1;
  const emit = (
    into: Instruction[],
    op: Operation,
    args: number[],
    immediate: number = 0,
  ): number => {
    into.push({ id: nextId, op, type: "real", args, immediate });
    return nextId++;
  };
  const up = emit(prologue, "constant", [], HALF_SCALE);
  const down = emit(prologue, "constant", [], 1 / HALF_SCALE);
  const fixed = new Set(prologue.map(({ id }) => id));
  const stored = new Set<number>();
  const scaled = new Map<number, number>();
  const plain = (id: number): number => {
    if (!scaled.has(id)) scaled.set(id, emit(fixed.has(id) ? prologue : body, "mul", [id, down]));
    return scaled.get(id)!;
  };

  let waist = 0;
  program.body.forEach((instruction, position) => {
    if (position === program.waist) waist = body.length;
    const { id, op, immediate } = instruction;
    const [a, b, c] = instruction.args;
    const isHalf = program.buffers[immediate]?.type === "population";
    const unscaled = (arg: number): number => stored.has(arg) ? plain(arg) : arg;
    let args = instruction.args;
    if (op === "load" ? isHalf : (op === "add" || op === "sub") && stored.has(a) && stored.has(b)) {
      stored.add(id);
    } else if (op === "store" && isHalf) {
      args = [a, b, stored.has(c) ? c : emit(body, "mul", [c, up])];
    } else if (
      op.startsWith("mul") && [a, b].some((x) => fixed.has(x)) && [a, b].some((x) => stored.has(x))
    ) {
      args = args.map((arg, k) => k === 2 ? unscaled(arg) : fixed.has(arg) ? plain(arg) : arg);
    } else args = args.map(unscaled);
    body.push({ ...instruction, args });
  });
  return { ...program, prologue, body, waist };
}
