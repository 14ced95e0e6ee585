import { nearestBody } from "../boundary/body_crossing.ts";
import type { Boundaries, InterfaceLink } from "../boundary/boundaries.ts";
import { FACE_NAMES } from "../boundary/face.ts";
import { facesCrossed, travel } from "../boundary/travel.ts";
import { type WallLinks, WallTerms } from "../boundary/wall_links.ts";
import { check, oneOf, optional, options } from "../check.ts";
import { magnitude } from "../geometry/vector.ts";
import { perAxis } from "../grid/cell_set.ts";
import { add, type Expr, mul, sub } from "../kernel/expression.ts";
import { ItemList } from "../kernel/item_list.ts";
import {
  type Address,
  type Buffer,
  flip,
  type Index,
  indexAdd,
  item,
  load,
  loadIndex,
  store,
} from "../kernel/memory.ts";
import type { LevelState } from "../solver/level_state.ts";
import { Coupling, type Exchange, type ExchangeBuilder } from "./coupling.ts";
import { explode } from "./explosion.ts";
import { type Bundle, Parcels } from "./parcels.ts";

const UNIT_OFFSETS = [0, 1, 2].map((axis) => perAxis((other) => Number(other === axis)));

class ConservativeExchange implements ExchangeBuilder {
  readonly #parcels: Parcels;
  readonly #fineLinks = new ItemList();
  readonly #explosions = new ItemList();
  /** Parcels that stay on the coarse level. */
  readonly #bypasses = new ItemList();
  /** Parcels that meet a coarse wall, and then enter a fine cell. */
  readonly #rebounds = new ItemList();
  readonly #merges = new ItemList();
  readonly #wallMerges = new ItemList();
  readonly #wallTerms = new WallTerms();

  constructor(readonly coarse: LevelState, readonly fine: LevelState, readonly linear: boolean) {
    this.#parcels = new Parcels(coarse, fine);
  }

