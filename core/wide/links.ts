/**
 * The links of a wide lattice that do not simply end on a cell of their own level. Such a link may share its slots with
 * one that comes the other way. So all that they send is first set aside, and then handed out.
 */
import type { Task } from "../backend.ts";
import type { Boundaries } from "../boundary/boundaries.ts";
import { FACE_NAMES } from "../boundary/face.ts";
import { FaceDrive } from "../boundary/face_drive.ts";
import { MovingBody } from "../boundary/moving_body.ts";
import type { Place } from "../boundary/travel.ts";
import { WallLinks, WallTerms } from "../boundary/wall_links.ts";
import { show } from "../check.ts";
import { perAxis, type Triple } from "../grid/cell_set.ts";
import { add, type Expr, mul, sub } from "../kernel/expression.ts";
import { ItemList } from "../kernel/item_list.ts";
import {
  type Buffer,
  type Index,
  item,
  load,
  slotsAt,
  type Store,
  store,
  storeAll,
} from "../kernel/memory.ts";
import { opposite } from "../lattice/lattice.ts";
import type { LevelState } from "../solver/level_state.ts";
import { sitesFrom } from "../solver/populations.ts";
import { type Path, Paths, reversed } from "./path.ts";
import { WallGains } from "./wall_gains.ts";

/** The rule for links that leave the flow elsewhere than through an outlet. */
export interface Ghosts {
  add(place: Place, path: Path): void;
  /** What must read the cells after their collision, and what then fills the links. */
  tasks(): { read: Task[]; fill: Task[] };
  update(time: number): void;
}

export class WideLinks {
  readonly paths: Paths;
  readonly drives = new Map<string, FaceDrive>();
  /** The links that end on the coarser level, and on the finer one. */
  readonly outwards: { place: Place; path: Path }[] = [];
  readonly inwards: Place[] = [];
  readonly #turned = new Map<number, { place: Place; path: Path }>();
  readonly #outlets = new Map<string, ItemList>();
  readonly #sending = new ItemList();
  readonly #slots = new Map<number, number>();
  readonly #walls: WallLinks;
  /** The cells that outlets copy. */
  readonly #copied = new ItemList();
  readonly #copiedNumbers = new Map<number, number>();
  #aside: Buffer | undefined;
  #ghosts: Ghosts | undefined;

