/** The sites that lie on the faces of a grid of vertices, which are rebuilt whole after streaming. */
import { showPlace } from "../../base/check.ts";
import { CaseError } from "../../base/errors.ts";
import { getOrAdd } from "../../base/maps.ts";
import { perAxis, type Triple } from "../../base/triple.ts";
import type { Vector } from "../../base/vector.ts";
import { FACE_NAMES, inwardNormal } from "../../grid/faces.ts";
import { Items } from "../../grid/items.ts";
import type { LinkTable } from "../../grid/link_table.ts";
import { hostTask, type Task } from "../../kernel/backend.ts";
import { add, type Expr, mul, sub } from "../../kernel/expression.ts";
import { type Buffer, type Index, item, load, storeAll, valuesAt } from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import type { Cell } from "../../lattice/cell.ts";
import { CS2 } from "../../lattice/lattice.ts";
import type { Face } from "../../solver/face.ts";
import type { FaceDrive } from "../../solver/face_drive.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { MovingAverage } from "../../solver/moving_average.ts";
import { sitesFrom } from "../../solver/populations.ts";
import { hydrostaticGradient, hydrostaticRise } from "./hydrostatics.ts";
import {
  counterSlip,
  extrapolate,
  knownSum,
  mirrorPopulations,
  regularize,
  regularizeFromInner,
} from "./node_rules.ts";
import { meanOutflowOf } from "./outlet_links.ts";
import { OutletWeight } from "./outlet_pressure.ts";

/** Where faces meet, a wall at rest goes first, then a sliding one, an inlet and an outlet. */
function precedence({ kind, settings }: Face): number {
  return kind === "wall" ? Number(settings.velocity !== undefined) : kind === "inlet" ? 2 : 3;
}

/** The sites that one face rules: those on it alone, or those on some of its edges. */
class NodeGroup {
  readonly #nodes = new ItemList();
  readonly #cells: Triple[] = [];
  readonly #points: Vector[] = [];
  /** From the next cell inwards to each site. */
  readonly #offsets: Triple[] = [];
  /** The velocity at each site. */
  #velocities: Buffer | undefined;
  #hasChanged: (() => boolean) | undefined;

  /** `outlet` is the one that the sites lie on, if any. It sets their pressure, whichever face rules. */
  constructor(
    readonly drive: FaceDrive,
    readonly face: number,
    readonly outlet: OutletWeight | undefined,
    readonly isFlat: boolean,
  ) {}

  /** `inner` is the next cell inwards, from which the rules take what the face does not prescribe. */
  add(cell: Triple, inner: Triple): void {
    const { level, populations } = this.drive.state;
    const position = level.frame.position(...cell);
    if (!level.isActive(inner)) {
      const place = showPlace(position, level.frame.spacing);
      throw new CaseError(
        `${this.drive.field} has an on-node rule, and a body leaves it no fluid to read at ` +
          `${place}.\nMove the body two cells from the face, or leave out the faces' rules.`,
      );
    }
    this.#nodes.add([...populations.sitesOf(cell), ...populations.sitesOf(inner)]);
    this.#cells.push(cell);
    this.#offsets.push(perAxis((axis) => cell[axis] - inner[axis]));
    this.#points.push(position);
  }

