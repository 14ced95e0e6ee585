/** One message to and from each neighbour. Each rank asks the owners of its halo for what it reads there. */
import type { Triple } from "../../base/triple.ts";
import type { CellSet } from "../../grid/cell_set.ts";
import type { Channel } from "../../grid/communicator.ts";
import type { Frame } from "../../grid/frame.ts";
import { ItemGroup } from "../../grid/items.ts";
import type { Level } from "../../grid/level.ts";
import type { RealArray, Task } from "../../kernel/backend.ts";
import { type Buffer, indexUniform, load, type Reach, store } from "../../kernel/memory.ts";
import { Columns } from "../columns.ts";
import type { Scope } from "../scope.ts";

/** One number that each cell has, or each item of a list. */
export interface Slot {
  /** A name for the slot that is the same on all ranks. */
  readonly name: string;
  readonly buffer: Buffer;
  /** The component of the buffer that holds it now, which may change from step to step. */
  component(): number;
  /** The offset from a cell to the site of its number, or the items that have the numbers. */
  readonly place: Reach | ItemGroup;
}

/** What one rank asks another for: by the name of each slot, the numbers of some cells in the domain. */
type Request = Map<string, number[]>;

/** The number of a cell among all cells of the domain, which is the same on all ranks. */
function numberInDomain({ shape }: Frame, [x, y, z]: Triple): number {
  return x + shape[0] * (y + shape[1] * z);
}

function cellOfNumber({ shape }: Frame, number: number): Triple {
  const row = Math.floor(number / shape[0]);
  return [number % shape[0], row % shape[1], Math.floor(row / shape[1])];
}

function siteOf(level: Level, { place }: Slot, cell: Triple): number {
  return place instanceof ItemGroup ? place.numberOf(...cell) : level.siteAt(cell, place);
}

/** Visits the site of a slot in each of some cells that has one. */
function forEachSite(
  level: Level,
  { place }: Slot,
  cells: CellSet,
  visit: (site: number, x: number, y: number, z: number) => void,
): void {
  if (place instanceof ItemGroup) {
    return place.cells.forEach((x, y, z) => {
      if (cells.has(x, y, z)) visit(place.numberOf(x, y, z), x, y, z);
    });
  }

  const { periodic, shape } = level.frame;
  cells.forEachInterval((start, end, y, z) => {
    let site = 0;
    for (let x = start; x < end; x++) {
      const isAtSeam = periodic[0] && (x + place[0] <= 0 || x + place[0] >= shape[0]);
      site = x === start || isAtSeam ? level.siteAt([x, y, z], place) : site + 1;
      visit(site, x, y, z);
    }
  });
}

/** The messages to or from each neighbour, and the tasks that pack or unpack them. */
class MessageBuffer {
  /** The stretch of the buffer for each other rank. */
  readonly messages = new Map<number, RealArray>();
  readonly #copies: {
    readonly component: ReturnType<typeof indexUniform>;
    readonly slot: Slot;
    readonly task: Task;
  }[];

  constructor(
    level: Level,
    slots: readonly Slot[],
    requests: ReadonlyMap<number, Request>,
    packs: boolean,
    scope: Scope,
  ) {
    const lengthOf = (request: Request): number =>
      [...request.values()].reduce((sum, { length }) => sum + length, 0);
    const buffer = scope.allocate(
      "real",
      1,
      [...requests.values()].reduce((sum, request) => sum + lengthOf(request), 0),
    );
    const whole = scope.backend.memory!.view(buffer, 0) as RealArray;
    const moves = new Map(
      slots.map((slot) => [slot.name, { slot, sites: [] as number[], places: [] as number[] }]),
    );

    let next = 0;
    for (const [rank, request] of requests) {
      this.messages.set(rank, whole.subarray(next, next + lengthOf(request)));
      for (const [name, numbers] of request) {
        const { slot, sites, places } = moves.get(name)!;
        for (const number of numbers) {
          sites.push(siteOf(level, slot, cellOfNumber(level.frame, number)));
          places.push(next++);
        }
      }
    }

    this.#copies = [...moves.values()].filter(({ sites }) => sites.length > 0).map(
      ({ slot, sites, places }) => {
        const columns = new Columns(scope, sites);
        const component = indexUniform(0);
        const own = { buffer: slot.buffer, component, site: columns.site("own", (site) => site) };
        const packed = { buffer, component: 0, site: columns.site("packed", (_, k) => places[k]) };
        return {
          component,
          slot,
          task: columns.task({
            stores: [packs ? store(packed, load(own)) : store(own, load(packed))],
          }),
        };
      },
    );
  }

  copy(): void {
    for (const { component, slot, task } of this.#copies) {
      component.value = slot.component();
      task.run();
    }
  }
}

/** One exchange of some slots between a rank and its neighbours. */
export class Transfer implements Channel, Task {
  /** 1 at the site of each cell that something is sent from. */
  readonly isSender: Uint8Array;
  readonly #outgoing: MessageBuffer;
  readonly #incoming: MessageBuffer;
  readonly #channel: Channel;

  /** All ranks construct it together. It brings the slots of the cells in `halo` at the sites that `isRead` picks. */
  constructor(
    label: string,
    level: Level,
    slots: readonly Slot[],
    halo: CellSet,
    isRead: (slot: Slot) => ((site: number) => boolean) | undefined,
    scope: Scope,
  ) {
    const { communicator, ownerOf } = level.subdomain!;
    const wanted = new Map<number, Request>();
    for (const slot of slots) {
      const test = isRead(slot);
      if (!test) continue;
      forEachSite(level, slot, halo, (site, x, y, z) => {
        if (!test(site)) return;
        const rank = ownerOf([x, y, z]);
        if (!wanted.has(rank)) wanted.set(rank, new Map());
        const request = wanted.get(rank)!;
        if (!request.has(slot.name)) request.set(slot.name, []);
        request.get(slot.name)!.push(numberInDomain(level.frame, [x, y, z]));
      });
    }

    const asked = communicator.exchange(label, wanted);
    this.isSender = new Uint8Array(level.sites);
    for (const numbers of [...asked.values()].flatMap((request) => [...request.values()])) {
      for (const number of numbers) {
        this.isSender[level.site(cellOfNumber(level.frame, number))] = 1;
      }
    }

    this.#outgoing = new MessageBuffer(level, slots, asked, true, scope);
    this.#incoming = new MessageBuffer(level, slots, wanted, false, scope);
    this.#channel = communicator.channel(this.#outgoing.messages, this.#incoming.messages);
  }

  start(): void {
    this.#outgoing.copy();
    this.#channel.start();
  }

  finish(): void {
    this.#channel.finish();
    this.#incoming.copy();
  }

  run(): void {
    this.start();
    this.finish();
  }

  free(): void {}
}
