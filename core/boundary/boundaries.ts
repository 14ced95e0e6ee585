/** Sorts the links that leave a level's fluid by their rules, and builds the rules' kernels. */
import type { Follower, Task } from "../backend.ts";
import { CellSet, type Triple } from "../grid/cell_set.ts";
import { add, mul, sub } from "../kernel/expression.ts";
import { ItemList } from "../kernel/item_list.ts";
import { load, store } from "../kernel/memory.ts";
import { Scope } from "../kernel/scope.ts";
import { Table } from "../kernel/table.ts";
import { opposite } from "../lattice/lattice.ts";
import type { LevelState } from "../solver/level_state.ts";
import { type Crossing, firstCrossing, nearestBody } from "./body_crossing.ts";
import { FACE_NAMES } from "./face.ts";
import { FaceDrive } from "./face_drive.ts";
import { buildFaceNodes, facesAt } from "./face_nodes.ts";
import { FaceVelocity } from "./face_velocity.ts";
import { OutletLinks } from "./outlet_links.ts";
import { facesCrossed, type Place, travel } from "./travel.ts";
import { needsWallFilter, WallFilter } from "./wall_filter.ts";
import { WallLinks } from "./wall_links.ts";

/** A link that leaves a cell of this level and enters a cell of the coarser one. */
export interface InterfaceLink {
  readonly from: Place;
  readonly to: Place;
}

/** What fills the slots that no neighbour on the same level streams into. */
export interface Boundaries {
  /** The rules that need one cell only. */
  readonly followers: readonly Follower[];
  /** The rules that need the whole sweep to be done. */
  readonly afterSweep: readonly Task[];
  readonly walls: WallLinks;
  /** The links that end where a finer level takes over. Rows of x, y, z and direction. */
  readonly intoFiner: Table<Int32Array>;
  /** Sets the faces for the bounce that takes place at a time. */
  update(time: number): void;
}

class LinkSorter {
  readonly bounces = new ItemList();
  readonly mirrors = new ItemList();
  readonly interpolated = new ItemList();
  readonly seeds = new ItemList();
  readonly moving = new Map<number, FaceVelocity>();
  readonly outlets = new Map<number, OutletLinks>();
  readonly drives: readonly (FaceDrive | undefined)[];
  readonly walls = new WallLinks();
  readonly noSlipCells: Triple[] = [];
  readonly intoFiner = new Table(Int32Array);

  constructor(readonly state: LevelState, readonly toCoarser: (link: InterfaceLink) => void) {
    this.drives = state.setup.faces.map((face, index) => face && new FaceDrive(state, index));
  }

  sort(cell: Triple, direction: number): void {
    const { level, populations, setup } = this.state, { frame } = level;
    const c = setup.lattice.velocities[direction], target = frame.step(cell, c);
    if (level.isActive(target)) return;
    // What leaves a site on a face is lost, and its rule makes up for what does not come back.
    if (frame.onVertices && facesCrossed(frame, target).length > 0) return;
    const from = { cell, direction }, to = travel(setup, frame, from);
    const faces = facesCrossed(frame, target), site = populations.linkSite(cell, direction);
    const occupant = to && level.occupant(to.cell);
    if (setup.initial && (faces.length > 0 || occupant === "solid")) {
      const back = opposite(direction);
      this.seeds.add([site, direction, populations.linkSite(cell, back), back]);
    }
    const crossing = !to || occupant === "solid"
      ? firstCrossing(setup.bodies, frame, cell, c, faces.length > 0 ? 0.5 : 1)
      : undefined;
    if (crossing) return this.#meetBody(from, crossing);
    if (occupant === "solid") {
      // Behind a mirror, or solid only as part of a coarser cell.
      return this.#meetBody(from, {
        body: nearestBody(setup.bodies, frame, cell, c),
        fraction: 0.5,
      });
    }
    for (const face of faces) this.walls.links.add(FACE_NAMES[face], site, direction);
    if (!to) this.#meetFaces(from, faces);
    else if (occupant === "coarser") this.toCoarser({ from, to });
    else if (occupant === "finer") this.intoFiner.add([...cell, direction]);
    else {
      const back = opposite(to.direction);
      this.mirrors.add(
        [site, direction, populations.linkSite(to.cell, back), back],
        [],
        level.site(cell),
      );
    }
  }

  #markNoSlip(cell: Triple): void {
    if (this.noSlipCells.at(-1) !== cell) this.noSlipCells.push(cell);
  }

  #bounce({ cell, direction }: Place): void {
    const { level, populations } = this.state;
    this.bounces.add([populations.linkSite(cell, direction), direction], [], level.site(cell));
  }

  /** The linear rule of Bouzidi et al. 2001. Without a cell behind, the wall moves to halfway. */
  #meetBody(from: Place, { body, fraction }: Crossing): void {
    const { level, populations, setup } = this.state, { cell, direction } = from;
    const site = populations.linkSite(cell, direction), back = opposite(direction);
    this.walls.links.add(body, site, direction);
    this.#markNoSlip(cell);
    const hasBehind = level.isActive(level.frame.step(cell, setup.lattice.velocities[back]));
    if (
      setup.walls === "staircase" || Math.abs(fraction - 0.5) < 1e-9 ||
      (fraction < 0.5 && !hasBehind)
    ) {
      return this.#bounce(from);
    }
    // Both partners lie on the link behind: what came along it, or what has just left by it.
    const [partner, share] = fraction < 0.5
      ? [direction, 1 - 2 * fraction]
      : [back, 1 - 0.5 / fraction];
    this.interpolated.add([site, direction, populations.linkSite(cell, back), partner], [share]);
  }

  /** At an edge or a corner an inlet goes before a wall, and a wall before an outlet. */
  #meetFaces(from: Place, crossed: readonly number[]): void {
    const { faces, lattice } = this.state.setup;
    const ofKind = (kind: string): number[] => crossed.filter((face) => faces[face]!.kind === kind);
    const inlets = ofKind("inlet"), rulers = inlets.length > 0 ? inlets : ofKind("wall");
    if (rulers.length === 0) {
      const [face] = ofKind("outlet");
      if (!this.outlets.has(face)) this.outlets.set(face, new OutletLinks(this.drives[face]!));
      return this.outlets.get(face)!.add(from.cell, from.direction);
    }
    this.#bounce(from);
    if (ofKind("wall").length > 0) this.#markNoSlip(from.cell);
    // Where walls meet, nothing slides into either of them. The other links of a sliding wall
    // cross it in pairs, whose gains cancel, so the wall makes no mass.
    const hasSay = (face: number, axis: number): boolean =>
      inlets.length > 0 || face >> 1 === axis || rulers.every((other) => other >> 1 !== axis);
    for (const face of rulers.filter((face) => faces[face]!.settings.velocity)) {
      const shares = lattice.axes.map((axis) =>
        Number(hasSay(face, axis)) / rulers.filter((other) => hasSay(other, axis)).length
      );
      if (!this.moving.has(face)) this.moving.set(face, new FaceVelocity(this.drives[face]!));
      this.moving.get(face)!.add(from.cell, from.direction, shares);
    }
  }
}

