/**
 * The free surface at the domain's faces and at bodies: ghost cells, the ground that catches spray,
 * and inlets.
 */
import { perAxis, UNIT_OFFSETS } from "../../base/triple.ts";
import { CellSet } from "../../grid/cell_set.ts";
import { cellsOf } from "../../grid/cells.ts";
import { FACE_NAMES, facesCrossed, inwardNormal } from "../../grid/faces.ts";
import type { Level } from "../../grid/level.ts";
import { hostTask, type Task } from "../../kernel/backend.ts";
import { add, type Expr, max, min } from "../../kernel/expression.ts";
import {
  type Address,
  type Index,
  load,
  neighbor,
  type Store,
  store,
  storeAll,
} from "../../kernel/memory.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { HERE } from "../../solver/populations.ts";
import type { LiquidLevel } from "./liquid_level.ts";
import type { SurfaceScratch } from "./scratch.ts";

/** The active cells that touch a face. */
function cellsAt({ frame: { shape }, active }: Level, face: number): CellSet {
  const layer = face % 2 ? shape[face >> 1] - 1 : 0;
  return CellSet.box({
    min: perAxis((axis) => axis === face >> 1 ? layer : 0),
    max: perAxis((axis) => axis === face >> 1 ? layer + 1 : shape[axis]),
  }).intersection(active);
}

/**
 * Beyond a slip face or an outlet stands a ghost copy of the last cell. Returns a function that
 * builds the tasks which copy some of a cell's slots there.
 */
export function ghostCopier(
  { level, scope, setup: { faces } }: LevelState,
): (slotsAt: (site: Index) => Address[]) => Task[] {
  const { frame, stored } = level;
  const list = new ItemList();
  const hasGhosts = (face: number): boolean => ["slip", "outlet"].includes(faces[face]?.kind ?? "");
  if (faces.some((_, face) => hasGhosts(face))) {
    stored.difference(frame.clip(stored)).forEach((...ghost) => {
      const cell = perAxis((axis) => Math.max(0, Math.min(frame.shape[axis] - 1, ghost[axis])));
      if (facesCrossed(frame, ghost).every(hasGhosts) && level.isActive(cell)) {
        list.add([level.site(cell), level.site(ghost)]);
      }
    });
  }

  return (slotsAt) =>
    list.tasks(scope, ({ indices: [from, to] }) => ({
      stores: storeAll(slotsAt(to), slotsAt(from).map(load)),
    }));
}

/** Marks the cells on which spray comes to rest. Through an outlet it leaves. */
export function markGround(
  { vertical, state: { level, scope, setup: { faces } } }: LiquidLevel,
  scratch: SurfaceScratch,
): void {
  if (!vertical.hasGravity) return;
  const floor = 2 * vertical.axis + Number(vertical.sign < 0);
  const { frame, active } = level;
  const lowest = active.difference(frame.wrapped(active.translate(vertical.up)));
  const cells = faces[floor]?.kind === "outlet" ? lowest.difference(cellsAt(level, floor)) : lowest;
  scope.sweep(level.subset(cells), { stores: [store(scratch.onGround(neighbor(HERE)), 1)] }).run();
}

/**
 * Returns the tasks that keep the cells at the inlets wet. An inlet brings liquid wherever it points
 * inwards, and to the cells beside those, which its diagonal links reach.
 */
export function inletWetting({ phases, state }: LiquidLevel, scratch: SurfaceScratch): Task[] {
  const { level, scope, boundaries, setup: { faces } } = state;
  const { frame } = level;
  const raise = (slot: Address, value: Expr): Store => store(slot, max(load(slot), value));
  // Inlets may share the cells of an edge, so all flags are cleared before any is set.
  const clearFlags: Task[] = [];
  const setFlags: Task[] = [];

  for (const face of faces.keys()) {
    if (faces[face]?.kind !== "inlet") continue;
    const axis = face >> 1;
    const normal = inwardNormal(face);
    const layer = cellsAt(level, face);
    const cells = cellsOf(layer);

    const drive = boundaries.drives.get(FACE_NAMES[face])!;
    const points = cells.map((cell) => frame.position(...perAxis((a) => cell[a] - normal[a] / 2)));
    const buffer = scope.allocate("real", 1, cells.length);
    const uploadInflow = (): void => {
      const isInflow = drive.velocities(points, drive.time).map((u) =>
        Number(normal[axis] * u[axis] > 0)
      );
      scope.backend.write(buffer, 0, 0, isInflow);
    };
    uploadInflow();

    const list = new ItemList();
    const across = UNIT_OFFSETS.filter((_, a) => a !== axis && a < frame.dimensions);
    cells.forEach((cell, own) => {
      const beside = across.flatMap((c) =>
        [-1, 1].map((sign) => layer.indexOf(...frame.step(cell, c, sign)))
      );
      list.add([level.site(cell), own, ...beside.map((index) => index < 0 ? own : index)]);
    });

    clearFlags.push(
      ...list.tasks(
        scope,
        ({ indices: [site] }) => ({ stores: [store(scratch.atInlet(site), 0)] }),
      ),
    );
    const hasChanged = drive.watch(points);
    if (hasChanged) setFlags.push(hostTask(() => hasChanged() && uploadInflow()));
    setFlags.push(...list.tasks(scope, ({ indices: [site, ...nearby] }) => {
      const isWet = min(add(...nearby.map((site) => load({ buffer, component: 0, site }))), 1);
      return { stores: [raise(scratch.atInlet(site), isWet), raise(phases.busy(site), isWet)] };
    }));
  }
  return [...clearFlags, ...setFlags];
}
