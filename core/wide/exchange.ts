/**
 * Splitting and merging on a wide lattice (Coreixas and Latt, preprint). As in coupling/parcels.ts, a coarse population is four
 * parcels, and each that enters a fine cell is paired with the twin that comes back along its path.
 */
import type { Task } from "../backend.ts";
import type { Place } from "../boundary/travel.ts";
import type { Hooks } from "../coupling/coupling.ts";
import { explode } from "../coupling/explosion.ts";
import { halved, parityOf, valuesAt } from "../coupling/nodes.ts";
import { magnitude } from "../geometry/vector.ts";
import { perAxis } from "../grid/cell_set.ts";
import { add, mul, sub } from "../kernel/expression.ts";
import { ItemList } from "../kernel/item_list.ts";
import {
  type Buffer,
  indexAdd,
  indexMul,
  indexUniform,
  item,
  load,
  slotsAt,
  storeAll,
} from "../kernel/memory.ts";
import type { WideLinks } from "./links.ts";
import { type Path, reversed } from "./path.ts";
import { WallGains } from "./wall_gains.ts";

const PARCELS = [0, 1, 2, 3];

/** A coarse link whose parcels are followed one by one. Bundle b leaves by the slots from 4b on. */
interface Bundle {
  readonly place: Place;
  readonly number: number;
  /** By parcel: the fine link's slot that its twin waits in. */
  readonly twins: (number | undefined)[];
  /** The pieces of those twins' paths. */
  readonly paths: Path[];
}

export class WideExchange {
  /** For the fine level's two steps, and for the coarse one's. */
  readonly gains: readonly WallGains[];
  readonly #bundles = new Map<number, Bundle>();
  readonly #steps = [new ItemList(), new ItemList()];
  readonly #splits = new ItemList();
  readonly #merges = new ItemList();

  constructor(readonly coarse: WideLinks, readonly fine: WideLinks, readonly isLinear: boolean) {
    this.gains = [fine, fine, coarse].map((links) => new WallGains(links));
    const { outwards, paths, state: { level } } = fine,
      numbers = new Map(outwards.map(({ place }, n) => [fine.keyOf(place), n]));
    // Fine link n leaves what it sends in slots 2n and 2n + 1. The bundles' slots follow.
    outwards.forEach(({ place, path }, n) => {
      const onward = paths.from(path.end!), near = this.#pair(path.end!, 2 * n + 1, [path]);
      // What leaves the flow on its way has no twin, and the nearer parcel stands in.
      const far = !onward.end
        ? near
        : level.isActive(onward.end.cell)
        ? 2 * numbers.get(fine.keyOf(reversed(onward.end)))!
        : this.#pair(onward.end, 2 * n, [path, onward]);
      [near, far].forEach((slot, step) => {
        this.#steps[step].add([...fine.indicesOf(place), fine.setAside(place), slot]);
        this.gains[step].add(place, step === 0 ? [path] : [path, onward], 1);
      });
    });
    for (const place of coarse.inwards) this.#bundleOf(place);
    // Partners that are found on the way join the end.
    for (const bundle of this.#bundles.values()) this.#sort(bundle);
  }

  #bundleOf(place: Place): Bundle {
    const key = this.coarse.keyOf(place);
    if (!this.#bundles.has(key)) {
      this.#bundles.set(key, { place, number: this.#bundles.size, twins: [], paths: [] });
    }
    return this.#bundles.get(key)!;
  }

  #slotOf({ number }: Bundle, parcel: number): number {
    return 2 * this.fine.outwards.length + 4 * number + parcel;
  }

  /** Notes that a slot's parcel ends at a place, and gives the slot of its twin. */
  #pair(end: Place, slot: number, paths: readonly Path[]): number {
    const bundle = this.#bundleOf(reversed({ cell: halved(end.cell), direction: end.direction })),
      parcel = parityOf(end.cell);
    bundle.twins[parcel] = slot;
    bundle.paths.push(...paths);
    return this.#slotOf(bundle, parcel);
  }

  /** The other parcels change places with those of the link at the coarse path's end. Any that are left over turn back. */
  #sort(bundle: Bundle): void {
    const { coarse } = this,
      { place, twins } = bundle,
      { level, setup: { lattice } } = coarse.state,
      path = coarse.paths.from(place);
    const stayingIn = ({ twins }: Bundle): number[] =>
      PARCELS.filter((parcel) => twins[parcel] === undefined);
    const own = stayingIn(bundle),
      partner = path.end && level.isActive(path.end.cell)
        ? this.#bundleOf(reversed(path.end))
        : undefined;
    const others = partner ? stayingIn(partner) : [];
    const sources = PARCELS.map((parcel) => {
      const other = others[own.indexOf(parcel)];
      return twins[parcel] ??
        (other === undefined ? this.#slotOf(bundle, parcel) : this.#slotOf(partner!, other));
    });
    // Where the coarse path leaves the flow, the face's own rule stands for them.
    const weights = PARCELS.map((parcel) => path.end || twins[parcel] !== undefined ? 0.25 : 0);
    this.#merges.add([...coarse.indicesOf(place), ...sources], [
      path.end ? 0 : own.length / 4,
      ...weights,
    ]);
    this.gains[2].add(place, [...bundle.paths, ...own.map(() => path)], 0.25);
    coarse.giveUp(place);

    const c = lattice.velocities[place.direction];
    const sides = (this.isLinear ? lattice.axes : []).flatMap((axis) => {
      const cells = [1, -1].map((sign) =>
        level.frame.step(place.cell, perAxis((other) => Number(other === axis)), sign)
      );
      return cells.map((cell) => cells.every((cell) => level.isActive(cell)) ? cell : place.cell);
    });
    this.#splits.add(
      [place.cell, ...sides].map((cell) => coarse.setAside({ cell, direction: place.direction })),
      lattice.axes.map((axis) => c[axis] / magnitude(c)),
    );
  }

  /** Once both levels' links are finished. */
  hooks(): Hooks {
    const { coarse, fine } = this, { scope, sets } = fine.state, first = 2 * fine.outwards.length;
    const parcels: Buffer = scope.allocate("real", sets.length, first + 4 * this.#bundles.size);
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
            direction,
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
