/**
 * The links of a wide lattice that do not simply end on a cell of their own level. Such a link may share its slots with
 * one that comes the other way. So all that they send is first set aside, and then handed out.
 */
import { show } from "../../base/check.ts";
import type { Triple } from "../../base/triple.ts";
import { FACE_NAMES } from "../../grid/faces.ts";
import type { Task } from "../../kernel/backend.ts";
import { add, type Expr, mul, sub } from "../../kernel/expression.ts";
import {
  type Buffer,
  type Index,
  item,
  load,
  slotsAt,
  type Store,
  store,
  storeAll,
  valuesAt,
} from "../../kernel/memory.ts";
import { opposite } from "../../lattice/lattice.ts";
import { FaceDrive } from "../../solver/face_drive.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { sitesFrom } from "../../solver/populations.ts";
import { WallLinks, WallTerms } from "../../solver/wall_links.ts";
import type { Boundaries } from "../boundary/boundaries.ts";
import { MovingBody } from "../boundary/moving_body.ts";
import type { Place } from "../boundary/travel.ts";
import { type Path, Paths, reversed } from "./path.ts";
import { Places } from "./places.ts";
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
  /** The links that end on the coarser level, and those whose parcels the finer level's coupling follows. */
  readonly outwards: Places;
  readonly inwards: Places;
  /** Those whose values are set aside, each in the slot of its number. */
  readonly sending: Places;
  readonly #turned: Places;
  readonly #outlets = new Map<string, ItemList>();
  readonly #walls: WallLinks;
  /** The cells that outlets copy. */
  readonly #copied: Places;
  readonly #ghosts: Ghosts | undefined;
  #aside: Buffer | undefined;

  constructor(readonly state: LevelState, ghostsOf?: (links: WideLinks) => Ghosts) {
    const { level, setup, populations } = state;
    const { lattice } = setup;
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
    const rim = level.rim().union(this.paths.nearThin.intersection(level.active));
    const near = level.frame.dilate(rim, 1);
    [this.outwards, this.inwards, this.sending, this.#turned, this.#copied] = [0, 1, 2, 3, 4].map(
      () => new Places(near, lattice.rest),
    );
    this.#ghosts = ghostsOf?.(this);
    const sent = new WallTerms((slot) => this.aside(slot)[0]);
    const returned = new WallTerms((site, direction) =>
      load(populations.arriving(site, direction))
    );
    this.#walls.others.push(sent, returned);
    rim.forEach((x, y) => {
      const cell: Triple = [x, y, 0];
      for (let direction = 0; direction < lattice.rest; direction++) {
        const place = { cell, direction };
        const path = this.paths.from(place);
        const { end, wall } = path;
        const occupant = end && level.occupant(end.cell);
        if (occupant === "coarser") this.outwards.numberOf(place);
        if (occupant === "finer") this.inwards.numberOf(place);
        if (wall === undefined) continue;
        const site = populations.linkSite(cell, direction);
        sent.add(wall, place, this.sending.numberOf(place));
        returned.add(wall, place, site);
        // Surfaces find their facets here.
        if (direction < 4) this.#walls.links.add(wall, place, site, 0);
        if (occupant === "fluid") this.#turned.numberOf(place);
        else if (!end) this.#leave(place, path);
      }
    });
  }

  siteOf({ cell, direction }: Place): number {
    return this.state.populations.linkSite(cell, direction);
  }

  /** What a slot holds of each set. */
  aside(slot: Index): Expr[] {
    return valuesAt(this.#aside!, slot);
  }

  /** Sends a value of each set back along the link that the first two indices give. */
  arrive([site, direction]: readonly Index[], values: readonly Expr[]): Store[] {
    return this.state.sets.map((set, k) => store(set.arriving(site, direction), values[k]));
  }

  #leave(place: Place, path: Path): void {
    const { level, setup: { lattice } } = this.state;
    const wall = path.wall!;
    const { direction } = place;
    if (this.drives.get(wall)?.face.kind !== "outlet") return this.#ghosts!.add(place, path);
    const nearest = this.paths.inDomain(
      level.frame.step(place.cell, lattice.velocities[direction]),
    );
    const cell = level.isActive(nearest) ? nearest : place.cell;
    if (!this.#outlets.has(wall)) this.#outlets.set(wall, new ItemList());
    this.#outlets.get(wall)!.add(
      [
        this.siteOf(place),
        direction,
        this.sending.numberOf({ cell, direction: opposite(direction) }),
        this.#copied.numberOf({ cell, direction: 0 }),
      ],
      [lattice.weights[direction]],
    );
  }

  /** Once the couplings have asked for all that they need. `others` are their gains on this level. */
  finish(others: readonly WallGains[]): Boundaries {
    const { state, sending } = this;
    const { scope, sets, populations, setup: { lattice, fluid: { gas } } } = state;
    const [turning, setting, copied] = [0, 1, 2].map(() => new ItemList());
    const gains = new WallGains(this);
    for (let k = 0; k < this.#turned.count; k++) {
      const place = this.#turned.at(k);
      const path = this.paths.from(place);
      if (this.inwards.has(place)) continue;
      turning.add([this.siteOf(place), place.direction, sending.numberOf(reversed(path.end!))]);
      gains.add(place, [path], 1);
    }
    for (let k = 0; k < sending.count; k++) {
      const place = sending.at(k);
      setting.add([this.siteOf(place), place.direction]);
    }
    for (let k = 0; k < this.#copied.count && !gas; k++) {
      copied.add(populations.sitesOf(this.#copied.at(k).cell));
    }
    const aside = this.#aside = scope.state("set aside", sets.length, sending.count);
    const densities = scope.allocate("real", 1, copied.count);
    const ghosts = this.#ghosts?.tasks();
    const afterSweep = [
      ...setting.tasks(scope, ({ indices: [site, direction] }) => ({
        stores: storeAll(
          slotsAt(aside, item),
          sets.map((set) => load(set.leaving(site, direction))),
        ),
      })),
      ...copied.tasks(scope, ({ indices }) => ({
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
    fusedPasses: () => [],
    driveOf: unused,
    get thin(): never {
      return unused();
    },
    get intoFiner(): never {
      return unused();
    },
  };
}
