/** Launches over some of their cells. */
import type { FusedPass, SweepLaunch } from "../../kernel/backend.ts";
import type { Instruction, Program } from "../../kernel/program.ts";
import type { Scope } from "../scope.ts";
import { Table } from "../../kernel/table.ts";

/** A back end may look so many items ahead. */
const LOOK_AHEAD = 32;

/** A sweep without its fused passes, over the sites that pass a test. */
export function sweepOver(
  { program, runs }: SweepLaunch,
  keeps: (site: number) => boolean,
): SweepLaunch {
  const width = 2 + program.stencil.length;
  const kept = new Table(Int32Array);
  for (let start = 0; start < runs.length; start += width) {
    const first = runs[start];
    const length = runs[start + 1];
    let to = 0;
    for (let from = 0; from < length; from = to + 1) {
      for (to = from; to < length && keeps(first + to);) to++;
      if (to > from) {
        kept.add(
          Array.from(
            runs.subarray(start, start + width),
            (site, k) => k === 1 ? to - from : site + from,
          ),
        );
      }
    }
  }
  return { shape: "sweep", program, runs: kept.take().slice(), fusedPasses: [] };
}

/** A list's program that takes its item's number from a table. */
function indirect(program: Program, numbers: readonly number[], scope: Scope): Program {
  const { prologue, body, buffers } = program;
  const zero = 1 + Math.max(...[...prologue, ...body].map(({ id }) => id));
  const table = scope.upload("index", [[...numbers, ...new Array(LOOK_AHEAD).fill(0)]]);
  return {
    ...program,
    buffers: [...buffers, table],
    prologue: [...prologue, { id: zero, op: "integer", type: "index", args: [], immediate: 0 }],
    body: body.flatMap((instruction): Instruction[] =>
      instruction.op === "item"
        ? [{ ...instruction, id: zero + 1 }, {
          ...instruction,
          op: "loadIndex",
          args: [zero, zero + 1],
          immediate: buffers.length,
        }]
        : [instruction]
    ),
  };
}

/** A fused pass for the cells whose sites pass a test. */
export function fusedPassOver(
  pass: FusedPass,
  keeps: (site: number) => boolean,
  scope: Scope,
): FusedPass {
  if (pass.shape === "sweep") {
    const sweep = sweepOver(pass, keeps);
    const width = 2 + sweep.program.stencil.length;
    return { ...sweep, owners: sweep.runs.filter((_, k) => k % width === 0) };
  }
  const numbers: number[] = [];
  pass.owners.forEach((site, number) => keeps(site) && numbers.push(number));
  if (numbers.length === pass.count) return pass;
  return {
    shape: "list",
    program: indirect(pass.program, numbers, scope),
    count: numbers.length,
    owners: pass.owners.filter(keeps),
  };
}
