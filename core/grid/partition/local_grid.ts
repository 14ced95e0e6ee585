/** One rank's part of a grid: its own cells, and a halo of others' cells around them. */
import { CellSet } from "../cell_set.ts";
import type { Communicator } from "../communicator.ts";
import { type GridDefinition, unfelt } from "../grid.ts";
import { Level } from "../level.ts";
import { survey } from "./survey.ts";
import { cutOut } from "./windows.ts";

/** The halo's depth in a level's own cells; and around the cells of the next level up or down, in the coarser ones. */
export const HALO = 4;
export const ACROSS_LEVELS = 3;

export function localGrid(setup: GridDefinition, communicator: Communicator): Level[] {
  const { frames, censuses, partitions, bodies } = survey(setup, communicator, communicator.size);
  const { dimensions } = setup.frame;
  const cutOutAll = (windows: readonly CellSet[]): ReturnType<typeof cutOut> =>
    cutOut(setup, frames, windows, { zones: new Set(), bodies: new Set() });
  const owned = cutOutAll(
    partitions.map(({ blocks, filled }, index) =>
      frames[index].clip(blocks.cellsOf(
        filled.filter(({ rank }) => rank === communicator.rank).map(({ at }) => at),
      ))
    ),
  ).map(({ active }) => active);
  const around = (cells: CellSet, index: number, depth: number): CellSet =>
    frames[index].clip(frames[index].dilate(cells, depth));
  const windows = frames.map((_, index) =>
    around(owned[index], index, HALO)
      .union(
        index > 0
          ? around(owned[index - 1], index - 1, ACROSS_LEVELS).refine(dimensions)
          : CellSet.empty,
      )
      .union(around(owned[index + 1]?.coarsen() ?? CellSet.empty, index, ACROSS_LEVELS))
  );
  const levels: Level[] = [];
  cutOutAll(windows).forEach(({ zone, covered, active }, index) => {
    const partition = partitions[index];
    const others = around(active, index, 1).difference(zone);
    const coarser = index > 0
      ? others.coarsen().intersection(windows[index - 1]).refine(dimensions).intersection(
        windows[index],
      )
      : CellSet.empty;
    const owners = new Map<string, number>();
    levels.push(
      new Level(frames[index], levels.at(-1), zone, covered, active, setup.bodies, undefined, {
        communicator,
        census: censuses[index],
        owned: owned[index],
        trusted: active.difference(frames[index].dilate(others.difference(coarser), 1)),
        ownerOf(cell): number {
          const block = partition.blocks.of(cell);
          const key = `${block}`;
          if (!owners.has(key)) owners.set(key, partition.rankOf(block));
          return owners.get(key)!;
        },
      }),
    );
  });
  const thin = communicator.gather(
    "finding thin bodies",
    levels.flatMap(({ thin }) => [...thin.bodies]),
  )
    .flat();
  for (const [name, shape] of setup.bodies) {
    if (!bodies.has(name) && !thin.includes(name)) throw unfelt(name, shape, setup.frame);
  }
  return levels;
}
