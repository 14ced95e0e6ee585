/** One message to and from each neighbour. Each rank asks the owners of its halo for what it reads there. */
import type { Triple } from "../../base/triple.ts";
import type { CellSet } from "../../grid/cell_set.ts";
import type { Channel } from "../../grid/communicator.ts";
import { cellOfKey, Items, keyOf } from "../../grid/items.ts";
import type { Level } from "../../grid/level.ts";
import type { RealArray, Task } from "../../kernel/backend.ts";
import { type Buffer, indexUniform, load, type Reach, store } from "../../kernel/memory.ts";
import { Columns } from "../columns.ts";
import type { Scope } from "../scope.ts";

/** One number that each cell has, or each item of a list. */
export interface Slot {
  /** The same on all ranks. */
  readonly name: string;
  readonly buffer: Buffer;
  /** It may change from step to step. */
  component(): number;
  /** The offset of its site from the cell; or the items. */
  readonly place: Reach | Items;
}

/** By the slot's name: the keys of the cells or items. */
type Request = Map<string, number[]>;

/** Visits the key, the cell and the site of a slot in some cells. */
function forEachSite(
  level: Level,
  { place }: Slot,
  cells: CellSet,
  visit: (site: number, cell: () => Triple, key?: number) => void,
): void {
  const { frame } = level;
  if (place instanceof Items) {
    return place.keys.forEach((key, number) => {
      const cell = cellOfKey(frame, key);
      if (cells.has(...cell)) visit(number, () => cell, key);
    });
  }
  cells.forEachInterval((start, end, y, z) => {
    let site = 0;
    for (let x = start; x < end; x++) {
      const isAtSeam = frame.periodic[0] && (x + place[0] <= 0 || x + place[0] >= frame.shape[0]);
      site = x === start || isAtSeam ? level.siteAt([x, y, z], place) : site + 1;
      visit(site, () => [x, y, z]);
    }
  });
}

/** Packs or unpacks messages. */
class Parcel {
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
      for (const [name, keys] of request) {
        const { slot: { place }, sites, places } = moves.get(name)!;
        const numbers = place instanceof Items ? place.numbers() : undefined;
        for (const key of keys) {
          sites.push(
            numbers ? numbers.get(key)! : level.siteAt(cellOfKey(level.frame, key), place as Reach),
          );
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

export class Transfer implements Channel, Task {
  /** 1 at the site of each cell that something is sent from. */
  readonly isSender: Uint8Array;
  readonly #outgoing: Parcel;
  readonly #incoming: Parcel;
  readonly #channel: Channel;

  /** All ranks make it together. Of the slots in `halo`, it brings those that `isRead`. */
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
      forEachSite(level, slot, halo, (site, cellOf, key) => {
        if (!test(site)) return;
        const cell = cellOf();
        const rank = ownerOf(cell);
        const request = wanted.get(rank) ?? wanted.set(rank, new Map()).get(rank)!;
        (request.get(slot.name) ?? request.set(slot.name, []).get(slot.name)!).push(
          key ?? keyOf(level.frame, cell),
        );
      });
    }
    const asked = communicator.swap(label, wanted);
    this.isSender = new Uint8Array(level.sites);
    for (const keys of [...asked.values()].flatMap((request) => [...request.values()])) {
      for (const key of keys) this.isSender[level.site(cellOfKey(level.frame, key))] = 1;
    }
    this.#outgoing = new Parcel(level, slots, asked, true, scope);
    this.#incoming = new Parcel(level, slots, wanted, false, scope);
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
