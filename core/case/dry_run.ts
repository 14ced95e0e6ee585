/**
 * Estimates a case's cost on some ranks from its partition, without allocating fields or stepping.
 */
import { perAxis, UNIT_OFFSETS } from "../base/triple.ts";
import { SINGLE_PROCESS } from "../grid/communicator.ts";
import type { Partition } from "../grid/partition/partition.ts";
import { survey } from "../grid/partition/survey.ts";
import type { Setup } from "../solver/setup.ts";
import { checkCellCount } from "./assemble.ts";

/** The figures of a machine that the performance model needs. */
interface Machine {
  /** The cell updates per second of one rank by itself. */
  readonly rate: number;
  /** The seconds that a message takes, however short. */
  readonly latency: number;
  /** The bytes per second that one rank sends while all do. */
  readonly bandwidth: number;
  /** The size in bytes of one population in a message. */
  readonly bytes: number;
}

/**
 * One level of a {@linkcode PartitionPlan}. Its traffic is estimated from the sides that blocks
 * share, and counts only the flow's populations.
 */
export interface LevelPlan {
  /** The number of fluid cells. */
  readonly cells: number;
  /** The number of blocks that hold fluid. */
  readonly blocks: number;
  /** The load imbalance: the most cells on one rank divided by the mean, less 1. */
  readonly imbalance: number;
  /** The largest number of ranks that one rank sends to. */
  readonly neighbors: number;
  /** The bytes that all ranks together send in one step of this level. */
  readonly bytes: number;
}

/** How a case would be split among ranks, as {@linkcode planPartition} returns it. */
export interface PartitionPlan {
  readonly levels: readonly LevelPlan[];
  /** The bytes that all ranks together send in one step of level 0. */
  readonly bytes: number;
  /**
   * The share of the time that is spent computing, by a model and not by measurement. In the model,
   * each level waits for its slowest rank, and no message overlaps with work.
   */
  readonly modelledEfficiency: number;
}

/** For each rank, the number of cell sides that it sends across, and the ranks that it sends to. */
class Traffic {
  readonly sides: Float64Array;
  readonly neighbors: Set<number>[];

  constructor(ranks: number) {
    this.sides = new Float64Array(ranks);
    this.neighbors = Array.from(this.sides, () => new Set());
  }

  add(from: number, to: number, sides: number): void {
    if (from === to) return;
    this.sides[from] += sides;
    this.neighbors[from].add(to);
  }
}

/** Adds the traffic within a level. Two blocks share as much of a side as the emptier one fills. */
function addSides(
  { blocks, filled }: Partition,
  periodic: readonly boolean[],
  traffic: Traffic,
): void {
  const byPlace = new Map(filled.map((block) => [blocks.placeOf(block.at), block]));
  for (const block of filled) {
    UNIT_OFFSETS.forEach((unit, axis) => {
      const next = perAxis((a) => (block.at[a] + unit[a]) % blocks.counts[a]);
      const crossesFace = next[axis] === 0 && !periodic[axis];
      const other = crossesFace ? undefined : byPlace.get(blocks.placeOf(next));
      if (!other) return;

      const sides = Math.min(block.cells, other.cells) / blocks.sideOf(axis);
      traffic.add(block.rank, other.rank, sides);
      traffic.add(other.rank, block.rank, sides);
    });
  }
}

function sum(values: Iterable<number>): number {
  return [...values].reduce((a, b) => a + b);
}

function largest(values: Iterable<number>): number {
  return [...values].reduce((a, b) => Math.max(a, b));
}

/**
 * Plans a case's partition for some ranks. A rank's time for one step of a level is modelled as
 * cells / rate + neighbours · latency + bytes / bandwidth.
 */
export function dryRun(
  setup: Setup,
  ranks: number,
  { rate, latency, bandwidth, bytes }: Machine,
): PartitionPlan {
  checkCellCount(setup.frame, ranks);
  const { frames, censuses, partitions, slab } = survey(setup, SINGLE_PROCESS, ranks);
  const { velocities, dimensions } = setup.lattice;

  const traffic = frames.map(() => new Traffic(ranks));
  partitions.forEach((partition, index) => {
    addSides(partition, frames[index].periodic, traffic[index]);
    const finer = partitions[index + 1];
    if (!finer) return;

    // A block's cells on the interface exchange with the finer level's rank at the block's centre.
    const { blocks } = partition;
    const { active, covered } = slab[index];
    const facing = blocks.tally(frames[index].dilate(covered, 1).intersection(active));
    for (let k = 0; k < facing.length; k += 4) {
      const block = perAxis((axis) => facing[k + axis]);
      const corner = blocks.cornerOf(block);
      const fineCenter = perAxis((axis) => 2 * corner[axis] + blocks.sideOf(axis));
      const coarseRank = partition.rankOf(block);
      const fineRank = finer.rankOf(finer.blocks.of(fineCenter));
      traffic[index].add(coarseRank, fineRank, facing[k + 3]);
      traffic[index + 1].add(fineRank, coarseRank, 2 ** (dimensions - 1) * facing[k + 3]);
    }
  });

  const bytesPerSide = bytes * velocities.filter(([x]) => x > 0).length;
  let idealTime = 0;
  let modelledTime = 0;
  const levels = partitions.map(({ filled }, index): LevelPlan => {
    const { cells } = censuses[index];
    const { sides, neighbors } = traffic[index];
    const loads = new Float64Array(ranks);
    for (const block of filled) loads[block.rank] += block.cells;

    const times = loads.map((load, rank) =>
      load / rate + neighbors[rank].size * latency + bytesPerSide * sides[rank] / bandwidth
    );
    idealTime += 2 ** index * cells / ranks / rate;
    modelledTime += 2 ** index * largest(times);
    return {
      cells,
      blocks: filled.length,
      imbalance: cells === 0 ? 0 : largest(loads) * ranks / cells - 1,
      neighbors: largest(neighbors.map(({ size }) => size)),
      bytes: Math.round(bytesPerSide * sum(sides)),
    };
  });

  return {
    levels,
    bytes: sum(levels.map(({ bytes }, index) => bytes * 2 ** index)),
    modelledEfficiency: idealTime / modelledTime,
  };
}