/** Before any collision, lets a cell's own populations stand in for what it has sent to a wall. */
function seedWallLinks({ populations, scope: { backend } }: LevelState, seeds: ItemList): void {
  const scope = new Scope(backend);
  seeds.tasks(scope, ({ indices: [site, direction, behind, back] }) => ({
    stores: [store(populations.leaving(site, direction), load(populations.arriving(behind, back)))],
  })).forEach((task) => task.run());
  scope.free();
}

/** The force on a face of sites is the momentum that reaches them from the cells within. */
function addLinksToNodes(
  { level, populations, setup: { lattice } }: LevelState,
  walls: WallLinks,
): void {
  level.rim().forEach((...node: Triple) => {
    for (const face of facesAt(level.frame, node)) {
      lattice.velocities.forEach((c, direction) => {
        const cell = level.frame.step(node, c, -1);
        if (c[face >> 1] !== (face % 2 ? 1 : -1) || !level.isActive(cell)) return;
        walls.links.add(FACE_NAMES[face], populations.linkSite(cell, direction), direction);
      });
    }
  });
}

/** Builds a level's boundaries. Links into the coarser level go to `toCoarser`, in cell order. */
export function buildBoundaries(
  state: LevelState,
  toCoarser: (link: InterfaceLink) => void,
): Boundaries {
  const { level, populations, scope, setup: { lattice } } = state;
  const links = new LinkSorter(state, toCoarser);
  level.rim().forEach((x, y, z) => {
    const cell: Triple = [x, y, z];
    for (let direction = 0; direction < lattice.rest; direction++) links.sort(cell, direction);
  });
  seedWallLinks(state, links.seeds);
  const moving = [...links.moving.values()],
    outlets = [...links.outlets.values()],
    { drives } = links;
  const nodes = level.frame.onVertices ? buildFaceNodes(state, drives) : undefined;
  if (nodes) addLinksToNodes(state, links.walls);
  const filter = needsWallFilter(state) && links.noSlipCells.length > 0
    ? new WallFilter(state, CellSet.of(links.noSlipCells.splice(0)))
    : undefined;
  return {
    followers: [
      ...filter ? [filter.follower] : [],
      ...links.bounces.followers(scope, ({ indices: [site, direction] }) => ({
        stores: [
          store(populations.arriving(site, direction), load(populations.leaving(site, direction))),
        ],
      })),
      ...links.mirrors.followers(scope, ({ indices: [site, direction, toSite, back] }) => ({
        stores: [
          store(populations.arriving(toSite, back), load(populations.leaving(site, direction))),
        ],
      })),
      ...moving.flatMap((face) => face.followers()),
      ...outlets.flatMap((outlet) => outlet.followers()),
    ],
    afterSweep: links.interpolated.tasks(scope, ({ indices, reals: [share] }) => {
      const [site, direction, behind, partner] = indices;
      const sent = load(populations.leaving(site, direction));
      const blend = add(sent, mul(share, sub(load(populations.leaving(behind, partner)), sent)));
      return { stores: [store(populations.arriving(site, direction), blend)] };
    }).concat(nodes?.tasks ?? []),
    walls: links.walls,
    intoFiner: links.intoFiner,
    update(time): void {
      filter?.update();
      // Sites on a face stand at the step's end, and a bounce at its middle.
      const moment = nodes ? time + state.units.time / 2 : time;
      for (const part of [drives, moving, outlets]) for (const each of part) each?.update(moment);
      nodes?.update(moment);
    },
  };
}
