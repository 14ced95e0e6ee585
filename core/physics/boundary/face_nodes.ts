/** The sites on the faces of a grid of vertices. */
import { rounded, show } from "../../base/check.ts";
import { CaseError } from "../../base/errors.ts";
import { perAxis, type Triple } from "../../base/triple.ts";
import type { Vector } from "../../geometry/vector.ts";
import { FACE_NAMES, facesAt } from "../../grid/faces.ts";
import { hostTask, type Task } from "../../kernel/backend.ts";
import { add, type Expr, mul, sub } from "../../kernel/expression.ts";
import { type Buffer, item, load, storeAll } from "../../kernel/memory.ts";
import { CS2 } from "../../lattice/lattice.ts";
import type { Face } from "../../solver/face.ts";
import type { FaceDrive } from "../../solver/face_drive.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { MovingAverage } from "../../solver/moving_average.ts";
import { sitesFrom } from "../../solver/populations.ts";
import { soundCrossingTime } from "../../solver/time_scales.ts";
import type { WallLinks } from "../../solver/wall_links.ts";
import {
  counterSlip,
  extrapolate,
  knownSum,
  mirrored,
  regularize,
  regularizeFromInner,
} from "./node_rules.ts";

/** Where faces meet, a wall at rest goes first, then a sliding one, an inlet and an outlet. */
function precedence({ kind, settings }: Face): number {
  return kind === "wall" ? Number(settings.velocity !== undefined) : kind === "inlet" ? 2 : 3;
}

/** The sites that one face rules: those on it alone, or those on its edges. */
class NodeGroup {
  readonly #nodes = new ItemList();
  readonly #points: Vector[] = [];
  #changing: Buffer | undefined;

  /** `outlet` is the one that the sites lie on, if any. It sets their pressure, whichever face rules. */
  constructor(
    readonly drive: FaceDrive,
    readonly index: number,
    readonly outlet: FaceDrive | undefined,
    readonly isFlat: boolean,
  ) {}

  add(cell: Triple, inner: Triple): void {
    const { level, populations } = this.drive.state;
    const position = level.frame.position(...cell);
    if (!level.isActive(inner)) {
      throw new CaseError(
        `${this.drive.field} has an on-node rule, and a body leaves it no fluid to read at ` +
          `${
            show(position.map((x) => rounded(x)))
          }.\nMove the body two cells from the face, or leave out the faces' rules.`,
      );
    }
    this.#nodes.add([...populations.sitesOf(cell), ...populations.sitesOf(inner)]);
    this.#points.push(position);
  }

  tasks(): Task[] {
    const { drive } = this;
    const { state, face } = drive;
    const { scope, populations, setup: { lattice } } = state;
    const buffer = scope.upload("real", this.#velocitiesAt(0));
    if (drive.changesAt(this.#points)) this.#changing = buffer;
    const velocity = lattice.axes.map((component): Expr =>
      mul(drive.strength, load({ buffer, component, site: item }))
    );
    const outlet = this.outlet?.face.settings;
    const mean = outlet?.nonReflecting && face.kind === "outlet"
      ? new MovingAverage(
        scope,
        1,
        this.#points.length,
        2 * soundCrossingTime(state.setup) / state.units.time,
      )
      : undefined;
    // The mean starts from the first step's flow, and has its full memory at once.
    const remember = hostTask(() => mean && (mean.share.value = 1 / Math.max(1, mean.memory)));
    return this.#nodes.tasks(scope, ({ indices }) => {
      const slots = populations.beforeCollision(sitesFrom(lattice, indices));
      const known = slots.map(load);
      const inner = state.cellAt(sitesFrom(lattice, indices.slice(indices.length / 2)));
      // What an outgoing plane wave carries, as in outlet_links.ts. It takes as much from the site's own outflow.
      const atRest = this.isFlat
        ? sub(knownSum(lattice, known, this.index), this.outlet?.densityDeviation ?? 0)
        : mul(this.index % 2 ? 1 : -1, inner.velocity[this.index >> 1]);
      const wave = mean
        ? mul(1 / (1 + Math.sqrt(CS2)), sub(atRest, mean.including(item, [atRest])[0]))
        : 0;
      const outflow = sub(atRest, wave);
      const prescribed = {
        ...face.kind !== "outlet" && { velocity },
        ...this.outlet && { densityDeviation: add(this.outlet.densityDeviation, wave) },
      };
      const values = face.settings.rule === "extrapolation"
        ? extrapolate(state, prescribed, inner)
        : this.isFlat
        ? (face.settings.rule === "inamuro" ? counterSlip : regularize)(
          state,
          prescribed,
          known,
          this.index,
          inner,
        )
        : regularizeFromInner(state, prescribed, inner);
      return { stores: [...storeAll(slots, values), ...mean?.stores(item, [outflow]) ?? []] };
    }).concat(remember);
  }

  update(time: number): void {
    const buffer = this.#changing;
    const { backend } = this.drive.state.scope;
    if (buffer) {
      this.#velocitiesAt(time).forEach((values, component) =>
        backend.write(buffer, component, 0, values)
      );
    }
  }

