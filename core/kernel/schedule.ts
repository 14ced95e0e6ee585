/** Orders a kernel's instructions so that few values are alive at once, and little time is spent waiting. */
import type { Instruction, Program } from "./program.ts";

/** A loaded value that is idle for more instructions than this is loaded again, not kept. */
const LONGEST_IDLE = 16;

/** The instructions that differ from cell to cell and that an effect needs, by id, in a valid order. */
type Graph = ReadonlyMap<number, Instruction>;

function liveGraph(
  instructions: readonly Instruction[],
  varying: readonly boolean[],
  effects: readonly number[],
): Graph {
  const needed = new Set(effects);
  for (const { id, args } of instructions.toReversed()) {
    if (needed.has(id)) args.forEach((arg) => varying[arg] && needed.add(arg));
  }
  return new Map(
    instructions.filter(({ id }) => needed.has(id)).map((
      instruction,
    ) => [instruction.id, instruction]),
  );
}

function usersOf(instructions: Iterable<Instruction>): (id: number) => readonly number[] {
  const users = new Map<number, number[]>();
  for (const { id, args } of instructions) {
    for (const arg of new Set(args)) users.set(arg, [...users.get(arg) ?? [], id]);
  }
  return (id) => users.get(id) ?? [];
}

/**
 * The arithmetic up to the last division or root, and whatever else can be done without their
 * results and leaves fewer values behind. In a collision, that is the moments.
 */
function frontOf(graph: Graph): Set<number> {
  const users = usersOf(graph.values());
  const all = [...graph.values()];
  const isArithmetic = ({ op, type }: Instruction): boolean =>
    op !== "load" && (type === "real" || type === "condition");
  const required = new Set<number>();
  const last = new Set<number>();
  for (const { id, op, args } of all.toReversed()) {
    if (!required.has(id) && (op === "div" || op === "sqrt")) last.add(id);
    if (required.has(id) || last.has(id)) [id, ...args].forEach((each) => required.add(each));
  }
  const front = new Set<number>();
  const waiting = new Set<number>();
  if (last.size === 0) return front;
  for (const instruction of all) {
    if (instruction.args.some((arg) => last.has(arg) || waiting.has(arg))) {
      waiting.add(instruction.id);
    } else if (isArithmetic(instruction)) front.add(instruction.id);
  }
  // An instruction goes to the back if its own result is all that the back would stop needing.
  const isCarried = (id: number): boolean => users(id).some((user) => !front.has(user));
  for (const { id, args } of all.toReversed()) {
    if (!front.has(id) || required.has(id) || users(id).some((user) => front.has(user))) continue;
    const loads = new Set(args.filter((arg) => graph.get(arg)?.op === "load"));
    const added = new Set(args.filter((arg) => front.has(arg) && !isCarried(arg)));
    if (added.size === 0 && loads.size < 2) front.delete(id);
    else if (added.size === 1 && loads.size === 0 && users([...added][0]).length > 1) {
      front.delete(id);
    }
  }
  return front;
}

/**
 * Each goal in turn after what it needs, deepest argument first. An instruction that is the last to
 * use a value goes as soon as it can, since it frees a register for its result.
 */
function order(
  part: Graph,
  goals: readonly number[],
  staysAlive: (id: number) => boolean,
): Instruction[] {
  const users = usersOf(part.values());
  const depth = new Map<number, number>();
  for (const { id, args } of part.values()) {
    depth.set(
      id,
      1 + Math.max(0, ...args.map((arg) => depth.get(arg) ?? 0)),
    );
  }
  const placed = new Set<number>();
  const ordered: Instruction[] = [];
  const isReady = (id: number): boolean =>
    part.get(id)!.args.every((arg) => placed.has(arg) || !part.has(arg));
  const emit = (id: number): void => {
    placed.add(id);
    ordered.push(part.get(id)!);
    for (const value of [...part.get(id)!.args, id]) {
      if (part.get(value)?.type !== "real" || staysAlive(value)) continue;
      const left = users(value).filter((user) => !placed.has(user));
      if (left.length === 1 && isReady(left[0])) emit(left[0]);
    }
  };
  const place = (id: number): void => {
    if (!part.has(id) || placed.has(id)) return;
    part.get(id)!.args.toSorted((a, b) => (depth.get(b) ?? 0) - (depth.get(a) ?? 0)).forEach(place);
    if (!placed.has(id)) emit(id);
  };
  goals.forEach(place);
  return ordered;
}