  constructor(readonly state: LevelState, ghostsOf?: (links: WideLinks) => Ghosts) {
    const { level, setup, populations } = state, { lattice } = setup;
    setup.faces.forEach((face, k) =>
      face &&
      this.drives.set(FACE_NAMES[k], new FaceDrive(state, face, `boundaries.${FACE_NAMES[k]}`))
    );
    for (const [name, body] of setup.bodies) {
      if (body instanceof MovingBody) {
        this.drives.set(name, new FaceDrive(state, body.motion, `bodies[${show(name)}]`));
      }
    }
    [this.paths, this.#walls] = [new Paths(setup, level), new WallLinks(populations)];
    this.#ghosts = ghostsOf?.(this);
    const sent = new WallTerms((slot) => this.aside(slot)[0]),
      returned = new WallTerms((site, direction) => load(populations.arriving(site, direction)));
    this.#walls.others.push(sent, returned);
    level.rim().union(this.paths.nearThin.intersection(level.active)).forEach((...cell) => {
      for (let direction = 0; direction < lattice.rest; direction++) {
        const place = { cell, direction }, path = this.paths.from(place), { end, wall } = path;
        const occupant = end && level.occupant(end.cell);
        if (occupant === "coarser") this.outwards.push({ place, path });
        if (occupant === "finer") this.inwards.push(place);
        if (wall === undefined) continue;
        const site = populations.linkSite(cell, direction);
        sent.add(wall, place, this.setAside(place));
        returned.add(wall, place, site);
        // Surfaces find their facets here.
        if (direction < 4) this.#walls.links.add(wall, place, site, 0);
        if (occupant === "fluid") this.#turned.set(this.keyOf(place), { place, path });
        else if (!end) this.#leave(place, path);
      }
    });
  }

  keyOf({ cell, direction }: Place): number {
    return this.state.level.site(cell) * this.state.setup.lattice.rest + direction;
  }

  /** A link as two indices of a list. */
  indicesOf({ cell, direction }: Place): number[] {
    return [this.state.populations.linkSite(cell, direction), direction];
  }

  /** The slot that will hold what a link has sent. */
  setAside(place: Place): number {
    const key = this.keyOf(place);
    if (!this.#slots.has(key)) {
      this.#slots.set(key, this.#slots.size);
      this.#sending.add(this.indicesOf(place));
    }
    return this.#slots.get(key)!;
  }

  /** What a slot holds of each set. */
  aside(slot: Index): Expr[] {
    return slotsAt(this.#aside!, slot).map(load);
  }

  /** Sends a value of each set back along a link. */
  arrive([site, direction]: readonly Index[], values: readonly Expr[]): Store[] {
    return this.state.sets.map((set, k) => store(set.arriving(site, direction), values[k]));
  }

  /** Leaves a link to the coupling. */
  giveUp(place: Place): void {
    this.#turned.delete(this.keyOf(place));
  }

  #leave(place: Place, path: Path): void {
    const { level, populations, setup: { lattice } } = this.state, wall = path.wall!;
    if (this.drives.get(wall)?.face.kind !== "outlet") return this.#ghosts!.add(place, path);
    const c = lattice.velocities[place.direction],
      nearest = this.paths.inDomain(perAxis((axis) => place.cell[axis] + c[axis]));
    const cell: Triple = level.isActive(nearest) ? nearest : place.cell, site = level.site(cell);
    if (!this.#copiedNumbers.has(site)) {
      this.#copiedNumbers.set(site, this.#copied.count);
      this.#copied.add(populations.sitesOf(cell));
    }
    if (!this.#outlets.has(wall)) this.#outlets.set(wall, new ItemList());
    this.#outlets.get(wall)!.add(
      [
        ...this.indicesOf(place),
        this.setAside({ cell, direction: opposite(place.direction) }),
        this.#copiedNumbers.get(site)!,
      ],
      [lattice.weights[place.direction]],
    );
  }

  /** Once the couplings have asked for all that they need. `others` are their gains on this level. */
  finish(others: readonly WallGains[]): Boundaries {
    const { state } = this,
      { scope, sets, populations, setup: { lattice, fluid: { gas } } } = state;
    const turning = new ItemList(), gains = new WallGains(this);
    for (const { place, path } of this.#turned.values()) {
      turning.add([...this.indicesOf(place), this.setAside(reversed(path.end!))]);
      gains.add(place, [path], 1);
    }
    const aside = this.#aside = scope.state("set aside", sets.length, this.#slots.size);
    const densities = scope.allocate("real", 1, this.#copied.count), ghosts = this.#ghosts?.tasks();
    const afterSweep = [
      ...this.#sending.tasks(scope, ({ indices: [site, direction] }) => ({
        stores: storeAll(
          slotsAt(aside, item),
          sets.map((set) => load(set.leaving(site, direction))),
        ),
      })),
      ...gas ? [] : this.#copied.tasks(scope, ({ indices }) => ({
        stores: storeAll(slotsAt(densities, item), [
          add(...populations.afterCollision(sitesFrom(lattice, indices)).map(load)),
        ]),
      })),
      ...ghosts?.read ?? [],
      ...turning.tasks(
        scope,
        ({ indices }) => ({ stores: this.arrive(indices, this.aside(indices[2])) }),
      ),
      // Beyond an outlet lie copies of the last cells: of a gas as they are, and else at the outlet's pressure.
      ...[...this.#outlets].flatMap(([name, list]) =>
        list.tasks(scope, ({ indices, reals: [weight] }) => {
          const lack = gas
            ? 0
            : sub(this.drives.get(name)!.densityDeviation, load(slotsAt(densities, indices[3])[0]));
          return {
            stores: this.arrive(
              indices,
              this.aside(indices[2]).map((value) => add(value, mul(weight, lack))),
            ),
          };
        })
      ),
      ...ghosts?.fill ?? [],
      ...gains.tasks(),
    ];
    return plainBoundaries(this.#walls, afterSweep, (time) => {
      for (const part of [...this.drives.values(), gains, ...others, this.#ghosts]) {
        part?.update(time);
      }
    });
  }
}

/** Boundaries that no model reaches into. */
export function plainBoundaries(
  walls: WallLinks,
  afterSweep: readonly Task[],
  update: (time: number) => void,
): Boundaries {
  const unused = (): never => {
    throw new Error("A wide lattice has no such part.");
  };
  return {
    walls,
    afterSweep,
    update,
    seeds: [],
    followers: () => [],
    driveOf: unused,
    get thin(): never {
      return unused();
    },
    get intoFiner(): never {
      return unused();
    },
  };
}
