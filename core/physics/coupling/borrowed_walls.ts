/**
 * Patches at an interface, on a lattice that reaches its nearest neighbours. A population that meets
 * one comes back to its own cell, so the parcels can borrow the coarse link's rule, whatever that is:
 * those that stay on the coarse level take its result, and those that rebound into a fine cell take
 * what it has added. The force on the patch then comes from the parcels, in place of the coarse link.
 */
import { perAxis } from "../../base/triple.ts";
import { parentOf, parityOf } from "../../grid/cells.ts";
import { FACE_NAMES } from "../../grid/faces.ts";
import { Items } from "../../grid/items.ts";
import { isBlocked, type Link, type Path, reversed } from "../../grid/link.ts";
import type { LinkRow } from "../../grid/link_table.ts";
import { add, dot, type Expr, mul, sub } from "../../kernel/expression.ts";
import {
  type Address,
  type Buffer,
  flip,
  type Index,
  item,
  load,
  slotsAt,
  store,
  storeAll,
  valuesAt,
} from "../../kernel/memory.ts";
import type { LoadTerms } from "../../solver/boundaries.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { Populations } from "../../solver/populations.ts";
import { exchangedAlong } from "../boundary/link_loads.ts";
import type { BundleRule, ParcelWalls, WallTasks } from "./parcel_walls.ts";
import { type Bundle, type Parcels, STAYS } from "./parcels.ts";

/** A bundle with parcels that meet a patch, and the names of the patches that feel them. */
interface Touch extends Link {
  readonly patches: readonly string[];
  /** Whether the coarse link itself ends on them. */
  readonly isWalled: boolean;
  /** What the parcels exchange in a uniform pressure beyond the coarse link, as a share of a walled link's. */
  readonly surplus: number;
}

const FREE: BundleRule = { isSloped: true, kept: 0, rebounding: 0 };

/** What a coarse link's own rule has added to the population: a wall's momentum, for instance. */
export function gainOfRule(populations: Populations, site: Index, direction: Index): Expr {
  return sub(
    load(populations.arriving(site, direction)),
    load(populations.leaving(site, direction)),
  );
}

export class BorrowedWalls implements ParcelWalls {
  readonly #touches: Touch[] = [];
  /** For each of those: its link and its slots; whether it is walled, its kept share, and its parcels' fates. */
  readonly #list = new ItemList();

  constructor(readonly parcels: Parcels) {}

  /** An outlet turns a parcel round too, and its rule's gain makes up for that. */
  follow(link: LinkRow, onward: Path): Link {
    return onward.end ?? reversed(link.end!);
  }

