/** Gives the links of a level that bounce off inlets and sliding walls to the rules of their patches. */
import { getOrAdd } from "../../base/maps.ts";
import { perAxis, type Triple } from "../../base/triple.ts";
import { magnitude, scalarProduct } from "../../base/vector.ts";
import { FACE_NAMES } from "../../grid/faces.ts";
import type { LinkRow, LinkTable } from "../../grid/link_table.ts";
import { patchNamed } from "../../grid/patch.ts";
import { rulingPatch } from "../../grid/subpatches.ts";
import type { LoadTerms } from "../../solver/boundaries.ts";
import type { Exchange } from "../../solver/coupling.ts";
import { type FaceDrive, fieldAt } from "../../solver/face_drive.ts";
import { wallShare } from "./bounce_back.ts";
import { variesInTime } from "./inflows.ts";
import type { MovingLink } from "./wall_mass.ts";
import { WallVelocity } from "./wall_velocity.ts";

/** The link of a cell at an inlet that runs along the normal of its face. */
interface NormalLink extends MovingLink {
  readonly inlet: string;
}

/** A link that passes both an inlet's face and a body at rest, and the place on that face nearest to the body. */
interface RimLink {
  readonly row: LinkRow;
  readonly face: number;
  readonly place: Triple;
}

/** The moving-wall terms of one level. Rows must be added in the order of the link table. */
export class WallMotions {
  /** The rules of faces and their patches, by their names. */
  readonly ofFaces = new Map<string, WallVelocity>();
  /** The rules on bodies: of moving ones, of their patches, and of inlets on faces that they run into. */
  readonly ofBodies = new Map<string, WallVelocity>();
  /** For each inlet on a face, its cells at which it blows along a wall at rest. */
  readonly corners = new Map<string, Triple[]>();
  /** By `#keyOf` their cells and faces. */
  readonly #normalLinks = new Map<number, NormalLink>();
  readonly #rim: RimLink[] = [];
  /** The inlets on faces that meet another inlet or a sliding body. */
  readonly #sharingFlow = new Set<string>();
  readonly #besideSlidingFaces: { inlet: string; cell: Triple }[] = [];

  constructor(readonly links: LinkTable, readonly drives: ReadonlyMap<string, FaceDrive>) {}

  /** The rules that a name has on this level. */
  named(name: string): WallVelocity[] {
    return [this.ofFaces, this.ofBodies].flatMap((motions) => motions.get(name) ?? []);
  }

  /** The inlets on faces of whose flow another patch carries a part. A sliding face does so where an interface meets both. */
  sharingFlow(exchange: Exchange | undefined): string[] {
    const directions = [...new Array(this.links.lattice.rest).keys()];
    const atInterfaces = this.#besideSlidingFaces.filter(({ cell }) =>
      directions.some((direction) => exchange?.timesApplied?.({ cell, direction }) !== undefined)
    );
    return [...this.#sharingFlow, ...atInterfaces.map(({ inlet }) => inlet)];
  }

  /** The mass that the inlets and moving walls have delivered in the last step, as terms of the flow out of the fluid. */
  outflows(): LoadTerms[] {
    const { tracer } = this.links;
    return [...this.ofFaces, ...this.ofBodies].map(([own, motion]) =>
      motion.outflows((link, name) =>
        name === own || (patchNamed(tracer.patches, name)!.whole === own &&
          tracer.trace(link).subpatch?.name === name)
      )
    );
  }

