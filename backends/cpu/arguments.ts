/**
 * The calling convention of kernels on the processor.
 *
 * A kernel is called as `run(block, begin, end, sums)`, and works through the runs or items from
 * `begin` up to `end`. `block` and `sums` are addresses in the heap, counted in cache lines.
 *
 * At `sums` the kernel stores its sums as f64. A loop has no sums: it stores a 32-bit 1 there if it
 * has done any work, and else 0.
 *
 * The argument block has 8 bytes for each of these, in order: the address of the table of runs;
 * each buffer's address and its bytes per component; each uniform; each constant.
 */
import type { Program } from "../../core/kernel/program.ts";

/** A kernel, loaded on one thread. */
export type KernelFunction = (block: number, begin: number, end: number, sums: number) => void;

/** Byte offsets into an argument block. */
export interface BlockLayout {
  readonly runs: number;
  address(buffer: number): number;
  stride(buffer: number): number;
  uniform(slot: number): number;
  /**
   * The constants by instruction id. They are arguments because V8 would rebuild a literal vector
   * inside the loop.
   */
  readonly constants: ReadonlyMap<number, { readonly offset: number; readonly value: number }>;
  readonly size: number;
}

/** The layout of a program's argument block. */
export function blockLayout({ buffers, uniforms, prologue }: Program): BlockLayout {
  const firstUniform = 8 + 16 * buffers.length;
  const firstConstant = firstUniform + 8 * uniforms.length;
  const constants = new Map(
    prologue.filter(({ op }) => op === "constant")
      .map(({ id, immediate }, k) => [id, { offset: firstConstant + 8 * k, value: immediate }]),
  );
  return {
    runs: 0,
    address: (buffer) => 8 + 16 * buffer,
    stride: (buffer) => 16 + 16 * buffer,
    uniform: (slot) => firstUniform + 8 * slot,
    constants,
    size: firstConstant + 8 * constants.size,
  };
}
