import { check, oneOf, optional, options } from "../../base/check.ts";
import { UNIT_OFFSETS } from "../../base/triple.ts";
import { magnitude } from "../../geometry/vector.ts";
import { nearestBody } from "../../grid/body_crossing.ts";
import { FACE_NAMES, facesCrossed } from "../../grid/faces.ts";
import { add, type Expr, mul, sub } from "../../kernel/expression.ts";
import {
  type Address,
  type Buffer,
  flip,
  type Index,
  indexAdd,
  indexMul,
  item,
  load,
  store,
} from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import {
  Coupling,
  type Exchange,
  type ExchangeBuilder,
  type Hooks,
} from "../../solver/coupling.ts";
import { type Item, ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { WallTerms } from "../../solver/wall_links.ts";
import type { Boundaries } from "../boundary/boundaries.ts";
import type { InterfaceLink } from "../boundary/link_sorter.ts";
import { travel } from "../boundary/travel.ts";
import { explode } from "./explosion.ts";
import { type Bundle, Parcels, STAYS } from "./parcels.ts";

class ConservativeExchange implements ExchangeBuilder {
  readonly #parcels: Parcels;
  readonly #fineLinks = new ItemList();
  /** Bundles: their link, their parcels' slots, and the links that give their slopes. */
  readonly #open = new ItemList();
  /** The same for those whose coarse link ends on a wall. */
  readonly #walled = new ItemList();
  /** Parcels that meet fine solid cells, and go back where they came from. */
  readonly #turns = new ItemList();
  /** Parcels that meet a wall, and then enter a fine cell. */
  readonly #rebounds = new ItemList();
  #staging: Buffer | undefined;
  readonly #wallTerms = new WallTerms((site) =>
    load({ buffer: this.#staging!, component: 0, site })
  );

  constructor(readonly coarse: LevelState, readonly fine: LevelState, readonly linear: boolean) {
    this.#parcels = new Parcels(coarse, fine);
  }

  add(link: InterfaceLink): void {
    const { level, populations } = this.fine;
    const { cell, direction } = link.from;
    this.#parcels.trace(link);
    this.#fineLinks.add([populations.linkSite(cell, direction), direction], [], level.site(cell));
  }

  finish({ walls, intoFiner }: Boundaries): Exchange {
    const parcels = this.#parcels;
    const replaced = new WallTerms(walls.links.valueAt);
    // Where a body fills the fine cells, no fine link has led to these.
    for (let k = 0; k < intoFiner.rows; k++) {
      const [x, y, z, direction] = intoFiner.row(k);
      parcels.numberOf({ cell: [x, y, z], direction });
    }
    intoFiner.take();
    // Twins that are found on the way join the end, and are sorted in their turn.
    for (let number = 0; number < parcels.count; number++) {
      this.#sort(parcels.bundle(number), replaced);
    }
    walls.others.push(this.#wallTerms, replaced);
    const hooks = this.#kernels(
      this.#staging = this.fine.scope.state("parcels", 1, parcels.length),
    );
    return { prepare: () => hooks };
  }

  /** `replaced` takes back the coarse links whose force the parcels give. */
  #sort(bundle: Bundle, replaced: WallTerms): void {
    const { level, populations, setup } = this.coarse;
    const parcels = this.#parcels;
    const count = parcels.perBundle;
    const { cell, direction, slots } = bundle;
    const site = populations.linkSite(cell, direction);
    const target = travel(setup, level.frame, bundle);
    const occupant = target ? level.occupant(target.cell) : "solid";
    const isWall = occupant === "solid";
    const namesOfWall = (): string[] => {
      const c = setup.lattice.velocities[direction];
      // Without bodies, it is the end of a rank's halo.
      if (target) {
        return setup.bodies.size > 0 ? [nearestBody(setup.bodies, level.frame, cell, c)] : [];
      }
      return facesCrossed(level.frame, level.frame.step(cell, c)).map((face) => FACE_NAMES[face]);
    };
    const meetsWall = (slot: number, weight: number): void =>
      namesOfWall().forEach((name) => this.#wallTerms.add(name, bundle, slot, weight));

    let staying = 0;
    let rebounding = 0;
    for (let parcel = 0; parcel < count; parcel++) {
      if (bundle.bouncing >> parcel & 1) {
        rebounding++;
        const copy = parcels.newPair();
        this.#rebounds.add([site, direction, slots[parcel], copy], [Number(isWall)]);
        for (const slot of [copy, slots[parcel] ^ 1]) meetsWall(slot, 2 / count);
      }
      if (slots[parcel] !== STAYS) continue;
      staying++;
      const passing = occupant === "fluid" ? parcels.pairWithTwin(bundle, parcel) : undefined;
      slots[parcel] = passing ?? parcels.newPair();
      if (isWall || passing !== undefined) continue;
      this.#turns.add([slots[parcel], slots[parcel] ^ 1]);
      meetsWall(slots[parcel], 2 / count);
    }
    if (!isWall) {
      return this.#open.add([site, direction, ...slots, ...this.#slopeSites(bundle, site)]);
    }

    // Only the parcels that stay follow the coarse wall's rule, whose result the merge overwrites.
    const exchanged = parcels.newPair();
    this.#walled.add([site, direction, ...slots, exchanged], [staying / count, rebounding / count]);
    meetsWall(exchanged, staying / count);
    for (const name of namesOfWall()) replaced.add(name, bundle, site, -1);
  }

  /** Per axis, the same link of the cells ahead and behind, if both are on the coarse level. */
  #slopeSites({ cell, direction }: Bundle, site: number): number[] {
    const { level, populations, setup } = this.coarse;
    const sites: number[] = [];
    for (const axis of this.linear ? setup.lattice.axes : []) {
      const ahead = level.frame.step(cell, UNIT_OFFSETS[axis]);
      const behind = level.frame.step(cell, UNIT_OFFSETS[axis], -1);
      if (level.isActive(ahead) && level.isActive(behind)) {
        sites.push(populations.linkSite(ahead, direction), populations.linkSite(behind, direction));
      } else sites.push(site, site);
    }
    return sites;
  }

  #kernels(staging: Buffer): Hooks {
    const { scope, populations: fine, setup: { lattice } } = this.fine;
    const coarse = this.coarse.populations;
    const count = this.#parcels.perBundle;
    const shortcuts = new ItemList();
    for (const slots of this.#parcels.shortcuts) shortcuts.add(slots);
    const staged = (site: Index): Address => ({ buffer: staging, component: 0, site });
    const unitDirections = scope.upload(
      "real",
      lattice.axes.map((axis) => lattice.velocities.map((c) => c[axis] && c[axis] / magnitude(c))),
    );

    const split = (sloped: boolean) => ({ indices: [site, direction, ...rest] }: Item): Kernel => {
      const sent = (from: Index): Expr => load(coarse.leaving(from, direction));
      const sides = rest.slice(count);
      const values = explode(
        sent(site),
        lattice.axes.map((axis) =>
          sloped ? sub(sent(sides[2 * axis]), sent(sides[2 * axis + 1])) : 0
        ),
        lattice.axes.map((component) =>
          load({ buffer: unitDirections, component, site: direction })
        ),
      );
      return { stores: values.map((value, parcel) => store(staged(rest[parcel]), value)) };
    };
    const copy = ({ indices: [from, to] }: Item): Kernel => ({
      stores: [store(staged(to), load(staged(from)))],
    });
    const returned = (slots: readonly Index[]): Expr =>
      mul(1 / count, add(...slots.slice(0, count).map((slot) => load(staged(flip(slot, 1))))));
    // What the coarse wall's own rule added to the population: the wall's motion, for instance.
    const wallGain = (site: Index, direction: Index): Expr =>
      sub(load(coarse.arriving(site, direction)), load(coarse.leaving(site, direction)));

    return {
      beforeFineSteps: [
        ...this.#open.tasks(scope, split(this.linear)),
        // A wall turns back the plain population, so a slope on the others would not sum to zero.
        ...this.#walled.tasks(scope, split(false)),
        ...this.#turns.tasks(scope, copy),
        ...this.#rebounds.tasks(
          scope,
          ({ indices: [site, direction, slot, kept], reals: [isWall] }) => {
            const value = add(load(staged(slot)), mul(isWall, wallGain(site, direction)));
            return { stores: [store(staged(slot), value), store(staged(kept), value)] };
          },
        ),
      ],
      fineFusedPasses: this.#fineLinks.fusedPasses(scope, ({ indices: [site, direction] }) => {
        // The fine level's parity is 1 in its first step and 0 in its second.
        const slot = staged(indexAdd(indexMul(item, 2), flip(1, fine.parity)));
        return {
          stores: [
            store(fine.arriving(site, direction), load(slot)),
            store(slot, load(fine.leaving(site, direction))),
          ],
        };
      }),
      betweenFineSteps: shortcuts.tasks(scope, copy),
      afterFineSteps: [
        ...this.#open.tasks(scope, ({ indices: [site, direction, ...slots] }) => ({
          stores: [store(coarse.arriving(site, direction), returned(slots))],
        })),
        ...this.#walled.tasks(
          scope,
          ({ indices: [site, direction, ...slots], reals: [staying, rebounding] }) => {
            const slot = coarse.arriving(site, direction);
            const fromWall = add(
              mul(staying, load(slot)),
              mul(rebounding, wallGain(site, direction)),
            );
            return {
              stores: [
                store(slot, add(returned(slots), fromWall)),
                store(staged(slots[count]), add(load(coarse.leaving(site, direction)), load(slot))),
              ],
            };
          },
        ),
      ],
    };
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
    join: ({ coarse, fine }) => new ConservativeExchange(coarse, fine, explosion === "linear"),
  });
}
