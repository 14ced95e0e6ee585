/** The pointers through which a sweep reaches its buffers. */
import type { Instruction, Program } from "../../core/kernel/program.ts";

/**
 * The bytes per component of each buffer, where they are built into the code. The components of a
 * site then share one pointer, and a collision's pointers nearly fit the processor's registers.
 */
export type Strides = readonly (number | undefined)[];

/** A pointer that moves along a run, and the bytes from it to one access. */
export interface Stream {
  readonly name: string;
  readonly buffer: number;
  /** It points into component `fixed` xor the value of the instruction `variable`. */
  readonly fixed: number;
  readonly variable: number | undefined;
  /** Its entry of the stencil. */
  readonly stencil: number;
  readonly offset: number;
}

/** The stream of a load or a store. */
export function streamOf(
  { prologue, body }: Program,
  { immediate: buffer, args: [id, site] }: Instruction,
  strides: Strides,
): Stream {
  const find = (wanted: number): Instruction => prologue.find((each) => each.id === wanted)!;
  const stencil = body.find((each) => each.id === site)!.immediate;
  const stride = strides[buffer];
  const stream = (fixed: number, variable: number | undefined, offset: number): Stream => (
    {
      name: `stream${buffer}_${fixed}_${variable ?? ""}_${stencil}`,
      buffer,
      fixed,
      variable,
      stencil,
      offset,
    }
  );
  const { op, args, immediate } = find(id);
  if (stride && op === "integer") return stream(0, undefined, immediate * stride);
  if (!stride || op !== "flip" || find(args[0]).op !== "integer") return stream(0, id, 0);
  const pair = find(args[0]).immediate;
  return stream(pair & 1, args[1], (pair & ~1) * stride);
}

/** The loads and stores of a sweep, one for each address. */
export function accessesOf({ body }: Program): Instruction[] {
  const accesses = body.filter(({ op }) => op === "load" || op === "store");
  return [
    ...new Map(accesses.map((access) => [`${access.immediate} ${access.args.slice(0, 2)}`, access]))
      .values(),
  ];
}

/** Each pointer of a sweep, once. */
export function streamsOf(program: Program, strides: Strides): Stream[] {
  const streams = accessesOf(program).map((access) => streamOf(program, access, strides));
  return [...new Map(streams.map((stream) => [stream.name, stream])).values()];
}
