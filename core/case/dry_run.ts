/** What a case would cost on so many ranks, from its blocks alone. Nothing is allocated, and no step is taken. */
import { perAxis, type Triple, UNIT_OFFSETS } from "../base/triple.ts";
import { SINGLE_PROCESS } from "../grid/communicator.ts";
import type { Partition } from "../grid/partition/partition.ts";
import { survey } from "../grid/partition/survey.ts";
import type { Setup } from "../solver/setup.ts";
import { checkCellCount } from "./assemble.ts";

/** A machine, for the model. */
export interface Machine {
  /** The cell updates per second of one rank by itself. */
  readonly rate: number;
  /** The seconds that a message takes, however short. */
  readonly latency: number;
  /** The bytes per second that one rank sends while all do. */
  readonly bandwidth: number;
  /** Of one population in a message. */
  readonly bytes: number;
}

/** One level of a {@linkcode PartitionPlan}. Its traffic is estimated from the sides of blocks, for the flow alone. */
export interface LevelPlan {
  readonly cells: number;
  readonly blocks: number;
  /** The most cells on a rank over the mean, less 1. */
  readonly imbalance: number;
  /** The most ranks that one sends to. */
  readonly neighbors: number;
  /** What all ranks together send in one step of this level. */
  readonly bytes: number;
}

/** From {@linkcode planPartition}. */
export interface PartitionPlan {
  readonly levels: readonly LevelPlan[];
  /** What all ranks together send in one step of level 0. */
  readonly bytes: number;
  /** A model, not a measurement: the share of the time spent computing if each level waits for its slowest rank, and no message overlaps with work. */
  readonly modelledEfficiency: number;
}

/** The cell sides that each rank sends across, and to whom. */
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

/** Two blocks share their side as far as the emptier one is filled. */
function addSides(
  { blocks, filled }: Partition,
  periodic: readonly boolean[],
  traffic: Traffic,
): void {
  const byPlace = new Map(filled.map((block) => [blocks.placeOf(block.at), block]));
  for (const block of filled) {
    UNIT_OFFSETS.forEach((unit, axis) => {
      const next = perAxis((a) => (block.at[a] + unit[a]) % blocks.counts[a]);
      const other = next[axis] > 0 || periodic[axis]
        ? byPlace.get(blocks.placeOf(next))
        : undefined;
      if (!other) return;
      const sides = Math.min(block.cells, other.cells) / blocks.sideOf(axis);
      traffic.add(block.rank, other.rank, sides);
      traffic.add(other.rank, block.rank, sides);
    });
  }
}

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
    const { blocks } = partition;
    const { active, covered } = slab[index];
    const facing = finer ? blocks.tally(frames[index].dilate(covered, 1).intersection(active)) : [];
    for (let k = 0; k < facing.length; k += 4) {
      const at: Triple = perAxis((axis) => facing[k + axis]);
      const corner = blocks.cornerOf(at);
      const coarse = partition.rankOf(at);
      const fine = finer.rankOf(
        finer.blocks.of(perAxis((axis) => 2 * corner[axis] + blocks.sideOf(axis))),
      );
      traffic[index].add(coarse, fine, facing[k + 3]);
      traffic[index + 1].add(fine, coarse, 2 ** (dimensions - 1) * facing[k + 3]);
    }
  });
  const perSide = bytes * velocities.filter(([x]) => x > 0).length;
  const sum = (values: Iterable<number>): number => [...values].reduce((a, b) => a + b);
  const most = (values: Iterable<number>): number => [...values].reduce((a, b) => Math.max(a, b));
  let [ideal, modelled] = [0, 0];
  const levels = partitions.map(({ filled }, index): LevelPlan => {
    const { cells } = censuses[index];
    const { sides, neighbors } = traffic[index];
    const loads = new Float64Array(ranks);
    for (const block of filled) loads[block.rank] += block.cells;
    ideal += 2 ** index * cells / ranks / rate;
    modelled += 2 ** index *
      most(
        loads.map((load, rank) =>
          load / rate + neighbors[rank].size * latency + perSide * sides[rank] / bandwidth
        ),
      );
    return {
      cells,
      blocks: filled.length,
      imbalance: cells && most(loads) * ranks / cells - 1,
      neighbors: most(neighbors.map(({ size }) => size)),
      bytes: Math.round(perSide * sum(sides)),
    };
  });
  return {
    levels,
    bytes: sum(levels.map(({ bytes }, index) => bytes * 2 ** index)),
    modelledEfficiency: ideal / modelled,
  };
}
