/**
 * What a gas's inlets and frictionless bodies send: equilibria. Within a body lies the mirror image of the gas in front
 * of its true surface.
 */
import { perAxis, type Triple } from "../../base/triple.ts";
import { nearestOnSurface } from "../../geometry/nearest.ts";
import type { Shape } from "../../geometry/shape.ts";
import { scalarProduct, type Vector } from "../../geometry/vector.ts";
import type { Level } from "../../grid/level.ts";
import type { Task } from "../../kernel/backend.ts";
import { dot, mul, plus } from "../../kernel/expression.ts";
import {
  flip,
  indexAdd,
  item,
  load,
  rank,
  slotsAt,
  storeAll,
  valuesAt,
} from "../../kernel/memory.ts";
import { Columns } from "../../solver/columns.ts";
import { ItemList } from "../../solver/item_list.ts";
import { sitesFrom } from "../../solver/populations.ts";
import type { Place } from "../boundary/travel.ts";
import type { Ghosts, WideLinks } from "../wide/links.ts";
import type { Path } from "../wide/path.ts";
import { equilibriumSets, stateOf } from "./gas_collision.ts";
import type { GasLevel } from "./gas_level.ts";
import { Inflow } from "./inflow.ts";
import { withEquilibrium } from "./multipliers.ts";

/** The active cell nearest to the image of a cell in the plane that touches a shape near a place. */
export function imageOf(
  level: Level,
  shape: Shape,
  cell: Triple,
  near: Vector,
): Triple | undefined {
  const { frame } = level;
  const from = frame.position(near[0], near[1], 0);
  const { distance, normal } = nearestOnSurface(shape, from, frame.spacing);
  const height = distance / frame.spacing +
    scalarProduct([cell[0] - near[0], cell[1] - near[1]], normal);
  const image = perAxis((axis) => cell[axis] - 2 * Math.min(height, 0) * normal[axis]);
  let found: Triple | undefined;
  let least = Infinity;
  for (let k = 0; k < 16; k++) {
    const candidate: Triple = [
      Math.floor(image[0]) + k % 4 - 1,
      Math.floor(image[1]) + (k >> 2) - 1,
      0,
    ];
    const gap = Math.hypot(candidate[0] - image[0], candidate[1] - image[1]);
    const wrapped = frame.step(candidate, [0, 0, 0]);
    if (gap < least && level.isActive(wrapped)) [found, least] = [wrapped, gap];
  }
  return found;
}

export class GasGhosts implements Ghosts {
  /** By wall: the cells that have a ghost, with their numbers by site, and the links. */
  readonly #walls = new Map<
    string,
    { cells: Triple[]; numbers: Map<number, number>; links: ItemList }
  >();
  readonly #updates: ((time: number) => void)[] = [];

  constructor(readonly links: WideLinks, readonly state: GasLevel) {}

  add(place: Place, { wall, fraction }: Path): void {
    const { level, setup: { bodies, lattice } } = this.state;
    const c = lattice.velocities[place.direction];
    const shape = bodies.get(wall!);
    const along = (share: number): Triple => perAxis((axis) => place.cell[axis] + share * c[axis]);
    // The plane is taken from the last place before the wall, so that a thin part has its own side's.
    const cell = shape
      ? imageOf(level, shape, along(1), along(fraction! - 0.5 / Math.max(...c.map(Math.abs)))) ??
        place.cell
      : this.links.paths.inDomain(along(1));
    if (!this.#walls.has(wall!)) {
      this.#walls.set(wall!, { cells: [], numbers: new Map(), links: new ItemList() });
    }
    const { cells, numbers, links } = this.#walls.get(wall!)!;
    const site = level.site(cell);
    if (!numbers.has(site)) numbers.set(site, cells.push(cell) - 1);
    links.add([this.links.siteOf(place), place.direction, numbers.get(site)!]);
  }

  tasks(): { read: Task[]; fill: Task[] } {
    const { state: own } = this;
    const { scope, laws, search, level: { frame }, setup: { bodies, lattice } } = own;
    const count = lattice.velocities.length;
    const read: Task[] = [];
    const fill: Task[] = [];
    for (const [name, { cells, links }] of this.#walls) {
      const states = scope.allocate("real", 4, cells.length);
      const sent = scope.allocate("real", 2 * count, cells.length);
      const shape = bodies.get(name);
      if (shape) {
        const list = new ItemList();
        for (const cell of cells) {
          list.add(
            own.populations.sitesOf(cell),
            nearestOnSurface(shape, frame.position(...cell), frame.spacing).normal.slice(0, 2),
          );
        }
        read.push(...list.tasks(scope, ({ indices, reals: normal }) => {
          const { density, velocity, temperature } = stateOf(
            laws,
            own.sets.map((set) => set.afterCollision(sitesFrom(lattice, indices)).map(load)),
          );
          return {
            stores: storeAll(slotsAt(states, item), [
              density,
              ...plus(velocity, normal, mul(-2, dot(velocity, normal))),
              temperature,
            ]),
          };
        }));
      } else {
        const inflow = new Inflow(own, this.links.drives.get(name)!, name, cells);
        this.#updates.push((time) =>
          inflow.columnsAt(time)?.forEach((column, k) => scope.backend.write(states, k, 0, column))
        );
      }
      const [density, u, v, temperature] = valuesAt(states, rank);
      const state = { density, velocity: [u, v], temperature };
      const multipliers = scope.state(
        "ghosts' multipliers",
        1 + search.constraints.length,
        cells.length,
      );
      fill.push(
        new Columns(scope, cells).task(
          withEquilibrium(
            search,
            slotsAt(multipliers, rank),
            state,
            {},
            (step) =>
              storeAll(slotsAt(sent, rank), equilibriumSets(laws.gamma, state, step).flat()),
          ),
        ),
        ...links.tasks(scope, ({ indices }) => ({
          stores: this.links.arrive(
            indices,
            [0, count].map((first) =>
              load({
                buffer: sent,
                component: indexAdd(flip(indices[1], 1), first),
                site: indices[2],
              })
            ),
          ),
        })),
      );
    }
    return { read, fill };
  }

  update(time: number): void {
    for (const update of this.#updates) update(time);
  }
}
