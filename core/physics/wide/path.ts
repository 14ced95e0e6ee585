/**
 * Where a population of a wide lattice goes in one step. It moves in the shortest whole steps along its direction, and
 * turns round or is mirrored wherever one of them is closed. So every path also runs backwards.
 */
import { perAxis, type Triple } from "../../base/triple.ts";
import { firstCrossing, nearestBody } from "../../grid/body_crossing.ts";
import { CellSet } from "../../grid/cell_set.ts";
import { FACE_NAMES, facesCrossed } from "../../grid/faces.ts";
import type { Level } from "../../grid/level.ts";
import { directionOf, opposite } from "../../lattice/lattice.ts";
import type { Setup } from "../../solver/setup.ts";
import type { Place } from "../boundary/travel.ts";

export interface Path {
  /** Undefined if it leaves the flow: through an outlet, or in a gas through an inlet or into a body without friction. */
  readonly end: Place | undefined;
  /** The first face or body that it meets, and the share of its length before that. */
  readonly wall?: string;
  readonly fraction?: number;
}

/** The same link from its other end. */
export function reversed({ cell, direction }: Place): Place {
  return { cell, direction: opposite(direction) };
}

export class Paths {
  /** The cells that a body between two cells of fluid may concern. */
  readonly nearThin: CellSet;
  /** The cells from which any body may be met. */
  readonly #nearBodies: CellSet;

  constructor(readonly setup: Setup, readonly level: Level) {
    this.nearThin = level.frame.dilate(level.thin.cells, level.frame.reach);
    const solidOn = ({ zone, covered, active }: Level): CellSet =>
      zone.difference(covered).difference(active);
    const solid = setup.bodies.size === 0
      ? CellSet.empty
      : solidOn(level).union(level.coarser ? solidOn(level.coarser).refine(2) : CellSet.empty);
    this.#nearBodies = level.frame.dilate(solid, level.frame.reach).union(this.nearThin);
  }

  from(place: Place): Path {
    const { frame } = this.level;
    const { cell, direction } = place;
    const end = frame.step(cell, this.setup.lattice.velocities[direction]);
    const isFree = !frame.isBeyond(0, end[0]) && !frame.isBeyond(1, end[1]) &&
      !this.#nearBodies.has(cell[0], cell[1], 0);
    if (isFree) return { end: { cell: end, direction } };
    const path = this.#trace(place);
    return this.#offFace(place, path) ?? path;
  }