  tasks(): Task[] {
    const { drive } = this;
    const { state, face } = drive;
    const { scope, level } = state;
    const buffer = scope.upload("real", this.#velocitiesAt(0));
    this.#velocities = buffer;
    this.#hasChanged = drive.watch(this.#points);
    const velocity = valuesAt(buffer, item).map((component) => mul(drive.rampFactor, component));
    if (!face.settings.nonReflecting) {
      return this.#nodes.tasks(scope, ({ indices }) => this.#kernel(indices, velocity));
    }

    const items = new Items(`${drive.field}${this.isFlat ? "" : "/edges"}`, level, this.#cells);
    const mean = meanOutflowOf(state, items);
    return [
      ...this.#nodes.tasks(scope, ({ indices }) => this.#kernel(indices, velocity, mean)),
      hostTask(() => mean.advance()),
    ];
  }

  /** Asks for the velocities again, if they change in time. */
  update(): void {
    if (!this.#hasChanged?.()) return;
    this.#velocitiesAt(this.drive.time).forEach((values, component) =>
      this.drive.state.scope.backend.write(this.#velocities!, component, 0, values)
    );
  }

  /** `meanOutflow` is the moving average of a non-reflecting outlet's normal velocity. */
  #kernel(
    indices: readonly Index[],
    velocity: readonly Expr[],
    meanOutflow?: MovingAverage,
  ): Kernel {
    const { state, face: { kind, settings: { rule } } } = this.drive;
    const { lattice } = state.setup;
    const slots = state.populations.beforeCollision(sitesFrom(lattice, indices));
    const known = slots.map(load);
    const inner = state.cellAt(sitesFrom(lattice, indices.slice(indices.length / 2)));

    const held = this.#heldDensity();

    // An outgoing plane wave raises the density by (u − ū)/c, and takes as much from the site's own outflow.
    const outflowAtRest = this.isFlat
      ? sub(knownSum(lattice, known, this.face), held)
      : mul(this.face % 2 ? 1 : -1, inner.velocity[this.face >> 1]);
    const mean = meanOutflow?.including(item, [outflowAtRest])[0];
    const wave = mean === undefined ? 0 : mul(1 / (1 + Math.sqrt(CS2)), sub(outflowAtRest, mean));
    const prescribed = {
      ...kind !== "outlet" && { velocity },
      ...this.outlet && { densityDeviation: add(held, wave) },
    };

    const onFlatFace = rule === "inamuro" ? counterSlip : regularize;
    const fromInner = {
      densityDeviation: add(inner.densityDeviation, this.#riseFrom(inner)),
      ...prescribed,
    };
    const values = rule === "extrapolation"
      ? extrapolate(state, fromInner, inner)
      : this.isFlat
      ? onFlatFace(state, prescribed, known, this.face, inner)
      : regularizeFromInner(state, fromInner, inner);
    const remembered = meanOutflow?.stores(item, [sub(outflowAtRest, wave)]) ?? [];
    return { stores: [...storeAll(slots, values), ...remembered] };
  }

  /** The deviation of the density that the outlet holds at the site, or zero without an outlet. */
  #heldDensity(): Expr {
    const { outlet } = this;
    if (!outlet) return 0;
    const { densityDeviation, state: { scope } } = outlet.drive;
    const heads = this.#cells.flatMap((cell) => outlet.columnsAt(cell));
    const head = heads.length > 0 ? valuesAt(scope.upload("real", [heads]), item) : [];
    return add(densityDeviation, outlet.rise(head, densityDeviation));
  }

  /** The density that the fluid's weight adds between the next cell inwards and the site. */
  #riseFrom(inner: Cell): Expr {
    const { state } = this.drive;
    if (hydrostaticGradient(state, inner).every((part) => part === 0)) return 0;
    const columns = state.setup.lattice.axes.map((axis) => this.#offsets.map((d) => d[axis]));
    return hydrostaticRise(state, inner, valuesAt(state.scope.upload("real", columns), item));
  }

  #velocitiesAt(time: number): number[][] {
    const velocities = this.drive.velocities(this.#points, time);
    return this.drive.state.setup.lattice.axes.map((axis) =>
      velocities.map((velocity) => velocity[axis])
    );
  }
}

/** The rules for every site of a level that lies on a face. */
export class FaceNodes {
  /** Mirrors come first, since a site on a mirror may lie on another face too. */
  readonly tasks: readonly Task[];
  readonly #groups = new Map<string, NodeGroup>();

  constructor(state: LevelState, links: LinkTable, drives: ReadonlyMap<string, FaceDrive>) {
    const { level, populations, scope, setup: { lattice } } = state;
    const driveOf = (face: number): FaceDrive => drives.get(FACE_NAMES[face])!;
    const mirrors = new Map<string, { faces: number[]; nodes: ItemList }>();
    for (const { cell, faces } of links.nodes()) {
      if (level.isRefilled(cell)) continue;
      const { slip, ruled } = Object.groupBy(
        faces,
        (face) => driveOf(face).face.kind === "slip" ? "slip" : "ruled",
      );
      if (slip) {
        getOrAdd(mirrors, `${slip}`, () => ({ faces: slip, nodes: new ItemList() }))
          .nodes.add(populations.sitesOf(cell));
      }
      if (ruled) this.#add(cell, ruled, driveOf);
    }

    const mirroring = [...mirrors.values()].flatMap(({ faces, nodes }) =>
      nodes.tasks(scope, ({ indices }) => {
        const slots = populations.beforeCollision(sitesFrom(lattice, indices));
        const known = slots.map(load);
        const images = mirrorPopulations(state, known, faces);
        return { stores: storeAll(slots, images).filter((_, i) => images[i] !== known[i]) };
      })
    );
    this.tasks = [...mirroring, ...[...this.#groups.values()].flatMap((group) => group.tasks())];
  }

  /** Called before each step, when the faces' drives have been set for it. */
  update(): void {
    for (const group of this.#groups.values()) group.update();
  }

  #add(cell: Triple, faces: readonly number[], driveOf: (face: number) => FaceDrive): void {
    const ruler = faces.reduce((a, b) =>
      precedence(driveOf(b).face) < precedence(driveOf(a).face) ? b : a
    );
    const outlet = faces.find((face) => driveOf(face).face.kind === "outlet");
    const isFlat = faces.length === 1;
    const inner = perAxis((axis) =>
      faces.reduce((x, face) => x + inwardNormal(face)[axis], cell[axis])
    );
    const weightOf = (face: number): OutletWeight =>
      new OutletWeight(driveOf(face), FACE_NAMES[face]);
    const group = (): NodeGroup =>
      new NodeGroup(
        driveOf(ruler),
        ruler,
        outlet === undefined ? undefined : weightOf(outlet),
        isFlat,
      );
    getOrAdd(this.#groups, `${ruler} ${outlet} ${isFlat}`, group).add(cell, inner);
  }
}
