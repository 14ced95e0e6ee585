/**
 * Orders a kernel's instructions so that few values are alive at once, and little time is spent
 * waiting.
 */
import type { Code, Instruction, Program } from "./program.ts";

/** A loaded value that is idle for more instructions than this is loaded again, not kept. */
const LONGEST_IDLE = 16;

/** Instructions by id, in an order in which each comes after its arguments. */
type Graph = ReadonlyMap<number, Instruction>;

/** The instructions that some effects need, without those that are the same for all cells. */
function liveGraph(
  instructions: readonly Instruction[],
  varying: readonly boolean[],
  effects: readonly number[],
): Graph {
  const needed = new Set(effects);
  for (const { id, args } of instructions.toReversed()) {
    if (!needed.has(id)) continue;
    for (const arg of args) if (varying[arg]) needed.add(arg);
  }
  const live = instructions.filter(({ id }) => needed.has(id));
  return new Map(live.map((instruction) => [instruction.id, instruction]));
}

/** Returns a function that lists the instructions which take a given one as an argument. */
function usersOf(instructions: Iterable<Instruction>): (id: number) => readonly number[] {
  const users = new Map<number, number[]>();
  for (const { id, args } of instructions) {
    for (const arg of new Set(args)) users.set(arg, [...users.get(arg) ?? [], id]);
  }
  return (id) => users.get(id) ?? [];
}

/**
 * Chooses the front of a sweep: the arithmetic up to the last divisions and roots, and whatever
 * else needs none of their results and leaves fewer values to carry to the back.
 */
function frontOf(graph: Graph): Set<number> {
  const users = usersOf(graph.values());
  const all = [...graph.values()];
  const isArithmetic = ({ op, type }: Instruction): boolean =>
    op !== "load" && (type === "real" || type === "condition");

  // The front must hold the last slow instructions, and all that they need.
  const required = new Set<number>();
  const lastSlow = new Set<number>();
  for (const { id, op, args } of all.toReversed()) {
    if (!required.has(id) && (op === "div" || op === "sqrt")) lastSlow.add(id);
    if (required.has(id) || lastSlow.has(id)) [id, ...args].forEach((each) => required.add(each));
  }
  const front = new Set<number>();
  if (lastSlow.size === 0) return front;

  // It may hold all other arithmetic that does not wait for their results.
  const waiting = new Set<number>();
  for (const instruction of all) {
    const mustWait = instruction.args.some((arg) => lastSlow.has(arg) || waiting.has(arg));
    if (mustWait) waiting.add(instruction.id);
    else if (isArithmetic(instruction)) front.add(instruction.id);
  }

  // Such an instruction moves to the back if that makes the back carry or load no more values.
  const isCarried = (id: number): boolean => users(id).some((user) => !front.has(user));
  for (const { id, args } of all.toReversed()) {
    const isMovable = front.has(id) && !required.has(id) &&
      !users(id).some((user) => front.has(user));
    if (!isMovable) continue;
    const loads = new Set(args.filter((arg) => graph.get(arg)?.op === "load"));
    const newlyCarried = [...new Set(args)].filter((arg) => front.has(arg) && !isCarried(arg));
    const carriesNothingNew = newlyCarried.length === 0 && loads.size < 2;
    const carriesOneSharedValue = newlyCarried.length === 1 && loads.size === 0 &&
      users(newlyCarried[0]).length > 1;
    if (carriesNothingNew || carriesOneSharedValue) front.delete(id);
  }
  return front;
}

/**
 * Orders instructions so that each goal in turn follows what it needs, deepest argument first. An
 * instruction that is the last to use a value goes as soon as it can, since it frees a register for
 * its result.
 */
function order(
  part: Graph,
  goals: readonly number[],
  staysAlive: (id: number) => boolean,
): Instruction[] {
  const users = usersOf(part.values());
  const depth = new Map<number, number>();
  for (const { id, args } of part.values()) {
    depth.set(id, 1 + Math.max(0, ...args.map((arg) => depth.get(arg) ?? 0)));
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
    const { args } = part.get(id)!;
    const deepestFirst = args.toSorted((a, b) => (depth.get(b) ?? 0) - (depth.get(a) ?? 0));
    deepestFirst.forEach(place);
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

/**
 * Orders a list's body. Its addresses are data, and any two may coincide, so the stores come last.
 */
function scheduleList(graph: Graph, effects: readonly number[]): Instruction[] {
  const body = order(graph, effects, () => false);
  return [...body.filter(({ op }) => op !== "store"), ...body.filter(({ op }) => op === "store")];
}

/**
 * Orders a kernel's body, and finds the end of its front. `effects` are the ids of its stores and
 * sums.
 */
export function schedule(
  instructions: readonly Instruction[],
  varying: readonly boolean[],
  effects: readonly number[],
  isSweep: boolean,
): Pick<Code, "body" | "frontLength"> {
  const graph = liveGraph(instructions, varying, effects);
  if (!isSweep) return { body: scheduleList(graph, effects), frontLength: 0 };

  // A loop is not pipelined. Its first part is only what the counter's first value needs.
  const last = graph.get(effects.at(-1)!);
  const again = last?.op === "again" ? last : undefined;
  const counter = again?.args.slice(1);
  const front = counter
    ? new Set(liveGraph(instructions, varying, counter).keys())
    : frontOf(graph);

  const users = usersOf(graph.values());
  const isCarried = (id: number): boolean =>
    front.has(id) && users(id).some((user) => !front.has(user));
  // Both parts have all loads, since a loaded value is loaded again and never carried.
  const part = (isFront: boolean): Graph => {
    const belongs = ({ id, op }: Instruction): boolean =>
      op === "load" || (front.has(id) === isFront && op !== "again");
    return new Map([...graph].filter(([, instruction]) => belongs(instruction)));
  };

  let nextId = instructions.length;
  const newId = (): number => nextId++;
  const frontGoals = counter ?? [...front].filter(isCarried);
  const backGoals = [...effects, ...again?.args ?? []];
  const early = placeLoads(order(part(true), frontGoals, isCarried), newId);
  const late = placeLoads(order(part(false), backGoals, () => false), newId);

  const sites = [...graph.values()].filter(({ op }) => op === "neighbor");
  return {
    body: [...sites, ...early, ...late, ...again ? [again] : []],
    frontLength: early.length > 0 && !again ? sites.length + early.length : 0,
  };
}

/**
 * Splits a sweep's body into its front and its back. `carried` are the values of the front that the
 * back uses.
 */
export function pipelineOf(
  { body, frontLength }: Program,
): { front: Instruction[]; back: Instruction[]; carried: Instruction[] } {
  const isWork = ({ op }: Instruction): boolean => op !== "neighbor";
  const front = body.slice(0, frontLength).filter(isWork);
  const back = body.slice(frontLength).filter(isWork);
  const used = new Set(back.flatMap(({ args }) => args));
  return { front, back, carried: front.filter(({ id }) => used.has(id)) };
}

/** Whether a program comes from a kernel with a `loop`. */
export function isLoop({ body }: Program): boolean {
  return body.at(-1)?.op === "again";
}
