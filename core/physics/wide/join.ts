import type { LevelState } from "../../solver/level_state.ts";
import type { Joined } from "../../solver/solver.ts";
import { WideExchange } from "./exchange.ts";
import { type Ghosts, WideLinks } from "./links.ts";

/** The boundaries and interfaces of a wide lattice. A gas is split without slopes, which would overshoot at a shock. */
export function joinWideLevels(
  levels: readonly LevelState[],
  ghostsOf?: (links: WideLinks) => Ghosts,
): Joined {
  const { coupling, fluid } = levels[0].setup;
  const links = levels.map((state) => new WideLinks(state, ghostsOf));
  const isLinear = !fluid.gas &&
    (coupling.settings as { explosion: string }).explosion === "linear";
  const joints = links.slice(1).map((fine, k) => new WideExchange(links[k], fine, isLinear));
  const boundaries = links.map((own, k) =>
    own.finish([...joints[k - 1]?.gains.slice(0, 2) ?? [], ...joints[k]?.gains.slice(2) ?? []])
  );
  return {
    boundaries,
    exchanges: joints.map((joint) => joint.hooks()).map((hooks) => ({ prepare: () => hooks })),
  };
}
