/** With shifts, every face and body is made of ghosts: cells outside the gas that have a state, and no populations. */
import { getOrAdd } from "../../base/maps.ts";
import type { Triple } from "../../base/triple.ts";
import { nearestOnSurface } from "../../geometry/nearest.ts";
import { CellSet } from "../../grid/cell_set.ts";
import type { Level } from "../../grid/level.ts";
import { LinkTable } from "../../grid/link_table.ts";
import type { Patch } from "../../grid/patch.ts";
import type { Task } from "../../kernel/backend.ts";
import { mul } from "../../kernel/expression.ts";
import {
  type Address,
  type Index,
  item,
  load,
  slotsAt,
  storeAll,
  valuesAt,
} from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import { type Boundaries, termsOfLinks } from "../../solver/boundaries.ts";
import type { FaceDrive } from "../../solver/face_drive.ts";
import { type Item, ItemList } from "../../solver/item_list.ts";
import { SentCopies } from "../../solver/sent_copies.ts";
import { drivesOf, patchesOf } from "../boundary/patches.ts";
import { GAS_ROLES, imageOf, reflected } from "./ghosts.ts";
import { GasInflow } from "./inflow.ts";
import type { ShiftedStreaming } from "./shifted_streaming.ts";

/** The links along the axes. They give the patches' facets, and no populations cross them. */
const AXIS_DIRECTIONS = 4;

/** The tasks that give each ghost the state of its inlet, or that of its image in a face or a body. */
function ghostTasks(
  { gas, states, layers }: ShiftedStreaming,
  { tracer }: LinkTable,
  drives: ReadonlyMap<string, FaceDrive>,
): Task[] {
  const { level, scope, setup } = gas.state;
  const { frame } = level;
  const { cells } = level.padded(layers);
  const images = new ItemList();
  const inlets = new Map<Patch, { list: ItemList; cells: Triple[] }>();
  cells.difference(level.active).forEach((...ghost) => {
    const site = cells.indexOf(...ghost);
    const { cell: inside, signs, faces } = tracer.fold(ghost);
    const inlet = faces.find(({ face }) => setup.faces[face!]!.kind === "inlet");
    if (inlet) {
      const own = getOrAdd(inlets, inlet, () => ({ list: new ItemList(), cells: [] }));
      own.list.add([site]);
      own.cells.push(inside);
      return;
    }
    const shape = level.isActive(inside) ? undefined : tracer.bodyNear(inside, [0, 0, 0])!.shape;
    const image = shape
      ? imageOf(level, shape, inside, inside) ?? nearestActive(level, inside)
      : inside;
    const [nx, ny] = shape
      ? nearestOnSurface(shape, frame.position(...image), frame.spacing).normal
      : [0, 0];
    images.add([site, cells.indexOf(...image)], [signs[0], signs[1], nx, ny]);
  });

  const stateAt = (site: Index): Address[] => slotsAt(states, site).slice(0, 4);
  const mirror = ({ indices: [ghost, image], reals: [signX, signY, ...normal] }: Item): Kernel => {
    const [density, u, v, temperature] = stateAt(image).map(load);
    const turned = reflected([u, v], normal);
    const values = [density, mul(signX, turned[0]), mul(signY, turned[1]), temperature];
    return { stores: storeAll(stateAt(ghost), values) };
  };
  const inflowTasks = [...inlets].flatMap(([{ name, face }, { list, cells }]) => {
    const inflow = new GasInflow(gas, drives.get(name)!, face!, cells);
    const copyInflow = ({ indices: [ghost] }: Item): Kernel => ({
      stores: storeAll(stateAt(ghost), valuesAt(inflow.states, item)),
    });
    return [inflow.update, ...list.tasks(scope, copyInflow)];
  });
  return [...images.tasks(scope, mirror), ...inflowTasks];
}

/** The boundary rules of a gas with shifts, and the streaming that follows them. */
export function shiftedRules(streaming: ShiftedStreaming): Boundaries {
  const { gas: { state }, states, layers } = streaming;
  const { level, setup } = state;
  const links = new LinkTable(level, setup.lattice, patchesOf(setup, GAS_ROLES), AXIS_DIRECTIONS);
  const drives = drivesOf(state);
  // Without friction, a wall feels only the pressure p = ρT on its facets.
  const pressures = termsOfLinks(
    links,
    ({ cell }) => level.siteAt(cell, [0, 0, 0, layers]),
    (site) => mul(valuesAt(states, site)[0], valuesAt(states, site)[3]),
  );
  return {
    links,
    drives,
    copies: new SentCopies(state, CellSet.empty),
    afterSweep: [...ghostTasks(streaming, links, drives), ...streaming.tasks()],
    loads: [pressures],
    update: (time) => drives.forEach((drive) => drive.update(time)),
  };
}

/** The active cell nearest to a ghost whose image lies beyond a face or in another body. */
function nearestActive(level: Level, [x, y]: Triple): Triple {
  let found: Triple = [0, 0, 0];
  let least = Infinity;
  level.active.forEachInterval((start, end, row) => {
    const column = Math.max(start, Math.min(end - 1, x));
    const gap = Math.hypot(column - x, row - y);
    if (gap >= least) return;
    found = [column, row, 0];
    least = gap;
  });
  return found;
}
