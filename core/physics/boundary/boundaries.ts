/** The kernels of a level's boundary rules. */
import type { Triple } from "../../base/triple.ts";
import { CellSet } from "../../grid/cell_set.ts";
import { FACE_NAMES, type FaceName } from "../../grid/faces.ts";
import type { FusedPass, Task } from "../../kernel/backend.ts";
import { add, mul, sub } from "../../kernel/expression.ts";
import { load, store } from "../../kernel/memory.ts";
import type { Table } from "../../kernel/table.ts";
import type { FaceDrive } from "../../solver/face_drive.ts";
import type { ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { Scope } from "../../solver/scope.ts";
import type { WallLinks } from "../../solver/wall_links.ts";
import { addLinksToNodes, buildFaceNodes } from "./face_nodes.ts";
import { type InterfaceLink, LinkSorter } from "./link_sorter.ts";
import type { ThinLinks } from "./thin_links.ts";
import { needsWallFilter, WallFilter } from "./wall_filter.ts";

/** What fills the slots that no neighbour on the same level streams into. */
export interface Boundaries {
  /** The rules that need one cell only. A sweep that reads its neighbours needs sound values in stale cells too. */
  fusedPasses(readsNeighbors: boolean): FusedPass[];
  /** Lets a cell's own populations stand in for what it has sent to a wall, for levels that start late. */
  readonly seeds: readonly Task[];
  /** The rules that need the whole sweep to be done. */
  readonly afterSweep: readonly Task[];
  readonly walls: WallLinks;
  readonly thin: ThinLinks;
  /** What a face or a moving body prescribes. */
  driveOf(name: string): FaceDrive | undefined;
  /** The links that end where a finer level takes over. Rows of x, y, z and direction. */
  readonly intoFiner: Table<Int32Array>;
  /** Sets the faces for the bounce that takes place at a time. */
  update(time: number): void;
}

/** Before any collision, lets a cell's own populations stand in for what it has sent to a wall. */
function seedWallLinks({ populations, scope: own, setup }: LevelState, seeds: ItemList): Task[] {
  const scope = setup.coupling.method.startsAt ? own : new Scope(own.backend);
  const tasks = seeds.tasks(scope, ({ indices: [site, direction, behind, back] }) => ({
    stores: [store(populations.leaving(site, direction), load(populations.arriving(behind, back)))],
  }));
  tasks.forEach((task) => task.run());
  if (scope === own) return tasks;
  scope.free();
  return [];
}

/** Builds a level's boundaries. Links into the coarser level go to `toCoarser`, in cell order. */
export function buildBoundaries(
  state: LevelState,
  toCoarser: (link: InterfaceLink) => void,
): Boundaries {
  const { level, populations, scope, setup: { lattice } } = state;
  const links = new LinkSorter(state, toCoarser);
  const bounded = level.rim().union(level.thin.cells);
  (level.subdomain ? bounded.intersection(level.subdomain.trusted) : bounded).forEach((x, y, z) => {
    const cell: Triple = [x, y, z];
    for (let direction = 0; direction < lattice.rest; direction++) links.sort(cell, direction);
  });
  const seeds = seedWallLinks(state, links.seeds);
  const moving = [...links.moving.values()];
  const outlets = [...links.outlets.values()];
  const { drives } = links;
  const bodies = [...links.movingBodies.values()];
  const nodes = level.frame.onVertices ? buildFaceNodes(state, drives) : undefined;
  if (nodes) addLinksToNodes(state, links.walls);
  const filter = needsWallFilter(state) && links.noSlipCells.length > 0
    ? new WallFilter(state, CellSet.of(links.noSlipCells.splice(0)))
    : undefined;
  const rules = [
    ...links.bounces.fusedPasses(scope, ({ indices: [site, direction] }) => ({
      stores: [
        store(populations.arriving(site, direction), load(populations.leaving(site, direction))),
      ],
    })),
    ...links.mirrors.fusedPasses(scope, ({ indices: [site, direction, toSite, back] }) => ({
      stores: [
        store(populations.arriving(toSite, back), load(populations.leaving(site, direction))),
      ],
    })),
    ...moving.flatMap((face) => face.fusedPasses()),
    ...outlets.flatMap((outlet) => outlet.fusedPasses()),
  ];
  let stale: FusedPass[] | undefined;
  const refreshed = (): FusedPass[] =>
    stale ??= links.stale.fusedPasses(scope, ({ indices: [site, direction, behind, back] }) => ({
      stores: [
        store(populations.arriving(site, direction), load(populations.leaving(behind, back))),
      ],
    }));
  return {
    seeds,
    fusedPasses: (
      readsNeighbors,
    ) => [...filter?.fusedPasses() ?? [], ...rules, ...readsNeighbors ? refreshed() : []],
    afterSweep: links.interpolated.tasks(scope, ({ indices, reals: [share] }) => {
      const [site, direction, behind, partner] = indices;
      const sent = load(populations.leaving(site, direction));
      const blend = add(sent, mul(share, sub(load(populations.leaving(behind, partner)), sent)));
      return { stores: [store(populations.arriving(site, direction), blend)] };
    }).concat(links.thin.tasks(), bodies.flatMap((body) => body.tasks()), nodes?.tasks ?? []),
    walls: links.walls,
    thin: links.thin,
    driveOf: (name) =>
      links.movingBodies.get(name)?.drive ?? drives[FACE_NAMES.indexOf(name as FaceName)],
    intoFiner: links.intoFiner,
    update(time): void {
      filter?.update();
      // Sites on a face stand at the step's end, and a bounce at its middle.
      const moment = nodes ? time + state.units.time / 2 : time;
      for (const part of [drives, moving, outlets]) for (const each of part) each?.update(moment);
      for (const body of bodies) for (const each of [body.drive, body]) each.update(time);
      nodes?.update(moment);
    },
  };
}
