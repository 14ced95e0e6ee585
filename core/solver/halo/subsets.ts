/** Restricts sweeps and fused passes to some of their cells. */
import { firstSites } from "../../grid/level.ts";
import type { FusedPass, SweepLaunch } from "../../kernel/backend.ts";
import type { Instruction, Program } from "../../kernel/program.ts";
import { Table } from "../../kernel/table.ts";
import type { Scope } from "../scope.ts";

/** The number of items past a list's end whose indices a back end may read. */
const LOOK_AHEAD = 32;

/** Restricts a sweep to the sites that pass a test, and leaves out its fused passes. */
export function sweepOver(
  { program, runs }: SweepLaunch,
  keeps: (site: number) => boolean,
): SweepLaunch {
  const width = 2 + program.stencil.length;
  const kept = new Table(Int32Array);
  for (let start = 0; start < runs.length; start += width) {
    const first = runs[start];
    const length = runs[start + 1];
    let from = 0;
    while (from < length) {
      let to = from;
      while (to < length && keeps(first + to)) to++;
      if (to > from) {
        const run = Array.from(runs.subarray(start, start + width), (site) => site + from);
        run[1] = to - from;
        kept.add(run);
      }
      from = to + 1;
    }
  }
  return { shape: "sweep", program, runs: kept.take().slice(), fusedPasses: [] };
}

/** Rewrites a list's program so that item k does the work of the original's item `numbers[k]`. */
function indirect(program: Program, numbers: readonly number[], scope: Scope): Program {
  const { prologue, body, buffers } = program;
  const table = scope.upload("index", [[...numbers, ...new Array(LOOK_AHEAD).fill(0)]]);
  const zeroId = 1 + Math.max(...[...prologue, ...body].map(({ id }) => id));
  const itemId = zeroId + 1;

  const lookUp = (item: Instruction): Instruction[] => [
    { ...item, id: itemId },
    { ...item, op: "loadIndex", args: [zeroId, itemId], immediate: buffers.length },
  ];
  return {
    ...program,
    buffers: [...buffers, table],
    prologue: [...prologue, { id: zeroId, op: "integer", type: "index", args: [], immediate: 0 }],
    body: body.flatMap((instruction) =>
      instruction.op === "item" ? lookUp(instruction) : [instruction]
    ),
  };
}

/** Restricts a fused pass to the cells whose sites pass a test. */
export function fusedPassOver(
  pass: FusedPass,
  keeps: (site: number) => boolean,
  scope: Scope,
): FusedPass {
  if (pass.shape === "sweep") {
    const sweep = sweepOver(pass, keeps);
    return { ...sweep, owners: firstSites(sweep.runs, sweep.program) };
  }

  const numbers: number[] = [];
  pass.owners.forEach((site, number) => {
    if (keeps(site)) numbers.push(number);
  });
  if (numbers.length === pass.count) return pass;
  return {
    shape: "list",
    program: indirect(pass.program, numbers, scope),
    count: numbers.length,
    owners: pass.owners.filter(keeps),
  };
}
