/**
 * The boundary rules of a lattice that reaches past its nearest neighbours. A link that meets a wall
 * may share its slots with one that jumps over the wall from the other side. So all that such
 * links send is first copied, and the rules hand it out from those copies.
 */
import { FACE_NAMES } from "../../grid/faces.ts";
import { type Link, reversed } from "../../grid/link.ts";
import { type LinkRow, LinkTable } from "../../grid/link_table.ts";
import type { Patch } from "../../grid/patch.ts";
import type { Task } from "../../kernel/backend.ts";
import { add, dot, type Expr, mul, sub } from "../../kernel/expression.ts";
import {
  type Index,
  load,
  slotsAt,
  type Store,
  store,
  storeAll,
  valuesAt,
} from "../../kernel/memory.ts";
import { opposite } from "../../lattice/lattice.ts";
import type { Boundaries } from "../../solver/boundaries.ts";
import type { FaceDrive } from "../../solver/face_drive.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { sitesFrom } from "../../solver/populations.ts";
import { SentCopies } from "../../solver/sent_copies.ts";
import { hydrostaticGradient } from "./hydrostatics.ts";
import { exchangedByCopies } from "./link_loads.ts";
import { OutletWeight } from "./outlet_pressure.ts";
import { drivesOf, FACE_ROLES, type FaceRoles, patchesOf } from "./patches.ts";
import { PathGains } from "./path_gains.ts";

/** How a fluid with laws of its own differs at the patches. */
export interface WideVariant {
  readonly roles: FaceRoles;
  /** Whether an outlet holds its pressure. If not, the fluid leaves as it comes. */
  readonly holdsPressure: boolean;
  /** Fills the links of a patch that is open and no outlet. */
  fillOpenLinks?(
    boundaries: Pick<Boundaries, "links" | "drives">,
    patch: Patch,
    rows: readonly LinkRow[],
  ): OpenLinkTasks;
}

/** Of an inlet and a wall, the first along the axes rules a link that crosses both. */
const PLAIN: WideVariant = {
  roles: { ...FACE_ROLES, inlet: FACE_ROLES.wall },
  holdsPressure: true,
};

/** Stores a value of each set of populations as what comes back along a link. */
export function arrivals(
  { sets }: LevelState,
  [site, direction]: readonly Index[],
  values: readonly Expr[],
): Store[] {
  return sets.map((set, k) => store(set.arriving(site, direction), values[k]));
}

/** Walls and mirrors: what comes back along a link is what has left by the other end of its path. */
function turning(state: LevelState, rows: readonly LinkRow[], copies: SentCopies): Task[] {
  const list = new ItemList();
  for (const { cell, direction, end } of rows) {
    const source = [copies.request(reversed(end!)), opposite(end!.direction)];
    list.add([state.populations.linkSite(cell, direction), direction, ...source]);
  }
  return list.tasks(state.scope, ({ indices }) => ({
    stores: arrivals(state, indices, copies.sent(indices[2], indices[3])),
  }));
}

/**
 * A long link comes back from a wall along another, whose middle lies an offset d from its own. Under
 * gravity, what arrives gets the weight of the fluid between them, w ρ d·a / c_s², which the other link loses.
 */
function weighing(state: LevelState, rows: readonly LinkRow[], copies: SentCopies): Task[] {
  const { populations, scope, setup: { lattice } } = state;
  const gradient = hydrostaticGradient(state, { force: state.acceleration });
  if (gradient.every((part) => part === 0)) return [];

  const middleOf = ({ cell, direction }: Link, axis: number): number =>
    cell[axis] + lattice.velocities[direction][axis] / 2;
  const list = new ItemList();
  for (const row of rows) {
    const { cell, direction, end } = row;
    const offset = lattice.axes.map((axis) => middleOf(row, axis) - middleOf(reversed(end!), axis));
    const indices = [populations.linkSite(cell, direction), direction, copies.request(row)];
    list.add(indices, [lattice.weights[direction], ...offset]);
  }
  return list.tasks(scope, ({ indices: [site, direction, copy], reals: [weight, ...offset] }) => {
    const slot = populations.arriving(site, direction);
    const mean = mul(0.5, add(load(slot), copies.sent(copy, direction)[0]));
    const mass = add(weight, state.isCompressible ? mean : 0);
    return { stores: [store(slot, add(load(slot), mul(mass, dot(gradient, offset))))] };
  });
}