  /** The kind of condition that holds where a link crosses a face. */
  kindOn(face: number, row: LinkRow): string {
    return this.drives.get(this.#nameOn(face, row))!.face.kind;
  }

  /** Whether a link along a face's normal ends on an inlet that lets fluid out there, now or perhaps later. */
  maySuckAt(row: LinkRow): boolean {
    const { lattice: { dimensions, velocities }, level: { frame } } = this.links;
    const { face, state } = this.drives.get(row.patch!.name)!;
    const isConcerned = face.kind === "inlet" && row.direction < 2 * dimensions &&
      state.setup.corrections.has("backflow");
    if (!isConcerned) return false;
    const point = frame.position(...this.#placeOnFace(row, row.patch!.face!, 0));
    return variesInTime(face) ||
      scalarProduct(fieldAt(face, 0)(point), velocities[row.direction]) > 0;
  }

  /** Adds a link that ends on a body, and gives its place if that moves. */
  addOnBody(row: LinkRow): MovingLink | undefined {
    const motion = this.#motionOf(this.ofBodies, row.patch!.name);
    if (!motion) return this.#addAtRim(row);

    for (const face of row.faces) {
      const normal = this.#normalLinks.get(this.#keyOf(row.cell, face));
      if (normal) this.#sharingFlow.add(normal.inlet);
    }
    const weights = this.links.lattice.axes.map(() => 1);
    return { motion, number: motion.add(row, weights, row.fraction, wallShare(row.fraction)) };
  }

  /** Adds a link that ends on a face. One through an edge takes the mean velocity of the faces there that are of its patch's kind. */
  addOnFaces(row: LinkRow): void {
    const { axes } = this.links.lattice;
    const isMoving = (face: number): boolean =>
      this.drives.get(this.#nameOn(face, row))!.face.settings.velocity !== undefined;
    if (!row.faces.some(isMoving)) return;

    const kind = this.kindOn(row.patch!.face!, row);
    const rulers = row.faces.filter((face) => this.kindOn(face, row) === kind);

    // Where walls meet, nothing slides into either of them. The other links of a sliding wall
    // cross it in pairs, whose gains cancel, so the wall makes no mass.
    const moves = (face: number, axis: number): boolean =>
      kind === "inlet" || face >> 1 === axis || rulers.every((other) => other >> 1 !== axis);
    const weightsOf = (face: number): number[] =>
      axes.map((axis) =>
        Number(moves(face, axis)) / rulers.filter((other) => moves(other, axis)).length
      );
    for (const face of rulers.filter(isMoving)) {
      const inlet = this.#nameOn(face, row);
      const motion = this.#motionOf(this.ofFaces, inlet)!;
      const number = motion.add(row, weightsOf(face), row.fraction);
      if (kind !== "inlet") continue;
      if (rulers.length > 1) this.#sharingFlow.add(inlet);
      const slides = (other: number): boolean =>
        this.kindOn(other, row) === "wall" && isMoving(other);
      if (row.faces.some(slides)) this.#besideSlidingFaces.push({ inlet, cell: row.cell });
      const meetsWall = (other: number): boolean =>
        this.kindOn(other, row) === "wall" && !isMoving(other);
      if (row.faces.some(meetsWall)) this.#noteCorner(inlet, row, face);
      if (row.direction >= 2 * axes.length) continue;
      this.#normalLinks.set(this.#keyOf(row.cell, face), { inlet, motion, number });
    }
  }

  /**
   * Call this after the last row. A cell's links cover half a cell of an inlet towards a wall at the fraction q. The strip from there to
   * the wall carries (q − ½) / ⅙ times a diagonal link's gain. The next cell lets that in: in the wall's own, it would falsify the friction.
   */
  addStripsAtWalls(): void {
    const { level: { frame }, lattice: { axes, velocities } } = this.links;
    for (const { row: { cell, direction, fraction }, face, place } of this.#rim.splice(0)) {
      const axis = face >> 1;
      const away = perAxis((a) => a === axis ? 0 : -velocities[direction][a]);
      const next = this.#normalLinks.get(this.#keyOf(frame.step(cell, away), face));
      const weights = axes.map((a) => a === axis ? 6 * fraction - 3 : 0);
      next?.motion.addTerm(next.number, direction, weights, place);
    }
    this.#normalLinks.clear();
  }

  /** The place on a face that is in line with a point just before some fraction of a link. */
  #placeOnFace({ cell, direction }: LinkRow, face: number, fraction: number): Triple {
    const c = this.links.lattice.velocities[direction];
    return perAxis((axis) =>
      cell[axis] + (axis === face >> 1 ? 0.5 : fraction * (1 - 1e-6)) * c[axis]
    );
  }

  /** Notes the cell of a link that passes an inlet and a wall, unless the inlet's velocity falls to zero at that wall. */
  #noteCorner(inlet: string, row: LinkRow, face: number): void {
    const drive = this.drives.get(inlet)!;
    if (!drive.state.setup.corrections.has("exactInflow")) return;
    const { frame } = this.links.level;
    const points = [row.fraction, -0.5].map((fraction) =>
      frame.position(...this.#placeOnFace(row, face, fraction))
    );
    const [atWall, inside] = points.map(fieldAt(drive.face, 0)).map(magnitude);
    if (atWall >= inside / 10) getOrAdd(this.corners, inlet, () => []).push(row.cell);
  }

  #keyOf(cell: Triple, face: number): number {
    return this.links.level.site(cell) * FACE_NAMES.length + face;
  }

  /** A body at rest takes the links that pass both it and an inlet. They bring the inlet's velocity, as those through an edge of the domain do. */
  #addAtRim(row: LinkRow): MovingLink | undefined {
    const { cell, direction, fraction, faces } = row;
    const { axes } = this.links.lattice;
    const face = faces.find((face) => this.#normalLinks.has(this.#keyOf(cell, face)));
    if (face === undefined) return undefined;
    const { inlet } = this.#normalLinks.get(this.#keyOf(cell, face))!;
    if (!this.drives.get(inlet)!.state.setup.corrections.has("exactInflow")) return undefined;

    const place = this.#placeOnFace(row, face, Math.min(0.5, fraction));
    this.#rim.push({ row, face, place });
    this.#noteCorner(inlet, row, face);

    const motion = this.#motionOf(this.ofBodies, inlet)!;
    const number = motion.addLink(row, wallShare(fraction));
    motion.addTerm(number, direction, axes.map(() => 1), place);
    return { motion, number };
  }

  /** The name of the face or subpatch whose condition holds where a link crosses a face. */
  #nameOn(face: number, { cell, patch }: LinkRow): string {
    if (face === patch!.face) return patch!.name;
    const { patches, subpatches } = this.links.tracer;
    return rulingPatch(patches.faces[face]!, subpatches.onFace(patches.faces[face]!, cell)).name;
  }

  /** The rule for a patch's velocity, if it has one. */
  #motionOf(motions: Map<string, WallVelocity>, patch: string): WallVelocity | undefined {
    const drive = this.drives.get(patch);
    if (!drive?.face.settings.velocity) return undefined;
    return getOrAdd(motions, patch, () => new WallVelocity(drive));
  }
}
