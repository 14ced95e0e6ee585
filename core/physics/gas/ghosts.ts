/**
 * The ghost cells of a gas's inlets and frictionless bodies, which send equilibria. A ghost within
 * a body holds the mirror image of the gas in front of the true surface.
 */
import { getOrAdd } from "../../base/maps.ts";
import { perAxis, type Triple } from "../../base/triple.ts";
import { scalarProduct, type Vector } from "../../base/vector.ts";
import { nearestOnSurface } from "../../geometry/nearest.ts";
import type { Shape } from "../../geometry/shape.ts";
import { Items } from "../../grid/items.ts";
import type { Level } from "../../grid/level.ts";
import type { LinkRow, LinkTable } from "../../grid/link_table.ts";
import type { Patch } from "../../grid/patch.ts";
import type { Task } from "../../kernel/backend.ts";
import { dot, type Expr, mul, plus } from "../../kernel/expression.ts";
import {
  type Buffer,
  flip,
  indexAdd,
  item,
  load,
  ordinal,
  slotsAt,
  storeAll,
  valuesAt,
} from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import type { Boundaries } from "../../solver/boundaries.ts";
import { Columns } from "../../solver/columns.ts";
import { type Item, ItemList } from "../../solver/item_list.ts";
import { sitesFrom } from "../../solver/populations.ts";
import type { FaceRoles } from "../boundary/patches.ts";
import { arrivals, type OpenLinkTasks, wideRules } from "../boundary/wide_rules.ts";
import { equilibriumSets, stateOf } from "./gas_collision.ts";
import type { GasLevel } from "./gas_level.ts";
import { GasInflow } from "./inflow.ts";
import { multiplierNames, withEquilibrium } from "./multipliers.ts";

/**
 * The active cell nearest to a cell's mirror image. The mirror is the shape's tangent plane at the
 * surface point nearest to `near`.
 */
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

  // Searches the 4 × 4 cells around the image.
  const [x, y] = image.map(Math.floor);
  let found: Triple | undefined;
  let least = Infinity;
  for (let k = 0; k < 16; k++) {
    const candidate: Triple = [x + k % 4 - 1, y + (k >> 2) - 1, 0];
    const gap = Math.hypot(candidate[0] - image[0], candidate[1] - image[1]);
    const wrapped = frame.step(candidate, [0, 0, 0]);
    if (!(gap < least && level.isActive(wrapped))) continue;
    found = wrapped;
    least = gap;
  }
  return found;
}

/** A gas comes in through an inlet as it leaves through an outlet: from a ghost beyond the face. */
export const GAS_ROLES: FaceRoles = {
  wall: { action: "bounce", precedence: 0 },
  inlet: { action: "open", precedence: 1 },
  outlet: { action: "open", precedence: 2 },
  slip: { action: "mirror", precedence: 3 },
};

/** A velocity with its part along a unit normal reversed: u − 2 (u·n) n. */
export function reflected(velocity: readonly Expr[], normal: readonly Expr[]): Expr[] {
  return plus(velocity, normal, mul(-2, dot(velocity, normal)));
}

/** The active cell whose ghost fills a link: the last before an inlet, or the image of the link's end in a body. */
function sourceOf({ level, lattice, tracer }: LinkTable, row: LinkRow): Triple {
  const { cell, direction, fraction, patch } = row;
  const c = lattice.velocities[direction];
  const along = (share: number): Triple => perAxis((axis) => cell[axis] + share * c[axis]);
  if (!patch!.shape) return tracer.fold(along(1)).cell;
  // The plane is taken from the last place before the wall, so that a thin part has its own side's.
  const beforeWall = along(fraction - 0.5 / Math.max(...c.map(Math.abs)));
  return imageOf(level, patch!.shape, along(1), beforeWall) ?? cell;
}

/** The state of some cells after their collision, mirrored in a body's surface, and the tasks that find it. */
function mirrorImages(
  gas: GasLevel,
  shape: Shape,
  cells: readonly Triple[],
): { states: Buffer; tasks: Task[] } {
  const { scope, populations, level: { frame }, setup: { lattice } } = gas.state;
  const states = scope.allocate("real", 4, cells.length);
  const list = new ItemList();
  for (const cell of cells) {
    const { normal } = nearestOnSurface(shape, frame.position(...cell), frame.spacing);
    list.add(populations.sitesOf(cell), normal.slice(0, 2));
  }
  const tasks = list.tasks(scope, ({ indices, reals: normal }) => {
    const sent = gas.sets.map((set) => set.afterCollision(sitesFrom(lattice, indices)).map(load));
    const { density, velocity, temperature } = stateOf(gas.laws, sent);
    const image = [density, ...reflected(velocity, normal), temperature];
    return { stores: storeAll(slotsAt(states, item), image) };
  });
  return { states, tasks };
}

/** The tasks that find the state of one patch's ghosts, and those that send their equilibria along its links. */
function ghostsOf(
  gas: GasLevel,
  { links, drives }: Pick<Boundaries, "links" | "drives">,
  { name, shape, face }: Patch,
  rows: readonly LinkRow[],
): OpenLinkTasks {
  const { laws, newton, state: own } = gas;
  const { scope, level, populations } = own;
  const cells: Triple[] = [];
  const numbers = new Map<number, number>();
  const list = new ItemList();
  for (const row of rows) {
    const source = sourceOf(links, row);
    const number = getOrAdd(numbers, level.site(source), () => cells.push(source) - 1);
    list.add([populations.linkSite(row.cell, row.direction), row.direction, number]);
  }

  const inflow = shape ? undefined : new GasInflow(gas, drives.get(name)!, face!, cells);
  const { states, tasks: read } = inflow
    ? { states: inflow.states, tasks: [inflow.update] }
    : mirrorImages(gas, shape!, cells);
  const [density, u, v, temperature] = valuesAt(states, ordinal);
  const state = { density, velocity: [u, v], temperature };

  const count = laws.lattice.velocities.length;
  const sent = scope.allocate("real", 2 * count, cells.length);
  const items = new Items(`ghosts of ${JSON.stringify(name)}`, level, cells);
  const multipliers = scope.state("multipliers", multiplierNames(newton.constraints), items, {
    ifMissing: "seed",
  });
  const equilibria = withEquilibrium(
    newton,
    slotsAt(multipliers, ordinal),
    state,
    {},
    (step) => storeAll(slotsAt(sent, ordinal), equilibriumSets(laws.gamma, state, step).flat()),
  );

  const sendAlongLink = ({ indices }: Item): Kernel => {
    const [, direction, site] = indices;
    const values = [0, count].map((first) =>
      load({ buffer: sent, component: indexAdd(flip(direction, 1), first), site })
    );
    return { stores: arrivals(own, indices, values) };
  };
  return {
    read,
    fill: [new Columns(scope, cells).task(equilibria), ...list.tasks(scope, sendAlongLink)],
  };
}

/** The boundary rules of a gas without shifts. */
export function gasRules(gas: GasLevel): Boundaries {
  return wideRules(gas.state, {
    roles: GAS_ROLES,
    holdsPressure: false,
    fillOpenLinks: (boundaries, patch, rows) => ghostsOf(gas, boundaries, patch, rows),
  });
}
