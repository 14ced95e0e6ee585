/** Sorts the links that leave a level's fluid by their rules. */
import { show } from "../../base/check.ts";
import { perAxis, type Triple } from "../../base/triple.ts";
import { type Crossing, firstCrossing, nearestBody } from "../../grid/body_crossing.ts";
import type { CellSet } from "../../grid/cell_set.ts";
import { FACE_NAMES, facesCrossed } from "../../grid/faces.ts";
import { Table } from "../../kernel/table.ts";
import { opposite } from "../../lattice/lattice.ts";
import { FaceDrive } from "../../solver/face_drive.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { WallLinks } from "../../solver/wall_links.ts";
import { MovingBody } from "./moving_body.ts";
import { OutletLinks } from "./outlet_links.ts";
import { ThinLinks } from "./thin_links.ts";
import { type Place, travel } from "./travel.ts";
import { WallVelocity } from "./wall_velocity.ts";

/** A link that leaves a cell of this level and enters a cell of the coarser one. */
export interface InterfaceLink {
  readonly from: Place;
  readonly to: Place;
}

/** The share of a wall's momentum that the interpolated rule gives to a link with this fraction. */
export function wallShare(fraction: number): number {
  return Math.min(1, 0.5 / fraction);
}

/** The lists of one level, which `sort` fills. */
export class LinkSorter {
  readonly bounces = new ItemList();
  readonly mirrors = new ItemList();
  readonly interpolated = new ItemList();
  /** Links that leave the overlap of a finer level. */
  readonly stale = new ItemList();
  readonly seeds = new ItemList();
  readonly moving = new Map<number, WallVelocity>();
  readonly movingBodies = new Map<string, WallVelocity>();
  readonly thin: ThinLinks;
  readonly outlets = new Map<number, OutletLinks>();
  readonly drives: readonly (FaceDrive | undefined)[];
  readonly walls: WallLinks;
  readonly noSlipCells: Triple[] = [];
  readonly intoFiner = new Table(Int32Array);
  #besideSolid: CellSet | undefined;

  constructor(readonly state: LevelState, readonly toCoarser: (link: InterfaceLink) => void) {
    this.drives = state.setup.faces.map((face, index) =>
      face && new FaceDrive(state, face, `boundaries.${FACE_NAMES[index]}`)
    );
    this.walls = new WallLinks(state.populations);
    this.thin = new ThinLinks(state);
    this.walls.others.push(this.thin.terms);
  }

