/** The partition of a case. Each rank counts the cells of one slab of the domain, and all share the counts of blocks. */
import { refuseIf } from "../../base/errors.ts";
import { perAxis } from "../../base/triple.ts";
import { CellSet } from "../cell_set.ts";
import type { Communicator } from "../communicator.ts";
import type { Frame } from "../frame.ts";
import { emptyZone, framesOf, type GridDefinition, noFluid } from "../grid.ts";
import { type Census, censusOf, joinCensuses } from "../intervals.ts";
import { Blocks, Partition } from "./partition.ts";
import { type Cutout, cutOut, type Seen } from "./windows.ts";

/** With fewer cells, a rank would be nothing but halo. */
const LEAST_CELLS = 64;

export interface Survey {
  readonly frames: readonly Frame[];
  readonly censuses: readonly Census[];
  readonly partitions: readonly Partition[];
  /** The bodies that fill a cell. */
  readonly bodies: ReadonlySet<string>;
  /** This rank's slab of each level. */
  readonly slab: readonly Cutout[];
}

/** `ranks` differs from the communicator's size in a dry run. */
export function survey(setup: GridDefinition, communicator: Communicator, ranks: number): Survey {
  const frames = framesOf(setup.frame, setup.finest, setup.bodies);
  const { shape, dimensions } = setup.frame;
  const layer = (rank: number): number =>
    Math.floor(shape[dimensions - 1] * rank / communicator.size);
  const window = CellSet.box({
    min: perAxis((axis) => axis === dimensions - 1 ? layer(communicator.rank) : 0),
    max: perAxis((axis) => axis === dimensions - 1 ? layer(communicator.rank + 1) : shape[axis]),
  });
  const seen: Seen = { zones: new Set(), bodies: new Set() };
  const slab = cutOut(setup, frames, [window], seen);
  const all = communicator.gather("counting cells", {
    seen,
    censuses: slab.map(({ zone, active }) => censusOf(zone, active)),
  });
  setup.refine.forEach(({ level }, number) => {
    if (!all.some(({ seen }) => seen.zones.has(number))) {
      throw emptyZone(number, level - 1, frames[level - 1]);
    }
  });
  const censuses = frames.map((_, index) =>
    joinCensuses(all.map(({ censuses }) => censuses[index]))
  );
  const cells = censuses.reduce((sum, { cells }) => sum + cells, 0);
  const most = Math.max(1, Math.floor(cells / LEAST_CELLS));
  if (cells === 0) throw noFluid(setup.bodies);
  refuseIf(
    ranks > most,
    `The grid's ${cells} cells cannot feed ${ranks} ranks: each needs ${LEAST_CELLS} at the least, and a hundred thousand to be worth its messages`,
    `Start no more than ${most}, or use a smaller domain.spacing`,
  );
  const partitions = censuses.map((census, index) => {
    const blocks = new Blocks(census, dimensions, ranks);
    return new Partition(
      blocks,
      communicator.gather("counting blocks", blocks.tally(slab[index].active)),
      ranks,
    );
  });
  return {
    frames,
    censuses,
    partitions,
    slab,
    bodies: new Set(all.flatMap(({ seen }) => [...seen.bodies])),
  };
}
