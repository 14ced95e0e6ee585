/** What the domain's faces and the bodies mean to the surface. */
import { perAxis, UNIT_OFFSETS } from "../../base/triple.ts";
import { CellSet } from "../../grid/cell_set.ts";
import { listed } from "../../grid/cells.ts";
import { FACE_NAMES, facesCrossed } from "../../grid/faces.ts";
import type { Level } from "../../grid/level.ts";
import { hostTask, type Task } from "../../kernel/backend.ts";
import { add, type Expr, max, min } from "../../kernel/expression.ts";
import { type Address, type Index, load, neighbor, store, storeAll } from "../../kernel/memory.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { HERE } from "../../solver/populations.ts";
import type { LiquidLevel } from "./liquid_level.ts";
import type { Notes } from "./notes.ts";

/** The active cells that touch a face. */
function cellsAt({ frame: { shape }, active }: Level, face: number): CellSet {
  const layer = face % 2 ? shape[face >> 1] - 1 : 0;
  return CellSet.box({
    min: perAxis((axis) => axis === face >> 1 ? layer : 0),
    max: perAxis((axis) => axis === face >> 1 ? layer + 1 : shape[axis]),
  }).intersection(active);
}

/** Beyond a slip face or an outlet stands a copy of the last cell. Gives the tasks that copy some of its slots. */
export function mirroring(
  { level, scope, setup: { faces } }: LevelState,
): (slotsAt: (site: Index) => Address[]) => Task[] {
  const { frame, stored } = level;
  const list = new ItemList();
  const copies = (face: number): boolean => ["slip", "outlet"].includes(faces[face]?.kind ?? "");
  if (faces.some((_, face) => copies(face))) {
    stored.difference(frame.clip(stored)).forEach((...ghost) => {
      const cell = perAxis((axis) => Math.max(0, Math.min(frame.shape[axis] - 1, ghost[axis])));
      if (facesCrossed(frame, ghost).every(copies) && level.isActive(cell)) {
        list.add([level.site(cell), level.site(ghost)]);
      }
    });
  }
  return (slotsAt) =>
    list.tasks(scope, ({ indices: [from, to] }) => ({
      stores: storeAll(slotsAt(to), slotsAt(from).map(load)),
    }));
}

/** Notes the cells on which spray comes to rest. Through an outlet it leaves. */
export function markGround(
  { vertical, state: { level, scope, setup: { faces } } }: LiquidLevel,
  notes: Notes,
): void {
  if (!vertical.hasGravity) return;
  const floor = 2 * vertical.axis + Number(vertical.sign < 0);
  const { frame, active } = level;
  const lowest = active.difference(frame.wrapped(active.translate(vertical.up)));
  const cells = faces[floor]?.kind === "outlet" ? lowest.difference(cellsAt(level, floor)) : lowest;
  scope.sweep(level.subset(cells), { stores: [store(notes.ground(neighbor(HERE)), 1)] }).run();
}

/** An inlet brings liquid wherever it points inwards. The tasks keep the cells there wet, and those beside them, which its diagonal links reach. */
export function tapping(
  { phases, state: { level, scope, boundaries, setup: { faces } } }: LiquidLevel,
  notes: Notes,
): Task[] {
  const { frame } = level;
  const inlets = [...faces.keys()].filter((face) => faces[face]?.kind === "inlet");
  const parts = inlets.map((face) => {
    const axis = face >> 1;
    const inwards = face % 2 ? -1 : 1;
    const set = cellsAt(level, face);
    const cells = listed(set);
    const drive = boundaries.drives.get(FACE_NAMES[face])!;
    const list = new ItemList();
    const points = cells.map((cell) =>
      frame.position(...perAxis((a) => cell[a] - Number(a === axis) * inwards / 2))
    );
    const buffer = scope.allocate("real", 1, cells.length);
    const pour = (): void =>
      scope.backend.write(
        buffer,
        0,
        0,
        drive.velocities(points, drive.time).map((u) => Number(inwards * u[axis] > 0)),
      );
    const across = UNIT_OFFSETS.filter((_, a) => a !== axis && a < frame.dimensions);
    cells.forEach((cell, own) => {
      const beside = across.flatMap((c) =>
        [-1, 1].map((way) => set.indexOf(...frame.step(cell, c, way)))
      );
      list.add([level.site(cell), own, ...beside.map((number) => number < 0 ? own : number)]);
    });
    pour();
    const raise = (slot: Address, value: Expr): ReturnType<typeof store> =>
      store(slot, max(load(slot), value));
    return {
      clear: list.tasks(scope, ({ indices: [site] }) => ({ stores: [store(notes.tap(site), 0)] })),
      set: [
        ...drive.changesAt(points) ? [hostTask(pour)] : [],
        ...list.tasks(scope, ({ indices: [site, ...numbers] }) => {
          const tap = min(add(...numbers.map((site) => load({ buffer, component: 0, site }))), 1);
          return { stores: [raise(notes.tap(site), tap), raise(phases.busy(site), tap)] };
        }),
      ],
    };
  });
  return [...parts.flatMap(({ clear }) => clear), ...parts.flatMap(({ set }) => set)];
}
