import { check, oneOf, optional, options } from "../../base/check.ts";
import { magnitude } from "../../base/vector.ts";
import type { Link } from "../../grid/link.ts";
import { hostTask, type Task } from "../../kernel/backend.ts";
import { add, type Expr, mul, sub } from "../../kernel/expression.ts";
import {
  type Buffer,
  flip,
  type Index,
  indexAdd,
  indexMul,
  indexUniform,
  item,
  load,
  slotsAt,
  storeAll,
  valuesAt,
} from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import type { LoadTerms } from "../../solver/boundaries.ts";
import { Coupling, type Exchange, type ExchangeTasks } from "../../solver/coupling.ts";
import { type Item, ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Scope } from "../../solver/scope.ts";
import { arrivals } from "../boundary/wide_rules.ts";
import { BorrowedWalls, gainOfRule } from "./borrowed_walls.ts";
import { explode, sidesOfSlope } from "./explosion.ts";
import { type BalanceTasks, HydrostaticParcels } from "./hydrostatic_parcels.ts";
import type { BundleRule, WallTasks } from "./parcel_walls.ts";
import { type Bundle, Parcels } from "./parcels.ts";
import { TracedWalls } from "./traced_walls.ts";

/** How the rules of a level let the exchange read what its cells have sent. */
interface Sent {
  /** Whether the populations' own slots still hold it after the boundary rules. */
  readonly isInPlace: boolean;
  indexOf(link: Link): number;
  /** The value of each set of populations. */
  read(index: Index, direction: Index): Expr[];
}

function sentBy({ populations, sets, boundaries: { copies }, setup }: LevelState): Sent {
  if (setup.lattice.reach > 1) {
    return {
      isInPlace: false,
      indexOf: (link) => copies.request(link),
      read: (copy, direction) => copies.sent(copy, direction),
    };
  }
  return {
    isInPlace: true,
    indexOf: ({ cell, direction }) => populations.linkSite(cell, direction),
    read: (site, direction) => sets.map((set) => load(set.leaving(site, direction))),
  };
}

/** Splits coarse populations into parcels, swaps those with the fine level's links, and merges their twins. */
class ConservativeExchange implements Exchange {
  readonly loads: readonly LoadTerms[];
  readonly surplusLinks: Exchange["surplusLinks"];
  readonly #parcels: Parcels;
  readonly #coarseSent: Sent;
  readonly #fineSent: Sent;
  readonly #fineLinks = new ItemList();
  /** The bundles that get back their parcels' twins alone, and those at a patch, to which the coarse link's rule may add. */
  readonly #freeBundles = new ItemList();
  readonly #ruledBundles = new ItemList();
  /** By `#keyOf`: for each coarse link whose parcels meet a patch, how many times they take its rule's gain. */
  readonly #timesApplied = new Map<number, number>();
  readonly #staging: Buffer;
  readonly #tasks: (balance?: BalanceTasks) => ExchangeTasks;
  /** By bundle: a bit for each axis along which its explosion has a slope. */
  readonly #slopes: number[] = [];
  readonly #balance: HydrostaticParcels | undefined;

