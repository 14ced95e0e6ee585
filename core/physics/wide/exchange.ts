/**
 * Splitting and merging on a wide lattice (Coreixas and Latt, preprint). As in coupling/parcels.ts, a coarse population is four
 * parcels, and each that enters a fine cell is paired with the twin that comes back along its path.
 */
import { halved, parityOf } from "../../grid/cells.ts";
import type { Task } from "../../kernel/backend.ts";
import { add, mul, sub } from "../../kernel/expression.ts";
import {
  type Buffer,
  indexAdd,
  indexMul,
  indexUniform,
  item,
  load,
  slotsAt,
  storeAll,
  valuesAt,
} from "../../kernel/memory.ts";
import { opposite } from "../../lattice/lattice.ts";
import type { Hooks } from "../../solver/coupling.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { Place } from "../boundary/travel.ts";
import { explode } from "../coupling/explosion.ts";
import type { WideLinks } from "./links.ts";
import { type Path, reversed } from "./path.ts";
import { WallGains } from "./wall_gains.ts";

const PARCELS = [0, 1, 2, 3];

/** A bundle is one of the coarse level's `inwards`. Fine link n leaves what it sends in slots 2n and 2n + 1, and the bundles' slots follow. */
export class WideExchange {
  /** For the fine level's two steps, and for the coarse one's. */
  readonly gains: readonly WallGains[];
  /** By bundle and parcel: the fine link's slot that its twin waits in, plus 1. */
  readonly #twins: Int32Array;
  /** By bundle: the pieces of those twins' paths that meet a wall. */
  readonly #walled = new Map<number, Path[]>();
  readonly #steps = [new ItemList(), new ItemList()];
  readonly #splits = new ItemList();
  readonly #merges = new ItemList();

  constructor(readonly coarse: WideLinks, readonly fine: WideLinks, readonly isLinear: boolean) {
    this.gains = [fine, fine, coarse].map((links) => new WallGains(links));
    const { outwards, paths, sending, state: { level } } = fine;
    this.#twins = new Int32Array(4 * (coarse.inwards.count + 2 * outwards.count));
    for (let n = 0; n < outwards.count; n++) {
      const place = outwards.at(n);
      const path = paths.from(place);
      const onward = paths.from(path.end!);
      const walled = path.wall === undefined && onward.wall === undefined
        ? undefined
        : [path, onward];
      const near = this.#pair(path.end!, 2 * n + 1, walled?.slice(0, 1));
      // What leaves the flow on its way has no twin, and the nearer parcel stands in.
      const far = !onward.end
        ? near
        : level.isActive(onward.end.cell)
        ? 2 * outwards.numberOf(reversed(onward.end))
        : this.#pair(onward.end, 2 * n, walled);
      const site = fine.siteOf(place);
      const slot = sending.numberOf(place);
      this.#steps[0].add([site, place.direction, slot, near]);
      this.#steps[1].add([site, place.direction, slot, far]);
      if (walled) {
        [1, 2].forEach((moves) => this.gains[moves - 1].add(place, walled.slice(0, moves), 1));
      }
    }
    // Partners that are found on the way join the end.
    for (let bundle = 0; bundle < coarse.inwards.count; bundle++) this.#sort(bundle);
  }

