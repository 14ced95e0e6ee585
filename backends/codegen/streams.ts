/** The pointers through which a sweep reaches its buffers. */
import type { Instruction, Program } from "../../core/kernel/program.ts";

/**
 * For each buffer, its bytes per component if they are fixed in the code. The components of a
 * site then share one pointer, and a collision's pointers nearly fit the processor's registers.
 */
export type Strides = readonly (number | undefined)[];

/** A pointer that moves along a run of cells, as one load or store uses it. */
export interface Stream {
  readonly name: string;
  readonly buffer: number;
  /** The pointer's component is this number, xor the value of `variable` if there is one. */
  readonly fixed: number;
  /** The id of the prologue's instruction that chooses the component at run time. */
  readonly variable: number | undefined;
  /** The position in the program's stencil of the neighbour that it points at. */
  readonly stencil: number;
  /** The bytes from the pointer to the element that is loaded or stored. */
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

  if (!stride) return stream(0, id, 0);
  const { op, args, immediate } = find(id);
  if (op === "integer") return stream(0, undefined, immediate * stride);

  const isFlippedConstant = op === "flip" && find(args[0]).op === "integer";
  if (!isFlippedConstant) return stream(0, id, 0);
  const pair = find(args[0]).immediate;
  return stream(pair & 1, args[1], (pair & ~1) * stride);
}

/** The loads and stores of a sweep, one for each address. */
export function accessesOf({ body }: Program): Instruction[] {
  const accesses = body.filter(({ op }) => op === "load" || op === "store");
  const addressOf = ({ immediate, args }: Instruction): string =>
    `${immediate} ${args.slice(0, 2)}`;
  return [...new Map(accesses.map((access) => [addressOf(access), access])).values()];
}

/** The distinct pointers of a sweep. */
export function streamsOf(program: Program, strides: Strides): Stream[] {
  const streams = accessesOf(program).map((access) => streamOf(program, access, strides));
  return [...new Map(streams.map((stream) => [stream.name, stream])).values()];
}