function addressOf({ immediate, args }: Instruction): string {
  return `${immediate} ${args[0]} ${args[1]}`;
}

/**
 * Puts each load just before its use, and repeats it after a long pause: a second load from the
 * cache is cheaper than a spilled register. A load never passes the store to its own address.
 */
function placeLoads(ordered: readonly Instruction[], newId: () => number): Instruction[] {
  const loads = new Map(ordered.filter(({ op }) => op === "load").map((load) => [load.id, load]));
  const byAddress = new Map([...loads.values()].map((load) => [addressOf(load), load]));
  const work = ordered.filter(({ op }) => op !== "load" && op !== "neighbor");
  const lastUse = new Map<number, number>();
  work.forEach(({ args }, position) => args.forEach((arg) => lastUse.set(arg, position)));

  const body: Instruction[] = [];
  const held = new Map<number, { id: number; until: number }>();
  const fetch = (load: Instruction, position: number, until: number): number => {
    let copy = held.get(load.id);
    if (!copy || copy.until < position) {
      copy = { id: newId(), until };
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

/** The body of a program, and where its front ends. `effects` are the ids of its stores and sums. */
export function schedule(
  instructions: readonly Instruction[],
  varying: readonly boolean[],
  effects: readonly number[],
  isSweep: boolean,
): Pick<Program, "body" | "waist"> {
  const graph = liveGraph(instructions, varying, effects);
  if (!isSweep) {
    // A list's addresses are data, so any two may coincide: its stores wait for all its loads.
    const body = order(graph, effects, () => false);
    const isStore = ({ op }: Instruction): boolean => op === "store";
    return {
      body: [...body.filter((instruction) => !isStore(instruction)), ...body.filter(isStore)],
      waist: 0,
    };
  }
  const last = graph.get(effects.at(-1)!);
  const again = last?.op === "again" ? last : undefined;
  // Before a loop goes only what its counter starts from.
  const front = again
    ? new Set(liveGraph(instructions, varying, again.args.slice(1)).keys())
    : frontOf(graph);
  const users = usersOf(graph.values());
  const part = (isFront: boolean): Graph =>
    new Map(
      [...graph].filter(([id, { op }]) =>
        op === "load" || (front.has(id) === isFront && op !== "again")
      ),
    );
  const isCarried = (id: number): boolean =>
    front.has(id) && users(id).some((user) => !front.has(user));
  let nextId = instructions.length;
  const [early, late] = [
    order(part(true), again?.args.slice(1) ?? [...front].filter(isCarried), isCarried),
    order(part(false), [...effects, ...again?.args ?? []], () => false),
  ]
    .map((ordered) => placeLoads(ordered, () => nextId++));
  const sites = [...graph.values()].filter(({ op }) => op === "neighbor");
  return {
    body: [...sites, ...early, ...late, ...again ? [again] : []],
    waist: early.length > 0 && !again ? sites.length + early.length : 0,
  };
}

/** A sweep's body in its two parts, with the values that the first leaves to the second. */
export function pipelineOf(
  { body, waist }: Program,
): { front: Instruction[]; back: Instruction[]; carried: Instruction[] } {
  const [front, back] = [body.slice(0, waist), body.slice(waist)].map((part) =>
    part.filter(({ op }) => op !== "neighbor")
  );
  const used = new Set(back.flatMap(({ args }) => args));
  return { front, back, carried: front.filter(({ id }) => used.has(id)) };
}

export function isLoop({ body }: Program): boolean {
  return body.at(-1)?.op === "again";
}