  #slotOf(bundle: number, parcel: number): number {
    return 2 * this.fine.outwards.count + 4 * bundle + parcel;
  }

  /** Notes that a slot's parcel ends at a place, and gives the slot of its twin. */
  #pair({ cell, direction }: Place, slot: number, walled: readonly Path[] | undefined): number {
    const bundle = this.coarse.inwards.numberOf({
      cell: halved(cell),
      direction: opposite(direction),
    });
    const parcel = parityOf(cell);
    this.#twins[4 * bundle + parcel] = slot + 1;
    if (walled) this.#walled.set(bundle, [...this.#walled.get(bundle) ?? [], ...walled]);
    return this.#slotOf(bundle, parcel);
  }

  /** The other parcels change places with those of the link at the coarse path's end. Any that are left over turn back. */
  #sort(bundle: number): void {
    const { coarse } = this;
    const { inwards, sending, state: { level, setup: { lattice } } } = coarse;
    const twins = this.#twins;
    const place = inwards.at(bundle);
    const { cell, direction } = place;
    const path = coarse.paths.from(place);
    const partner = path.end && level.isActive(path.end.cell)
      ? inwards.numberOf(reversed(path.end))
      : undefined;
    const indices = [coarse.siteOf(place), direction];
    const weights = [0];
    let staying = 0;
    let other = partner === undefined ? 4 : 0;
    for (const parcel of PARCELS) {
      const twin = twins[4 * bundle + parcel];
      // Where the coarse path leaves the flow, the face's own rule stands for those that stay.
      weights.push(twin || path.end ? 0.25 : 0);
      if (twin) {
        indices.push(twin - 1);
        continue;
      }
      staying++;
      while (other < 4 && twins[4 * partner! + other]) other++;
      indices.push(other < 4 ? this.#slotOf(partner!, other++) : this.#slotOf(bundle, parcel));
    }
    weights[0] = path.end ? 0 : staying / 4;
    this.#merges.add(indices, weights);
    if (path.wall !== undefined || this.#walled.has(bundle)) {
      this.gains[2].add(place, [
        ...this.#walled.get(bundle) ?? [],
        ...new Array(staying).fill(path),
      ], 0.25);
    }

    const slots = [sending.numberOf(place)];
    const c = lattice.velocities[direction];
    const speed = Math.sqrt(c[0] * c[0] + c[1] * c[1]);
    for (let axis = 0; axis < 2 && this.isLinear; axis++) {
      const sides = [1, -1].map((sign) => level.frame.step(cell, [1 - axis, axis, 0], sign));
      const areActive = sides.every((side) => level.isActive(side));
      for (const side of sides) {
        slots.push(areActive ? sending.numberOf({ cell: side, direction }) : slots[0]);
      }
    }
    this.#splits.add(slots, this.isLinear ? [c[0] / speed, c[1] / speed] : []);
  }

  /** Once both levels' links are finished. */
  hooks(): Hooks {
    const { coarse, fine } = this;
    const { scope, sets } = fine.state;
    const first = 2 * fine.outwards.count;
    const parcels: Buffer = scope.allocate("real", sets.length, first + 4 * coarse.inwards.count);
    const swap = (step: number): Task[] => [
      ...this.#steps[step].tasks(scope, ({ indices }) => ({
        stores: [
          ...fine.arrive(indices, valuesAt(parcels, indices[3])),
          ...storeAll(slotsAt(parcels, indexAdd(indexMul(item, 2), step)), fine.aside(indices[2])),
        ],
      })),
      ...this.gains[step].tasks(),
    ];
    const start = indexUniform(first);
    return {
      beforeFineSteps: this.#splits.tasks(scope, ({ indices, reals: direction }) => ({
        stores: sets.flatMap((_, component) => {
          const [sent, ...sides] = indices.map((slot) => coarse.aside(slot)[component]);
          return explode(
            sent,
            [0, 2].map((k) => this.isLinear ? sub(sides[k], sides[k + 1]) : 0),
            this.isLinear ? direction : [0, 0],
          )
            .map((value, parcel) => ({
              buffer: parcels,
              component,
              site: indexAdd(indexAdd(indexMul(item, 4), parcel), start),
              value,
            }));
        }),
      })),
      betweenFineSteps: swap(0),
      afterFineSteps: [
        ...swap(1),
        ...this.#merges.tasks(
          scope,
          ({ indices: [site, direction, ...sources], reals: [kept, ...weights] }) => ({
            stores: coarse.arrive(
              [site, direction],
              coarse.state.sets.map((set, k) =>
                add(
                  mul(kept, load(set.arriving(site, direction))),
                  ...sources.map((slot, n) => mul(weights[n], valuesAt(parcels, slot)[k])),
                )
              ),
            ),
          }),
        ),
        ...this.gains[2].tasks(),
      ],
    };
  }
}
