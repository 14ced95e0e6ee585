/**
 * How a kernel on the processor gets its inputs. It is called as `run(block, begin, end, sums)`:
 * it works through the runs or items from `begin` up to `end`, and stores its sums as f64; or, if it is a loop, a 32-bit 1 if it has done any work. `block`
 * and `sums` are line numbers. The block has 8 bytes for each of: the address of the run table;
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
  /** By instruction id. V8 would rebuild a literal vector inside the loop, so they are loaded too. */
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
