/**
 * The partial-slip wall of Pasquali et al. 2017, on a flat wall along the axes. Their slip velocity
 * (eq. 32) depends on the units, so ours is the one that makes the momentum exchanged along the wall
 * equal the wall stress.
 */
import { mul, plus } from "../../kernel/expression.ts";
import { load, storeAll } from "../../kernel/memory.ts";
import type { FrictionModel } from "./friction.ts";
import { SlipLinks } from "./slip_links.ts";
import type { WallLayer, WallRule } from "./wall_layer.ts";

/** The partial-slip rule for a layer of cells along a flat wall. */
export function partialSlip(layer: WallLayer, model: FrictionModel): WallRule {
  const { columns, state } = layer;
  const links = new SlipLinks(layer, 0);
  const stress = layer.stressSlots();
  const gains = links.gainsOfSlip(plus(links.sent, links.returned), stress.map(load));
  const slipTasks = links.tasks(gains);
  return {
    layer,
    stress,
    prepare(scope) {
      const cell = state.cellAt(layer.sampled);
      const stores = storeAll(stress, model(layer, cell).map((x) => mul(cell.inertia, x)));
      return { before: [columns.task({ stores }, scope)], afterBoundaries: slipTasks };
    },
  };
}