  /** `isFlow` is false for populations that carry something else, which has no weight. */
  constructor(
    readonly coarse: LevelState,
    readonly fine: LevelState,
    readonly isLinear: boolean,
    isFlow: boolean,
  ) {
    const parcels = new Parcels(coarse, fine);
    this.#parcels = parcels;
    this.#coarseSent = sentBy(coarse);
    this.#fineSent = sentBy(fine);
    const walls = this.#coarseSent.isInPlace
      ? new BorrowedWalls(parcels)
      : new TracedWalls(parcels);

    const { links } = fine.boundaries;
    for (const link of links.rows("coarser")) {
      const onward = links.tracer.trace(link.end!);
      parcels.addFineLink(link, onward, walls.follow(link, onward));
      this.#addFineLink(link);
    }
    // Where a body fills the fine cells, no fine link has led to these.
    for (const link of coarse.boundaries.links.rows("finer")) parcels.bundleOf(link);
    for (const bundle of parcels.bundles()) this.#addBundle(bundle, walls.settle(bundle));

    this.#staging = fine.scope.allocate("real", fine.sets.length, parcels.length);
    const atWalls = walls.tasks(this.#staging);
    this.loads = atWalls.loads ?? [];
    this.surplusLinks = atWalls.surplusLinks;
    this.#tasks = this.#schedule(atWalls);
    const isSloped = ({ number }: Bundle, axis: number): boolean =>
      (this.#slopes[number] >> axis & 1) === 1;
    this.#balance = isFlow ? new HydrostaticParcels(parcels, isSloped) : undefined;
  }

  prepare(scope: Scope): ExchangeTasks {
    return this.#tasks(this.#balance?.prepare(scope, this.#staging));
  }

  timesApplied(link: Link): number | undefined {
    return this.#timesApplied.get(this.#keyOf(link));
  }

  #keyOf({ cell, direction }: Link): number {
    const { level, setup: { lattice } } = this.coarse;
    return level.site(cell) * lattice.rest + direction;
  }

  /** An item has the link's site and direction, and where what it has sent is found, if that is elsewhere. */
  #addFineLink(link: Link): void {
    const { level, populations } = this.fine;
    const { cell, direction } = link;
    const indices = [populations.linkSite(cell, direction), direction];
    if (this.#fineSent.isInPlace) this.#fineLinks.add(indices, [], level.site(cell));
    else this.#fineLinks.add([...indices, this.#fineSent.indexOf(link)]);
  }

  /** An item has the link's site and direction, its slots, and then where it and its neighbours have sent. */
  #addBundle(bundle: Bundle, { isSloped, kept, rebounding }: BundleRule): void {
    const { populations, setup: { lattice } } = this.coarse;
    const { cell, direction, slots } = bundle;
    const own = this.#coarseSent.indexOf(bundle);
    const indices = [populations.linkSite(cell, direction), direction, ...slots];
    if (!this.#coarseSent.isInPlace) indices.push(own);
    this.#slopes[bundle.number] = 0;
    const scales = lattice.axes.map(() => 1);
    for (const axis of this.isLinear ? lattice.axes : []) {
      const sides = isSloped ? sidesOfSlope(this.coarse, cell, axis) : undefined;
      if (sides) this.#slopes[bundle.number] |= 1 << axis;
      if (sides?.includes(cell)) scales[axis] = 2;
      indices.push(
        ...sides?.map((cell) => this.#coarseSent.indexOf({ cell, direction })) ?? [own, own],
      );
    }
    // A parcel that rebounds into a fine cell takes the gain, and so does its twin.
    if (!isSloped) this.#timesApplied.set(this.#keyOf(bundle), kept + 2 * rebounding);
    if (kept + rebounding === 0 && !scales.includes(2)) this.#freeBundles.add(indices);
    else this.#ruledBundles.add(indices, [kept, rebounding, ...scales]);
  }

  #schedule(
    { afterSplit, afterFirstSwap, afterSecondSwap, afterMerge }: WallTasks,
  ): (balance?: BalanceTasks) => ExchangeTasks {
    const { scope, setup: { lattice } } = this.fine;
    const unitDirections = scope.upload(
      "real",
      lattice.axes.map((axis) => lattice.velocities.map((c) => c[axis] && c[axis] / magnitude(c))),
    );
    const overBundles = (kernel: (item: Item) => Kernel): Task[] =>
      [this.#freeBundles, this.#ruledBundles].flatMap((list) => list.tasks(scope, kernel));
    const copy = ({ indices: [from, to] }: Item): Kernel => ({
      stores: storeAll(slotsAt(this.#staging, to), valuesAt(this.#staging, from)),
    });

    const fineStep = indexUniform(0);
    const swap = (link: Item): Kernel => this.#swap(link, fineStep);
    const { isInPlace } = this.#fineSent;
    const swapAfterRules = isInPlace ? [] : this.#fineLinks.tasks(scope, swap);
    const fineFusedPasses = isInPlace ? this.#fineLinks.fusedPasses(scope, swap) : [];
    const split = overBundles((bundle) => this.#split(bundle, unitDirections));
    const merge = overBundles((bundle) => this.#merge(bundle));
    const copies = this.#parcels.copies.tasks(scope, copy);
    const shortcuts = new ItemList();
    for (const slots of this.#parcels.shortcutSlots) shortcuts.add(slots);
    const takeShortcuts = shortcuts.tasks(scope, copy);

    return (balance) => ({
      before: balance?.beforeCollision,
      beforeFineSteps: [
        ...split,
        ...balance?.afterSplit ?? [],
        ...copies,
        ...afterSplit ?? [],
        hostTask(() => fineStep.value = 0),
      ],
      fineFusedPasses,
      betweenFineSteps: [
        ...swapAfterRules,
        ...afterFirstSwap ?? [],
        ...takeShortcuts,
        ...balance?.afterShortcuts ?? [],
        hostTask(() => fineStep.value = 1),
      ],
      afterFineSteps: [
        ...swapAfterRules,
        ...afterSecondSwap ?? [],
        ...merge,
        ...balance?.afterMerge ?? [],
        ...afterMerge ?? [],
      ],
    });
  }

  #split({ indices: [site, direction, ...rest], reals }: Item, unitDirections: Buffer): Kernel {
    const scales = reals.slice(2);
    const slots = rest.splice(0, this.#parcels.perBundle);
    const sources = this.#coarseSent.isInPlace ? [site, ...rest] : rest;
    const [own, ...sides] = sources.map((index) => this.#coarseSent.read(index, direction));
    return {
      stores: own.flatMap((population, component) => {
        const differences = this.fine.setup.lattice.axes.map((axis) =>
          this.isLinear
            ? mul(
              scales[axis] ?? 1,
              sub(sides[2 * axis][component], sides[2 * axis + 1][component]),
            )
            : 0
        );
        const values = explode(population, differences, valuesAt(unitDirections, direction));
        return storeAll(slots.map((site) => ({ buffer: this.#staging, component, site })), values);
      }),
    };
  }

  #swap({ indices }: Item, fineStep: Index): Kernel {
    const [, direction, source = indices[0]] = indices;
    const slots = slotsAt(this.#staging, indexAdd(indexMul(item, 2), fineStep));
    return {
      stores: [
        ...arrivals(this.fine, indices, slots.map(load)),
        ...storeAll(slots, this.#fineSent.read(source, direction)),
      ],
    };
  }

  /** f = the mean of the twins + kept · (the coarse rule's result) + rebounding · (that rule's gain). */
  #merge({ indices, reals: [kept = 0, rebounding = 0] }: Item): Kernel {
    const { perBundle } = this.#parcels;
    const [site, direction, ...rest] = indices;
    const twins = rest.slice(0, perBundle).map((slot) => valuesAt(this.#staging, flip(slot, 1)));
    const merged = this.coarse.sets.map((set, k) => {
      const ofRule = add(
        mul(kept, load(set.arriving(site, direction))),
        mul(rebounding, gainOfRule(set, site, direction)),
      );
      return add(mul(1 / perBundle, add(...twins.map((twin) => twin[k]))), ofRule);
    });
    return { stores: arrivals(this.coarse, indices, merged) };
  }
}

/**
 * Joins levels by splitting coarse populations into fine ones and merging them back (Rohde et al.
 * 2006; Schornbaum & Rüde 2016). It conserves mass and momentum to round-off, with any collision,
 * and is the default. `explosion: "uniform"` leaves out the slope along the interface, as Rohde
 * et al. do.
 *
 * @example
 * ```ts
 * import { conservative } from "eddyline";
 * const coupling = conservative({ explosion: "uniform" });
 * ```
 */
export function conservative(
  settings: { readonly explosion?: "linear" | "uniform" } = {},
): Coupling {
  const schema = options({ explosion: optional(oneOf(["linear", "uniform"]), "linear") });
  const { explosion } = check("conservative", schema, settings);
  return new Coupling("conservative", { explosion }, {
    carries: ["eddyViscosity", "force", "scalarPopulations", "sharedLinks", "regrids"],
    join: ({ coarse, fine, codec }) => {
      const isLinear = explosion === "linear" && !coarse.models.some(({ hasJumps }) => hasJumps);
      return new ConservativeExchange(coarse, fine, isLinear, codec === undefined);
    },
  });
}