  sort(cell: Triple, direction: number): void {
    const { level, populations, setup } = this.state;
    const { frame } = level;
    const c = setup.lattice.velocities[direction];
    const target = frame.step(cell, c);
    const from = { cell, direction };
    if (level.isActive(target)) {
      const crossing = level.thin.crossing(cell, c);
      return crossing && this.#meetBody(from, crossing, true);
    }
    // What leaves a site on a face is lost, and its rule makes up for what does not come back.
    if (frame.onVertices && facesCrossed(frame, target).length > 0) return;
    const to = travel(setup, frame, from);
    const faces = facesCrossed(frame, target);
    const site = populations.linkSite(cell, direction);
    const occupant = to && level.occupant(to.cell);
    if (
      (setup.initial || setup.liquid || setup.coupling.method.startsAt) &&
      (faces.length > 0 || occupant === "solid")
    ) {
      const back = opposite(direction);
      this.seeds.add([site, direction, populations.linkSite(cell, back), back]);
    }
    const crossing = !to || occupant === "solid"
      ? firstCrossing(setup.bodies, frame, cell, c, faces.length > 0 ? "face" : "solid")
      : undefined;
    if (crossing) return this.#meetBody(from, crossing);
    if (occupant === "solid" || this.#meetsBodyAlongFace(from, faces, to !== undefined)) {
      // Behind a mirror or an outlet, or solid only as part of a coarser cell.
      return this.#meetBody(from, {
        body: nearestBody(setup.bodies, frame, cell, c),
        fraction: 0.5,
      });
    }
    for (const face of faces) this.walls.links.add(FACE_NAMES[face], from, site);
    if (!to) this.#meetFaces(from, faces);
    else if (occupant === "overlapped") {
      const back = opposite(direction);
      // Beside a body, a site may have nothing to be refilled from.
      if (level.isRefilled(cell) && this.#touchesSolid(cell)) this.#bounce(from);
      else if (!frame.onVertices && level.fed.has(...cell)) {
        this.stale.add(
          [site, direction, populations.linkSite(cell, back), back],
          [],
          level.site(cell),
        );
      }
    } else if (occupant === "coarser") this.toCoarser({ from, to });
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

  /** A body that touches a mirror or an outlet goes on beyond it, as the flow does. */
  #meetsBodyAlongFace(
    { cell, direction }: Place,
    crossed: readonly number[],
    isMirrored: boolean,
  ): boolean {
    const { level, setup: { faces, lattice } } = this.state;
    const c = lattice.velocities[direction];
    if (
      crossed.length === 0 ||
      !(isMirrored || crossed.every((face) => faces[face]!.kind === "outlet"))
    ) return false;
    const along = perAxis((axis) => crossed.some((face) => face >> 1 === axis) ? 0 : c[axis]);
    const occupant = level.occupant(level.frame.step(cell, along));
    return occupant === "solid" ||
      (occupant === "fluid" && level.thin.crossing(cell, along) !== undefined);
  }

  #touchesSolid(cell: Triple): boolean {
    const { level, setup: { bodies } } = this.state;
    if (bodies.size === 0) return false;
    this.#besideSolid ??= level.frame.dilate(level.overlap!.solid, 1);
    return this.#besideSolid.has(...cell);
  }

  #markNoSlip(cell: Triple): void {
    if (this.noSlipCells.at(-1) !== cell && !this.state.level.isRefilled(cell)) {
      this.noSlipCells.push(cell);
    }
  }

  #bounce({ cell, direction }: Place): void {
    const { level, populations } = this.state;
    this.bounces.add([populations.linkSite(cell, direction), direction], [], level.site(cell));
  }

  /** The linear rule of Bouzidi et al. 2001. Without a cell behind, the wall moves to halfway. */
  #meetBody(from: Place, { body, fraction }: Crossing, isThin: boolean = false): void {
    const { level, populations, setup } = this.state;
    const { cell, direction } = from;
    const site = populations.linkSite(cell, direction);
    const back = opposite(direction);
    const c = setup.lattice.velocities[back];
    const isHalfway = setup.walls === "staircase" || Math.abs(fraction - 0.5) < 1e-9 ||
      (fraction < 0.5 &&
        (!level.isActive(level.frame.step(cell, c)) || level.thin.crossing(cell, c)));
    const q = isHalfway ? 0.5 : fraction;
    const share = q < 0.5 ? 1 - 2 * q : 1 - 0.5 / q;
    this.walls[isThin ? "thin" : "links"].add(body, from, site, 1, q);
    this.#markNoSlip(cell);
    this.#velocityOf(body)?.add(from, setup.lattice.axes.map(() => wallShare(q)), q);
    if (isThin) return this.thin.add(body, from, q < 0.5, share);
    if (isHalfway) return this.#bounce(from);
    // Both partners lie on the link behind: what came along it, or what has just left by it.
    const partner = q < 0.5 ? direction : back;
    this.interpolated.add([site, direction, populations.linkSite(cell, back), partner], [share]);
  }

  #velocityOf(body: string): WallVelocity | undefined {
    const shape = this.state.setup.bodies.get(body);
    if (shape instanceof MovingBody && !this.movingBodies.has(body)) {
      const drive = new FaceDrive(this.state, shape.motion, `bodies[${show(body)}]`);
      this.movingBodies.set(body, new WallVelocity(drive));
    }
    return this.movingBodies.get(body);
  }

  /** At an edge or a corner an inlet goes before a wall, and a wall before an outlet. */
  #meetFaces(from: Place, crossed: readonly number[]): void {
    const { faces, lattice } = this.state.setup;
    const ofKind = (kind: string): number[] => crossed.filter((face) => faces[face]!.kind === kind);
    const inlets = ofKind("inlet");
    const rulers = inlets.length > 0 ? inlets : ofKind("wall");
    if (rulers.length === 0) {
      const [face] = ofKind("outlet");
      if (!this.outlets.has(face)) {
        this.outlets.set(face, new OutletLinks(this.drives[face]!, face));
      }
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
      if (!this.moving.has(face)) this.moving.set(face, new WallVelocity(this.drives[face]!));
      this.moving.get(face)!.add(from, shares);
    }
  }
}