  #velocitiesAt(time: number): number[][] {
    const velocities = this.drive.velocities(this.#points, time);
    return this.drive.state.setup.lattice.axes.map((axis) =>
      velocities.map((velocity) => velocity[axis])
    );
  }
}

/** The tasks that rebuild every site on a face, and the function that sets their velocities for a time. */
export function buildFaceNodes(
  state: LevelState,
  drives: readonly (FaceDrive | undefined)[],
): { tasks: Task[]; update(time: number): void } {
  const { level, populations, scope, setup: { lattice } } = state;
  const groups = new Map<string, NodeGroup>();
  const mirrors = new Map<string, ItemList>();
  level.rim().forEach((...cell: Triple) => {
    if (level.isRefilled(cell)) return;
    const { slip = [], ruled: faces = [] } = Object.groupBy(
      facesAt(level.frame, cell),
      (face) => drives[face]!.face.kind === "slip" ? "slip" : "ruled",
    );
    if (slip.length > 0) {
      if (!mirrors.has(`${slip}`)) mirrors.set(`${slip}`, new ItemList());
      mirrors.get(`${slip}`)!.add(populations.sitesOf(cell));
    }
    if (faces.length === 0) return;
    const ruler = faces.reduce((a, b) =>
      precedence(drives[b]!.face) < precedence(drives[a]!.face) ? b : a
    );
    const outlet = faces.map((face) => drives[face]!).find(({ face }) => face.kind === "outlet");
    const key = `${ruler} ${outlet?.field} ${faces.length === 1}`;
    if (!groups.has(key)) {
      groups.set(key, new NodeGroup(drives[ruler]!, ruler, outlet, faces.length === 1));
    }
    groups.get(key)!.add(
      cell,
      perAxis((axis) =>
        cell[axis] + Number(faces.includes(2 * axis)) - Number(faces.includes(2 * axis + 1))
      ),
    );
  });
  const mirroring = [...mirrors].flatMap(([faces, list]) =>
    list.tasks(scope, ({ indices }) => {
      const slots = populations.beforeCollision(sitesFrom(lattice, indices));
      const known = slots.map(load);
      const images = mirrored(lattice, known, faces.split(",").map(Number));
      return { stores: storeAll(slots, images).filter((_, i) => images[i] !== known[i]) };
    })
  );

  return {
    tasks: [...mirroring, ...[...groups.values()].flatMap((group) => group.tasks())],
    update: (time) => groups.forEach((group) => group.update(time)),
  };
}

/** The force on a face of sites is the momentum that reaches them from the cells within. */
export function addLinksToNodes(
  { level, populations, setup: { lattice } }: LevelState,
  walls: WallLinks,
): void {
  level.rim().forEach((...node: Triple) => {
    for (const face of facesAt(level.frame, node)) {
      lattice.velocities.forEach((c, direction) => {
        const cell = level.frame.step(node, c, -1);
        if (c[face >> 1] !== (face % 2 ? 1 : -1) || !level.isActive(cell)) return;
        walls.links.add(
          FACE_NAMES[face],
          { cell, direction },
          populations.linkSite(cell, direction),
          1,
          1,
        );
      });
    }
  });
}