  settle(bundle: Bundle): BundleRule {
    const { parcels } = this;
    const { level, populations, boundaries: { links: { tracer } } } = parcels.coarse;
    const { cell, direction, slots } = bundle;
    // Most bundles send all their parcels straight into fine cells.
    if (slots.every((slot) => parcels.entersFineCell(slot) && parcels.movesOf(slot).length === 0)) {
      return FREE;
    }

    const path = tracer.trace(bundle);
    const isWalled = isBlocked(path) && !path.isThin;
    const reachesFluid = !isWalled && level.isActive(path.end!.cell);
    const rebounds = slots.map((slot) => Number(parcels.movesOf(slot).some(isBlocked)));
    const stays = slots.map((slot) => Number(slot === STAYS));

    // A parcel that finds no twin has met a solid fine cell, and goes back where it came from.
    const turns = stays.map((isStaying, parcel) => {
      if (!isStaying || (reachesFluid && this.#pairWithTwin(bundle, parcel))) return 0;
      parcels.leaveSingle(bundle, parcel, !isWalled);
      return Number(!isWalled);
    });

    const shareOf = (flags: readonly number[]): number =>
      isWalled ? flags.reduce((a, b) => a + b) / parcels.perBundle : 0;
    const kept = shareOf(stays);
    if (isWalled || rebounds.includes(1) || turns.includes(1)) {
      const meetings = rebounds.reduce((sum, flag, k) => sum + 2 * flag + turns[k], 0);
      const surplus = meetings / parcels.perBundle + kept - Number(isWalled);
      const patches = this.#patchesOf(bundle, path);
      this.#touches.push({ cell, direction, patches, isWalled, surplus });
      this.#list.add(
        [populations.linkSite(cell, direction), direction, ...slots],
        [Number(isWalled), kept, ...rebounds, ...turns],
      );
    }
    // A wall turns back the plain population, so a slope on the other parcels would not sum to zero.
    return { isSloped: !isWalled, kept, rebounding: shareOf(rebounds) };
  }

  tasks(staging: Buffer): WallTasks {
    const { coarse: { scope, level, populations, hasInitialState, setup }, perBundle } =
      this.parcels;
    if (this.#touches.length === 0) return {};
    const keys = this.#touches.map(({ cell, direction }) => (
      { cell, direction: populations.lattice.velocities[direction] }
    ));
    const exchanged = scope.state(
      "exchanged at walls",
      ["exchanged"],
      new Items("interface", level, keys),
      {
        ifMissing: "warn",
        seed: () => this.#estimate(exchanged, "leaving"),
      },
    );
    if (hasInitialState && setup.corrections.has("closedLoads")) {
      this.#estimate(exchanged, "arriving");
    }
    const [total] = slotsAt(exchanged, item);
    const staged = (site: Index): Address => ({ buffer: staging, component: 0, site });
    const share = 2 / perBundle;

    const afterSplit = this.#list.tasks(
      scope,
      ({ indices: [site, direction, ...slots], reals }) => {
        const [isWalled, , ...fates] = reals;
        const gain = gainOfRule(populations, site, direction);
        const values = slots.map((slot, k) =>
          add(load(staged(slot)), mul(mul(isWalled, fates[k]), gain))
        );
        const meets = slots.map((_, k) => add(fates[k], fates[perBundle + k]));
        return {
          stores: [
            ...storeAll(slots.map(staged), values),
            store(total, mul(share, dot(meets, values))),
          ],
        };
      },
    );
    const afterSecondSwap = this.#list.tasks(scope, ({ indices, reals: [, kept, ...fates] }) => {
      const [site, direction, ...slots] = indices;
      const twins = slots.map((slot) => load(staged(flip(slot, 1))));
      const ofTwins = mul(share, dot(fates.slice(0, perBundle), twins));
      const ofStaying = mul(kept, exchangedAlong(populations, site, direction));
      return { stores: [store(total, add(load(total), ofTwins, ofStaying))] };
    });
    const surplusLinks: WallTasks["surplusLinks"] = (patch) =>
      this.#touches.filter(({ patches }) => patches.includes(patch))
        .map(({ cell, direction, surplus }) => ({ cell, direction, weight: surplus }));
    return { afterSplit, afterSecondSwap, loads: this.#loads(exchanged), surplusLinks };
  }

  /**
   * Fills in what the parcels have exchanged from the coarse links alone, as if all parcels of a bundle were
   * equal. `sentSlot` holds what a link has sent: before the first step, what arrives must stand in for that.
   */
  #estimate(exchanged: Buffer, sentSlot: "leaving" | "arriving"): void {
    const { coarse: { scope, populations }, perBundle } = this.parcels;
    const tasks = this.#list.tasks(
      scope,
      ({ indices: [site, direction], reals: [, kept, ...fates] }) => {
        const rebounding = mul(2 / perBundle, add(...fates.slice(0, perBundle)));
        const turning = mul(2 / perBundle, add(...fates.slice(perBundle)));
        const sent = load(populations[sentSlot](site, direction));
        const both = add(sent, load(populations.arriving(site, direction)));
        const total = add(mul(add(kept, rebounding), both), mul(turning, sent));
        return { stores: storeAll(slotsAt(exchanged, item), [total]) };
      },
    );
    for (const task of tasks) task.run();
  }

  /** What the parcels have exchanged, less the terms of the coarse links that they replace. */
  #loads(exchanged: Buffer): LoadTerms[] {
    const { populations } = this.parcels.coarse;
    const touches = this.#touches;
    return [{
      on: (patch) =>
        touches.flatMap(({ cell, direction, patches }, site) =>
          patches.includes(patch) ? [{ cell, direction, site, weight: 1 }] : []
        ),
      valueAt: (site) => valuesAt(exchanged, site)[0],
    }, {
      on: (patch) =>
        touches.filter(({ isWalled, patches }) => isWalled && patches.includes(patch))
          .map(({ cell, direction }) => (
            { cell, direction, site: populations.linkSite(cell, direction), weight: -1 }
          )),
      valueAt: (site, direction) => exchangedAlong(populations, site, direction),
    }];
  }

  #patchesOf(link: Link, path: Path): string[] {
    const { links } = this.parcels.coarse.boundaries;
    const { tracer, lattice } = links;
    if (path.subpatch && isBlocked(path)) return links.namesOf(link, path);
    const isOnBody = path.patch?.shape && this.parcels.coarse.setup.corrections.has("wallsAtFaces");
    if (!isOnBody && path.faces.some((face) => isBlocked({ patch: tracer.patches.faces[face] }))) {
      return path.faces.map((face) => FACE_NAMES[face]);
    }
    const body = tracer.bodyNear(link.cell, lattice.velocities[link.direction]);
    return body ? [body.name] : [];
  }

  /** Pairs a parcel that passes between two coarse cells with its twin, if that does the same. */
  #pairWithTwin(bundle: Bundle, parcel: number): boolean {
    const { parcels } = this;
    const { tracer } = parcels.fine.boundaries.links;
    const cell = perAxis((axis) => 2 * bundle.cell[axis] + (parcel >> axis & 1));
    const end = reversed(tracer.glide(tracer.glide({ cell, direction: bundle.direction })));
    const twinBundle = parcels.bundleOf({ cell: parentOf(end.cell), direction: end.direction });
    const twin = parityOf(end.cell);
    if (twinBundle.slots[twin] !== STAYS) return false;
    parcels.pair(bundle, parcel, twinBundle, twin);
    return true;
  }
}
