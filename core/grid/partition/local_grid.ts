/** One rank's part of a grid: its own cells, and a halo of others' cells around them. */
import { getOrAdd } from "../../base/maps.ts";
import { CellSet } from "../cell_set.ts";
import type { Communicator } from "../communicator.ts";
import type { Frame } from "../frame.ts";
import { type GridDefinition, unresolvedBodyError } from "../grid.ts";
import { Level, type Subdomain } from "../level.ts";
import { survey } from "./survey.ts";
import { cutOut } from "./windows.ts";

/** The depth of the halo around a rank's cells, in cells of their own level. */
export const HALO = 4;

/** The depth of the halo on the next finer or coarser level, in cells of the coarser of the two. */
const HALO_ACROSS_LEVELS = 3;

/** The part of one level that a rank stores: its owned cells, and the halos of three levels. */
function windowOf(frames: readonly Frame[], owned: readonly CellSet[], index: number): CellSet {
  const frame = frames[index];
  let window = frame.dilateWithin(owned[index], HALO);
  if (index > 0) {
    const nearCoarser = frames[index - 1].dilateWithin(owned[index - 1], HALO_ACROSS_LEVELS);
    window = window.union(nearCoarser.refine(frame.dimensions));
  }
  const underFiner = owned[index + 1]?.coarsen() ?? CellSet.empty;
  return window.union(frame.dilateWithin(underFiner, HALO_ACROSS_LEVELS));
}

/** Partitions a case's grid among the ranks, and builds this rank's part of each level. */
export function localGrid(setup: GridDefinition, communicator: Communicator): Level[] {
  const { frames, censuses, partitions, bodies } = survey(setup, communicator, communicator.size);
  const ownBlocks = partitions.map(({ blocks, filled }, index) => {
    const own = filled.filter(({ rank }) => rank === communicator.rank);
    return frames[index].clip(blocks.cellsOf(own.map(({ at }) => at)));
  });
  const owned = cutOut(setup, frames, ownBlocks).map(({ active }) => active);
  const windows = frames.map((_, index) => windowOf(frames, owned, index));

  const levels: Level[] = [];
  cutOut(setup, frames, windows).forEach(({ zone, covered, active }, index) => {
    const frame = frames[index];
    const partition = partitions[index];

    // A neighbour outside the zone is known only if this rank stores both it and its parent.
    const outside = frame.dilateWithin(active, 1).difference(zone);
    const parents = outside.coarsen().intersection(windows[index - 1] ?? CellSet.empty);
    const unknown = outside.difference(
      parents.refine(frame.dimensions).intersection(windows[index]),
    );

    const owners = new Map<string, number>();
    const subdomain: Subdomain = {
      communicator,
      census: censuses[index],
      owned: owned[index],
      traceable: active.difference(frame.dilate(unknown, 1)),
      ownerOf(cell): number {
        const block = partition.blocks.of(cell);
        return getOrAdd(owners, `${block}`, () => partition.rankOf(block));
      },
    };
    levels.push(
      new Level(
        frame,
        levels.at(-1),
        zone,
        covered,
        active,
        { shapes: setup.bodies, leavesCornersOpen: setup.leavesCornersOpen },
        undefined,
        subdomain,
      ),
    );
  });

  const thinHere = levels.flatMap(({ thin }) => [...thin.bodies]);
  const thin = communicator.allGather("finding thin bodies", thinHere).flat();
  for (const [name, shape] of setup.bodies) {
    if (!bodies.has(name) && !thin.includes(name)) {
      throw unresolvedBodyError(name, shape, setup.frame);
    }
  }
  return levels;
}