/** The tasks that read the cells for some links, and those that then fill the links. */
export interface OpenLinkTasks {
  readonly read: readonly Task[];
  readonly fill: readonly Task[];
}

/** Beyond an outlet lie copies of the last cells: f = f* + w (ρ_outlet − ρ), or f = f* if it holds no pressure. */
function outflow(
  drive: FaceDrive,
  rows: readonly LinkRow[],
  { links, copies }: Pick<Boundaries, "links" | "copies">,
  holdsPressure: boolean,
): OpenLinkTasks {
  const { state } = drive;
  const { level, populations, scope, setup: { lattice } } = state;
  const list = new ItemList();
  const sources = new ItemList();
  const sourceSet = new Set<number>();
  const column = new OutletWeight(drive, rows[0].patch!.name);
  for (const { cell, direction } of rows) {
    const nearest = links.tracer.fold(level.frame.step(cell, lattice.velocities[direction])).cell;
    const source = {
      cell: level.isActive(nearest) ? nearest : cell,
      direction: opposite(direction),
    };
    const copy = copies.request(source);
    if (holdsPressure && !sourceSet.has(copy)) {
      sources.add([copy, ...populations.sitesOf(source.cell)]);
    }
    sourceSet.add(copy);
    const indices = [populations.linkSite(cell, direction), direction, copy, source.direction];
    const beyond = level.frame.step(cell, lattice.velocities[direction]);
    list.add(indices, [lattice.weights[direction], ...column.columnsAt(beyond)]);
  }

  const deviations = scope.allocate("real", 1, holdsPressure ? copies.cells.size : 0);
  return {
    read: sources.tasks(scope, ({ indices: [copy, ...sites] }) => {
      const sent = populations.afterCollision(sitesFrom(lattice, sites)).map(load);
      return { stores: storeAll(slotsAt(deviations, copy), [add(...sent)]) };
    }),
    fill: list.tasks(scope, ({ indices, reals: [weight, ...head] }) => {
      const [, , copy, inward] = indices;
      const held = add(drive.densityDeviation, column.rise(head, drive.densityDeviation));
      const lack = holdsPressure ? sub(held, valuesAt(deviations, copy)[0]) : 0;
      const values = copies.sent(copy, inward).map((value) => add(value, mul(weight, lack)));
      return { stores: arrivals(state, indices, values) };
    }),
  };
}

export function wideRules(state: LevelState, variant: WideVariant = PLAIN): Boundaries {
  const { level, setup } = state;
  const links = new LinkTable(level, setup.lattice, patchesOf(setup, variant.roles));
  const drives = drivesOf(state);
  // The coupling with a finer level also reads the cells beside those at the interface.
  const copied = level.covered.size > 0
    ? level.frame.dilate(links.cells, 1).intersection(level.active)
    : links.cells;
  const copies = new SentCopies(state, copied);
  const boundaries = {
    links,
    drives,
    copies,
    loads: exchangedByCopies(state, links, copies, ({ patch }, name) => patch!.name === name),
    update: (time: number): void => drives.forEach((drive) => drive.update(time)),
  };

  // The force on a patch needs what each of its links has sent.
  for (const patch of [...FACE_NAMES, ...setup.bodies.keys()]) {
    for (const row of links.rowsOn(patch)) copies.request(row);
  }

  const turned = [...links.rows("fluid")];
  const gains = new PathGains(drives);
  for (const row of turned) gains.add(row, [row], 1);
  const open = [...Map.groupBy(links.rows("outside"), ({ patch }) => patch!)].map(
    ([patch, rows]) => {
      const drive = drives.get(patch.name);
      return drive?.face.kind === "outlet"
        ? outflow(drive, rows, boundaries, variant.holdsPressure)
        : variant.fillOpenLinks!(boundaries, patch, rows);
    },
  );
  // All reads come first, since a rule may overwrite a slot that another patch reads.
  const rules = [
    ...open.flatMap(({ read }) => read),
    ...turning(state, turned, copies),
    ...weighing(state, turned, copies),
    ...open.flatMap(({ fill }) => fill),
    ...gains.tasks(),
  ];
  return {
    ...boundaries,
    // The couplings request more copies after the rules have been built.
    get afterSweep(): Task[] {
      return [...copies.tasks(), ...rules];
    },
  };
}
