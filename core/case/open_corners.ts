/** Finds the corners between solids that no rule seals. */
import { show } from "../base/check.ts";
import { perAxis, type Triple, UNIT_OFFSETS } from "../base/triple.ts";
import { firstCrossing } from "../grid/body_crossing.ts";
import { BodyIndex } from "../grid/body_index.ts";
import type { CellSet } from "../grid/cell_set.ts";
import type { GridDefinition } from "../grid/grid.ts";
import type { Level, Occupant } from "../grid/level.ts";
import { pinchOf } from "../grid/pinches.ts";

/** A body that pinches a diagonal from one of some cells to a cell of some kind, if there is one. */
function pinchingBody(
  level: Level,
  bodies: BodyIndex,
  cells: CellSet,
  reached: Occupant,
): string | undefined {
  const { frame } = level;
  const steps = UNIT_OFFSETS.slice(0, frame.dimensions)
    .flatMap((unit) => [unit, perAxis((axis) => 0 - unit[axis])]);
  const occupantAt = (cell: Triple, offset: Triple): Occupant | undefined => {
    const other = frame.step(cell, offset);
    return frame.contains(other) ? level.occupant(other) : undefined;
  };

  let body: string | undefined;
  cells.forEach((...cell) => {
    for (const first of steps.filter((step) => !body && occupantAt(cell, step) === "solid")) {
      for (const second of steps.filter((step) => step.every((x, a) => x * first[a] === 0))) {
        const c = perAxis((axis) => first[axis] + second[axis]);
        const mayBePinched = occupantAt(cell, second) !== "fluid" &&
          occupantAt(cell, c) === reached;
        if (!mayBePinched || firstCrossing(bodies, frame, cell, c, "fluid")) continue;
        body ??= pinchOf(bodies, frame, cell, c)?.body;
      }
    }
  });
  return body;
}

/** Returns a warning for solids that touch at a corner on an interface, or where thin parts are ignored. */
export function leaksAtCorners(definition: GridDefinition, grid: readonly Level[]): string[] {
  if (definition.bodies.size === 0 || definition.leavesCornersOpen) return [];
  const bodies = new BodyIndex(definition.bodies);
  return grid.flatMap((level) => {
    const { frame, covered, active, index } = level;
    const body = definition.ignoresThinParts
      ? pinchingBody(level, bodies, level.rim(), "fluid")
      : pinchingBody(level, bodies, frame.dilate(covered, 1).intersection(active), "finer");
    if (body === undefined) return [];

    const fault = `bodies[${show(body)}] has solids that touch only at a corner or an edge`;
    return definition.ignoresThinParts
      ? `${fault}, where a liquid leaks through. Make them overlap by a cell.`
      : `${fault} where level ${
        index + 1
      } begins, and leaks there. Put all of it on one level, with near().`;
  });
}
