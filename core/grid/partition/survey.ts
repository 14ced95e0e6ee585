/**
 * Partitions a case's grid without building it. Each rank counts the cells in one slab of the
 * domain, and the ranks then share their counts per block.
 */
import { refuseIf } from "../../base/errors.ts";
import type { CellSet } from "../cell_set.ts";
import { layersIn } from "../cells.ts";
import type { Communicator } from "../communicator.ts";
import type { Frame } from "../frame.ts";
import { emptyZoneError, framesOf, type GridDefinition, noFluidError } from "../grid.ts";
import { type Census, censusOf, joinCensuses } from "../intervals.ts";
import { Blocks, Partition } from "./partition.ts";
import { type Cutout, cutOut, type Seen } from "./windows.ts";

/** The least number of cells per rank. With fewer, a rank would be nothing but halo. */
const LEAST_CELLS = 64;

/** A partitioned grid. Each list has one entry per level. */
interface Survey {
  readonly frames: readonly Frame[];
  readonly censuses: readonly Census[];
  readonly partitions: readonly Partition[];
  /** The bodies that fill a cell. */
  readonly bodies: ReadonlySet<string>;
  /** This rank's slab of each level. */
  readonly slab: readonly Cutout[];
}

/** This rank's slab of level 0: an equal share of the layers across the last axis. */
function slabOf({ box, shape, dimensions }: Frame, { rank, size }: Communicator): CellSet {
  const last = dimensions - 1;
  const firstLayerOf = (rank: number): number => Math.floor(shape[last] * rank / size);
  return layersIn(box, last, firstLayerOf(rank), firstLayerOf(rank + 1));
}

/**
 * Partitions a grid for some ranks. Their number differs from the communicator's only in a dry run.
 */
export function survey(setup: GridDefinition, communicator: Communicator, ranks: number): Survey {
  const frames = framesOf(setup.frame, setup.finest, setup.bodies);
  const seen: Seen = { zones: new Set(), bodies: new Set() };
  const slab = cutOut(setup, frames, [slabOf(setup.frame, communicator)], seen);
  const all = communicator.allGather("counting cells", {
    seen,
    censuses: slab.map(({ zone, active }) => censusOf(zone, active)),
  });

  setup.refine.forEach(({ level }, number) => {
    if (!all.some(({ seen }) => seen.zones.has(number))) {
      throw emptyZoneError(number, level - 1, frames[level - 1]);
    }
  });

  const censuses = frames.map((_, index) =>
    joinCensuses(all.map(({ censuses }) => censuses[index]))
  );
  const cells = censuses.reduce((sum, { cells }) => sum + cells, 0);
  const mostRanks = Math.max(1, Math.floor(cells / LEAST_CELLS));
  if (cells === 0) throw noFluidError(setup.bodies);
  refuseIf(
    ranks > mostRanks,
    `The grid's ${cells} cells cannot feed ${ranks} ranks: each needs ${LEAST_CELLS} at the least, ` +
      "and a hundred thousand to be worth its messages",
    `Start no more than ${mostRanks}, or use a smaller domain.spacing`,
  );

  const partitions = censuses.map((census, index) => {
    const blocks = new Blocks(census, setup.frame.dimensions, ranks);
    const tallies = communicator.allGather("counting blocks", blocks.tally(slab[index].active));
    return new Partition(blocks, tallies, ranks);
  });
  const bodies = new Set(all.flatMap(({ seen }) => [...seen.bodies]));
  return { frames, censuses, partitions, slab, bodies };
}
