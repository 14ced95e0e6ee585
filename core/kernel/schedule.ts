/** Orders a kernel's instructions so that few values are alive at once. */
import type { Instruction } from "./program.ts";

/** A loaded value that is idle for more instructions than this is loaded again, not kept. */
const LONGEST_IDLE = 16;

function addressOf({ immediate, args }: Instruction): string {
  return `${immediate} ${args[0]} ${args[1]}`;
}

/** Each effect in turn, after whatever it still needs; deepest argument first. */
function demandOrder(
  instructions: readonly Instruction[],
  varying: readonly boolean[],
  effects: readonly number[],
): Instruction[] {
  const depth: number[] = [];
  for (const { id, args } of instructions) {
    depth[id] = 1 + Math.max(0, ...args.map((arg) => varying[arg] ? depth[arg] : 0));
  }
  const placed = new Set<number>();
  const order: Instruction[] = [];
  const place = (id: number): void => {
    if (!varying[id] || placed.has(id)) return;
    placed.add(id);
    instructions[id].args.toSorted((a, b) => depth[b] - depth[a]).forEach(place);
    order.push(instructions[id]);
  };
  effects.forEach(place);
  return order;
}

/**
 * Puts each load just before its use, and repeats it after a long pause: a second load from the
 * cache is cheaper than a spilled register. A load never passes the store to its own address.
 */
function placeLoads(order: readonly Instruction[], firstFreeId: number): Instruction[] {
  const loads = new Map(order.filter(({ op }) => op === "load").map((load) => [load.id, load]));
  const byAddress = new Map([...loads.values()].map((load) => [addressOf(load), load]));
  const work = order.filter(({ op }) => op !== "load");
  const lastUse = new Map<number, number>();
  work.forEach(({ args }, position) => args.forEach((arg) => lastUse.set(arg, position)));

  const body: Instruction[] = [];
  const held = new Map<number, { id: number; until: number }>();
  const fetch = (load: Instruction, position: number, until: number): number => {
    let copy = held.get(load.id);
    if (!copy || copy.until < position) {
      copy = { id: firstFreeId++, until };
      body.push({ ...load, id: copy.id });
      held.set(load.id, copy);
    }
    copy.until = Math.max(copy.until, until);
    return copy.id;
  };
  work.forEach((instruction, position) => {
    const args = instruction.args.map((arg) => {
      const load = loads.get(arg);
      return load ? fetch(load, position, position + LONGEST_IDLE) : arg;
    });
    const overwritten = instruction.op === "store" && byAddress.get(addressOf(instruction));
    if (overwritten && lastUse.get(overwritten.id)! > position) {
      fetch(overwritten, position, Infinity);
    }
    body.push({ ...instruction, args });
  });
  return body;
}

/** The body of a program. `effects` are the ids of its stores and sums. */
export function schedule(
  instructions: readonly Instruction[],
  varying: readonly boolean[],
  effects: readonly number[],
  isSweep: boolean,
): Instruction[] {
  const order = demandOrder(instructions, varying, effects);
  if (isSweep) return placeLoads(order, instructions.length);
  // A list's addresses are data, so any two may coincide: its stores wait for all its loads.
  return [...order.filter(({ op }) => op !== "store"), ...order.filter(({ op }) => op === "store")];
}