  add(link: InterfaceLink): void {
    const { level, populations } = this.fine, { cell, direction } = link.from;
    const { reads, writes } = this.#parcels.trace(link);
    // The fine level's parity is 1 in its first step and 0 in its second.
    this.#fineLinks.add(
      [populations.linkSite(cell, direction), direction, reads[1], reads[0], writes[1], writes[0]],
      [],
      level.site(cell),
    );
  }

  finish({ walls, intoFiner }: Boundaries): Exchange {
    // Where a body fills the fine cells, no fine link has led to these.
    for (const link of intoFiner.splice(0)) this.#parcels.bundleOf(link);
    // Twins that are found on the way join the end of this list, and are sorted in their turn.
    for (const bundle of this.#parcels.bundles) this.#sort(bundle, walls);
    const buffer = this.fine.scope.allocate("real", 1, this.#parcels.length);
    walls.staged = { buffer, terms: this.#wallTerms };
    return this.#kernels(buffer);
  }

  #sort(bundle: Bundle, walls: WallLinks): void {
    const { level, populations, setup } = this.coarse, count = this.#parcels.perBundle;
    const { cell, direction, base } = bundle, site = populations.linkSite(cell, direction);
    const target = travel(setup, level.frame, bundle);
    const occupant = target ? level.occupant(target.cell) : "solid", isWall = occupant === "solid";
    const namesOfWall = (): string[] => {
      const c = setup.lattice.velocities[direction];
      if (target) return [nearestBody(setup.bodies, level.frame, cell, c)];
      return facesCrossed(level.frame, level.frame.step(cell, c)).map((face) => FACE_NAMES[face]);
    };
    const meetsWall = (staged: number, weight: number): void =>
      namesOfWall().forEach((name) => this.#wallTerms.add(name, staged, direction, weight));

    let staying = 0, rebounding = 0;
    for (let parcel = 0; parcel < count; parcel++) {
      const leaves = base + parcel, returns = leaves + count;
      if (bundle.bouncing >> parcel & 1) {
        rebounding++;
        if (isWall) this.#rebounds.add([site, direction, leaves]);
        for (const staged of [leaves, returns]) meetsWall(staged, 2 / count);
      }
      if (bundle.entering >> parcel & 1) continue;
      staying++;
      if (isWall) continue;
      const twin = occupant === "fluid" ? this.#parcels.twinOf(bundle, parcel) : undefined;
      const passes = twin && !(twin.bundle.entering >> twin.parcel & 1);
      this.#bypasses.add([passes ? twin.bundle.base + twin.parcel : leaves, returns]);
      if (!passes) meetsWall(leaves, 2 / count);
    }
    // A wall turns back the plain population, so a slope on the other parcels would not sum to zero.
    this.#explosions.add([
      site,
      direction,
      base,
      ...this.#slopeSites(bundle, site, this.linear && !isWall),
    ]);
    if (!isWall) return this.#merges.add([site, direction, base]);

    // Only the parcels that stay follow the coarse wall's rule, whose result the merge overwrites.
    const exchanged = this.#parcels.length++;
    this.#wallMerges.add([site, direction, base, exchanged], [staying / count, rebounding / count]);
    meetsWall(exchanged, staying / count);
    for (const name of namesOfWall()) walls.links.add(name, site, direction, -1);
  }

  /** Per axis, the same link of the cells ahead and behind, if both are on the coarse level. */
  #slopeSites({ cell, direction }: Bundle, site: number, sloped: boolean): number[] {
    const { level, populations, setup } = this.coarse;
    const sites: number[] = [];
    for (const axis of setup.lattice.axes) {
      const ahead = level.frame.step(cell, UNIT_OFFSETS[axis]),
        behind = level.frame.step(cell, UNIT_OFFSETS[axis], -1);
      if (sloped && level.isActive(ahead) && level.isActive(behind)) {
        sites.push(populations.linkSite(ahead, direction), populations.linkSite(behind, direction));
      } else sites.push(site, site);
    }
    return sites;
  }

  #kernels(staging: Buffer): Exchange {
    const { scope, populations: fine, setup: { lattice } } = this.fine,
      coarse = this.coarse.populations;
    const count = this.#parcels.perBundle;

    const staged = (base: Index, offset: number = 0): Address => (
      { buffer: staging, component: 0, site: indexAdd(base, offset) }
    );
    const unitDirections = scope.upload(
      "real",
      lattice.axes.map((axis) => lattice.velocities.map((c) => c[axis] && c[axis] / magnitude(c))),
    );
    const returned = (base: Index): Expr =>
      mul(
        1 / count,
        add(...Array.from({ length: count }, (_, parcel) => load(staged(base, count + parcel)))),
      );
    // What the coarse wall's own rule added to the population: the wall's motion, for instance.
    const wallGain = (site: Index, direction: Index): Expr =>
      sub(load(coarse.arriving(site, direction)), load(coarse.leaving(site, direction)));

    return {
      beforeFineSteps: [
        ...this.#explosions.tasks(scope, ({ indices: [site, direction, base, ...sides] }) => {
          const sent = (from: Index): Expr => load(coarse.leaving(from, direction));
          const values = explode(
            sent(site),
            lattice.axes.map((axis) => sub(sent(sides[2 * axis]), sent(sides[2 * axis + 1]))),
            lattice.axes.map((component) =>
              load({ buffer: unitDirections, component, site: direction })
            ),
          );
          return { stores: values.map((value, parcel) => store(staged(base, parcel), value)) };
        }),
        ...this.#bypasses.tasks(scope, ({ indices: [from, to] }) => ({
          stores: [store(staged(to), load(staged(from)))],
        })),
        ...this.#rebounds.tasks(scope, ({ indices: [site, direction, parcel] }) => ({
          stores: [store(staged(parcel), add(load(staged(parcel)), wallGain(site, direction)))],
        })),
      ],
      fineFollowers: this.#fineLinks.followers(
        scope,
        ({ indices: [site, direction], indexBuffer }) => {
          const port = (column: number): Address =>
            staged(
              loadIndex({ buffer: indexBuffer, component: flip(column, fine.parity), site: item }),
            );
          return {
            stores: [
              store(fine.arriving(site, direction), load(port(2))),
              store(port(4), load(fine.leaving(site, direction))),
            ],
          };
        },
      ),
      afterFineSteps: [
        ...this.#merges.tasks(scope, ({ indices: [site, direction, base] }) => ({
          stores: [store(coarse.arriving(site, direction), returned(base))],
        })),
        ...this.#wallMerges.tasks(
          scope,
          ({ indices: [site, direction, base, exchanged], reals: [staying, rebounding] }) => {
            const slot = coarse.arriving(site, direction);
            const fromWall = add(
              mul(staying, load(slot)),
              mul(rebounding, wallGain(site, direction)),
            );
            return {
              stores: [
                store(slot, add(returned(base), fromWall)),
                store(staged(exchanged), add(load(coarse.leaving(site, direction)), load(slot))),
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
  const linear = check("conservative", schema, settings).explosion === "linear";
  return new Coupling(
    "conservative",
    (coarse, fine) => new ConservativeExchange(coarse, fine, linear),
  );
}