  /**
   * A direction such as (2, 1) has no shorter steps, and would turn round in its own cell. From a lone face it can end at
   * its true distance, and in the nearest cell along the face.
   */
  #offFace({ cell, direction }: Place, path: Path): Path | undefined {
    const { frame } = this.level;
    const c = this.setup.lattice.velocities[direction];
    if (
      c[0] * c[1] === 0 || Math.abs(c[0]) === Math.abs(c[1]) ||
      path.end?.direction !== opposite(direction)
    ) return undefined;
    const [face] = facesCrossed(frame, frame.step(cell, c));
    const axis = face >> 1;
    if (FACE_NAMES[face] !== path.wall || this.setup.faces[face]?.kind === "slip") return undefined;
    const fraction = ((face % 2) * frame.shape[axis] - cell[axis] - 0.5) / c[axis];
    const end = frame.step(
      cell,
      perAxis((other) => Math.trunc((2 * fraction - 1) * c[other] * (1 + 1e-9)) + 0),
    );
    const isAlone = (from: Triple): boolean =>
      facesCrossed(frame, from).length === 0 &&
      facesCrossed(frame, frame.step(from, c)).length === 1 && !this.#nearBodies.has(...from);
    return isAlone(cell) && isAlone(end)
      ? { ...path, fraction, end: { cell: end, direction: opposite(direction) } }
      : undefined;
  }

  #trace({ cell, direction }: Place): Path {
    const { lattice, faces, fluid: { gas }, walls } = this.setup;
    const c = lattice.velocities[direction];
    const [a, b] = [Math.abs(c[0]), Math.abs(c[1])];
    const steps = a === b || a * b === 0 ? Math.max(a, b) : 1;
    let step: Triple = [c[0] / steps, c[1] / steps, 0];
    let met: Omit<Path, "end"> | undefined;
    let hasBounced = false;
    for (let k = 0; k < steps; k++) {
      const next = this.#fold([cell[0] + step[0], cell[1] + step[1], 0]);
      const crossed = next.faces.map((face) => ({
        name: FACE_NAMES[face],
        kind: faces[face]!.kind,
      }));
      const body = this.#bodyOn(cell, step, next.cell);
      const closed = crossed.find(({ kind }) => kind === "wall" || (kind === "inlet" && !gas));
      const open = crossed.find(({ kind }) => kind === "inlet") ??
        crossed.find(({ kind }) => kind === "outlet");
      const wall = body ?? (closed ?? open ?? crossed[0])?.name;
      const fraction = (k + 0.5) / steps;
      if (body ? walls === "slip" : open && !closed) return { end: undefined, wall, fraction };
      // A wall that may move matters more than a mirror before it.
      if (wall !== undefined && (!met || ((body || closed) && !hasBounced))) {
        met = { wall, fraction };
      }
      hasBounced ||= Boolean(body || closed);
      if (body || closed) step = [0 - step[0], 0 - step[1], 0];
      else [cell, step] = [next.cell, [step[0] * next.signs[0], step[1] * next.signs[1], 0]];
    }
    return {
      end: {
        cell,
        direction: met ? directionOf(lattice, perAxis((axis) => steps * step[axis])) : direction,
      },
      ...met,
    };
  }

  /** The cell of the domain for any other: round periodic axes, in the mirror of a slip face, and else the nearest. */
  inDomain(cell: Triple): Triple {
    return this.#fold(cell).cell;
  }

  #fold(place: Triple): { cell: Triple; signs: number[]; faces: number[] } {
    const { frame } = this.level;
    const cell = [frame.wrap(0, place[0]), frame.wrap(1, place[1])];
    const signs = [1, 1];
    const faces: number[] = [];
    for (let axis = 0; axis < 2; axis++) {
      while (frame.isBeyond(axis, cell[axis])) {
        const side = Number(cell[axis] >= 0);
        const edge = side * frame.shape[axis];
        const isMirror = this.setup.faces[2 * axis + side]!.kind === "slip";
        faces.push(2 * axis + side);
        cell[axis] = isMirror ? 2 * edge - 1 - cell[axis] : edge - side;
        if (isMirror) signs[axis] *= -1;
      }
    }
    return { cell: [cell[0], cell[1], 0], signs, faces };
  }

  #bodyOn(cell: Triple, step: Triple, end: Triple): string | undefined {
    const { level, setup: { bodies } } = this;
    const { frame } = level;
    const length = Math.max(Math.abs(step[0]), Math.abs(step[1]));
    if (bodies.size === 0) return undefined;
    let isClosed = level.occupant(end) === "solid";
    for (let k = 1; k < length; k++) {
      // A long step may pass between two cells, and is closed only if both are solid.
      isClosed ||= [-1e-3, 1e-3].every((tie) =>
        level.occupant(
          this.inDomain(perAxis((axis) => cell[axis] + Math.round(k * step[axis] / length + tie))),
        ) === "solid"
      );
    }
    if (isClosed) return nearestBody(bodies, frame, cell, step);
    if (
      ![cell, end].every((each) => this.nearThin.has(...each) && level.isActive(each)) ||
      `${end}` !== `${frame.step(cell, step)}`
    ) return undefined;
    if (length === 1) return level.thin.crossing(cell, step)?.body;
    const back = firstCrossing(bodies, frame, end, perAxis((axis) => 0 - step[axis]), "fluid");
    return back && firstCrossing(bodies, frame, cell, step, "fluid")?.body;
  }
}
