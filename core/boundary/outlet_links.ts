/**
 * The pressure outlet. Beyond the face stands a copy of each last cell after its collision, with
 * the density that puts the outlet's pressure on the face between them. The copy keeps the
 * velocity and the viscous stress, so a developed flow leaves undisturbed.
 */
import type { Follower } from "../backend.ts";
import { perAxis, type Triple } from "../grid/cell_set.ts";
import { add, mul, sub } from "../kernel/expression.ts";
import { ItemList } from "../kernel/item_list.ts";
import { load, type Offset, store } from "../kernel/memory.ts";
import { opposite } from "../lattice/lattice.ts";
import type { LevelState } from "../solver/level_state.ts";

/** The links of one level that cross outlets. */
export class OutletLinks {
  readonly #links = new ItemList();
  readonly #sources = new ItemList();
  readonly #sourceNumbers = new Map<number, number>();
  readonly #offsets: readonly Offset[];

  constructor(readonly state: LevelState) {
    this.#offsets = state.setup.lattice.velocities.filter((_, direction) => direction % 2 === 0);
  }

  add(cell: Triple, direction: number, pressure: number): void {
    const { level, populations, units, setup: { lattice } } = this.state;
    const beyond = level.frame.step(cell, lattice.velocities[direction]);
    const facing = perAxis((axis) =>
      level.frame.isBeyond(axis, beyond[axis]) ? cell[axis] : beyond[axis]
    );
    const source = level.isActive(facing) ? facing : cell, owner = level.site(source);
    let number = this.#sourceNumbers.get(owner);
    if (number === undefined) {
      this.#sourceNumbers.set(owner, number = this.#sources.count);
      const sites = this.#offsets.map((offset) => level.site(level.frame.step(source, offset)));
      this.#sources.add([number, ...sites], [], owner);
    }
    const inward = opposite(direction);
    this.#links.add(
      [
        populations.linkSite(cell, direction),
        direction,
        populations.linkSite(source, inward),
        inward,
        number,
      ],
      [2 * lattice.weights[direction], pressure / units.pressure],
      owner,
    );
  }

  followers(): Follower[] {
    const { scope, populations } = this.state;
    const densities = { buffer: scope.allocate("real", 1, this.#sources.count), component: 0 };
    return [
      ...this.#sources.followers(scope, ({ indices: [number, ...sites] }) => {
        const slots = populations.afterCollision((offset) =>
          sites[this.#offsets.findIndex((known) => `${known}` === `${offset}`)]
        );
        return { stores: [store({ ...densities, site: number }, add(...slots.map(load)))] };
      }),
      ...this.#links.followers(scope, ({ indices, reals: [twiceWeight, target] }) => {
        const [site, direction, sourceSite, inward, number] = indices;
        const shortfall = sub(target, load({ ...densities, site: number }));
        const copied = load(populations.leaving(sourceSite, inward));
        return {
          stores: [
            store(populations.arriving(site, direction), add(copied, mul(twiceWeight, shortfall))),
          ],
        };
      }),
    ];
  }
}
