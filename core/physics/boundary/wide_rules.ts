/**
 * The boundary rules of a lattice that reaches past its nearest neighbours. A link that meets a wall
 * may share its slots with one that jumps over the wall from the other side. So the cells near
 * patches first copy all that they have sent, and the rules hand it out from those copies.
 */
import { type LinkRow, LinkTable } from "../../grid/link_table.ts";
import type { Task } from "../../kernel/backend.ts";
import { add, type Expr, mul, sub } from "../../kernel/expression.ts";
import { type Index, type Store, store } from "../../kernel/memory.ts";
import { opposite } from "../../lattice/lattice.ts";
import type { Boundaries } from "../../solver/boundaries.ts";
import type { FaceDrive } from "../../solver/face_drive.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { SentCopies } from "../../solver/sent_copies.ts";
import { exchangedByCopies } from "./link_loads.ts";
import { drivesOf, FACE_ROLES, type FaceRoles, patchesOf } from "./patches.ts";
import { PathGains } from "./path_gains.ts";

/** How a fluid with laws of its own differs at the patches. */
export interface WideVariant {
  readonly roles: FaceRoles;
  /** Whether an outlet holds its pressure. If not, the fluid leaves as it comes. */
  readonly holdsPressure: boolean;
  /** Fills the links that leave the flow elsewhere than through an outlet. It runs first. */
  fillOpenLinks?(boundaries: Omit<Boundaries, "afterSweep">, rows: readonly LinkRow[]): Task[];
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
    const source = [copies.numberOf(end!.cell), opposite(end!.direction)];
    list.add([state.populations.linkSite(cell, direction), direction, ...source]);
  }
  return list.tasks(state.scope, ({ indices }) => ({
    stores: arrivals(state, indices, copies.sent(indices[2], indices[3])),
  }));
}

/** Beyond an outlet lie copies of the last cells: f = f* + w (ρ_outlet − ρ), or f = f* if it holds no pressure. */
function outflow(
  drive: FaceDrive,
  rows: readonly LinkRow[],
  { links, copies }: Pick<Boundaries, "links" | "copies">,
  holdsPressure: boolean,
): Task[] {
  const { state } = drive;
  const { level, populations, scope, setup: { lattice } } = state;
  const list = new ItemList();
  for (const { cell, direction } of rows) {
    const nearest = links.tracer.fold(level.frame.step(cell, lattice.velocities[direction])).cell;
    const copy = copies.numberOf(level.isActive(nearest) ? nearest : cell);
    list.add(
      [populations.linkSite(cell, direction), direction, copy, opposite(direction)],
      [lattice.weights[direction]],
    );
  }
  return list.tasks(scope, ({ indices, reals: [weight] }) => {
    const [, , copy, inward] = indices;
    const deviation = add(...lattice.velocities.map((_, i) => copies.sent(copy, i)[0]));
    const lack = holdsPressure ? sub(drive.densityDeviation, deviation) : 0;
    const values = copies.sent(copy, inward).map((value) => add(value, mul(weight, lack)));
    return { stores: arrivals(state, indices, values) };
  });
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

  const turned = [...links.rows("fluid")];
  const gains = new PathGains(drives);
  for (const row of turned) gains.add(row, [row], 1);
  const { outlets = [], others = [] } = Object.groupBy(
    links.rows("outside"),
    ({ patch }) => drives.get(patch!.name)?.face.kind === "outlet" ? "outlets" : "others",
  );
  const afterSweep = [
    ...copies.tasks,
    ...variant.fillOpenLinks?.(boundaries, others) ?? [],
    ...turning(state, turned, copies),
    ...[...Map.groupBy(outlets, ({ patch }) => patch!.name)].flatMap(([name, rows]) =>
      outflow(drives.get(name)!, rows, boundaries, variant.holdsPressure)
    ),
    ...gains.tasks(),
  ];
  return { ...boundaries, afterSweep };
}
