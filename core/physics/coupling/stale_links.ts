/**
 * At the edge of an overlap, no cell sends anything along the links that leave the level. The plain
 * flow does not mind, since the cells that these links spoil are refilled before they matter. But a
 * model may remember what such a cell has seen, or read it as a neighbour.
 */
import type { Triple } from "../../base/triple.ts";
import type { Task } from "../../kernel/backend.ts";
import { load, store } from "../../kernel/memory.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";

/**
 * The task that lets the stale links of some cells bring once more what they have brought last, which
 * is exact for a steady flow. It runs just before the level's step.
 */
export function repeatStaleLinks(
  state: LevelState,
  isConcerned: (cell: Triple) => boolean,
): Task[] {
  const { boundaries, populations, scope, setup } = state;
  if (!setup.corrections.has("overlapEdges")) return [];

  const list = new ItemList();
  for (const { cell, direction } of boundaries.links.rows("overlapped")) {
    if (isConcerned(cell)) list.add([populations.linkSite(cell, direction), direction], []);
  }
  // The two slots of a link swap roles in the step, so the one that has left is the next to arrive.
  return list.tasks(scope, ({ indices: [site, direction] }) => ({
    stores: [
      store(populations.leaving(site, direction), load(populations.arriving(site, direction))),
    ],
  }));
}
