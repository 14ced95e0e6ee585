/** One level of a grid: which cells it computes, and where they are stored. */
import { perAxis, type Triple } from "../base/triple.ts";
import type { Shape } from "../geometry/shape.ts";
import type { FusedPass, Sweepable } from "../kernel/backend.ts";
import type { Reach, StencilEntry } from "../kernel/memory.ts";
import type { Program } from "../kernel/program.ts";
import { Table } from "../kernel/table.ts";
import { type CellBox, CellSet } from "./cell_set.ts";
import { type Communicator, SINGLE_PROCESS } from "./communicator.ts";
import type { Frame } from "./frame.ts";
import { type Census, censusOf } from "./intervals.ts";
import { ThinParts } from "./thin_parts.ts";

/** What stands at a place in the domain, as one level sees it. */
export type Occupant = "fluid" | "finer" | "coarser" | "solid" | "overlapped";

/** What a level has if its coupling lets it overlap with others. */
export interface Overlap {
  readonly tile: Level;
  readonly own: CellSet;
  readonly fed: CellSet;
  readonly solid: CellSet;
  /** Whether the level goes on by itself under the finer one. */
  readonly isOneWay: boolean;
}

/** Runs are cut to about this length, so that back ends can share them out. */
const LONGEST_RUN = 2048;

/** The cells in a cache line of f32. A vector that straddles two lines costs half as much again. */
const ALIGNMENT = 16;

/** Rows and runs shorter than this are not worth the gaps and cuts that align them. */
const WORTH_ALIGNING = 40;

/** A level's sites are its stored cells, numbered row after row, with gaps that align long rows. */
export class Level {
  /** 0 for the coarsest. */
  readonly index: number;
  /** The active cells and one layer around them, which holds the links that leave the level. */
  readonly stored: CellSet;
  /** The length of a buffer with a value for each stored cell. */
  readonly sites: number;
  readonly thin: ThinParts;
  /** An x whose sites are multiples of the alignment. Undefined if rows are not aligned. */
  readonly #anchor: number | undefined;
  readonly #padded: CellSet[] = [];
  #rim: CellSet | undefined;
  #census: Census | undefined;
  readonly #runs = new Map<string, Int32Array>();

  constructor(
    readonly frame: Frame,
    readonly coarser: Level | undefined,
    /** The cells that belong to this level or a finer one, fluid or not. */
    readonly zone: CellSet,
    /** The part of the zone that finer levels take over. */
    readonly covered: CellSet,
    /** The fluid cells that this level computes. */
    readonly active: CellSet,
    bodies: ReadonlyMap<string, Shape> = new Map(),
    readonly overlap?: Overlap,
    readonly subdomain?: Subdomain,
  ) {
    this.index = coarser ? coarser.index + 1 : 0;
    let intervals = 0;
    active.forEachInterval(() => intervals++);
    if (active.size >= WORTH_ALIGNING * intervals) this.#anchor = active.bounds.min[0];
    ({ cells: this.stored, sites: this.sites } = this.padded(1));
    this.thin = new ThinParts(this, bodies);
  }

  /** The same level as cells that lie side by side with those of the others. */
  get tile(): Level {
    return this.overlap?.tile ?? this;
  }

  /** The active sites that count in results. The others only serve the coupling. */
  get own(): CellSet {
    return this.overlap?.own ?? this.active;
  }

  /** Those of them that are this rank's. */
  get owned(): CellSet {
    return this.subdomain?.owned ?? this.own;
  }

  /** The same for a sweep. */
  get counted(): Sweepable {
    return this.owned === this.active
      ? this
      : { runs: (stencil) => this.#cachedRuns(this.owned, stencil) };
  }

  get communicator(): Communicator {
    return this.subdomain?.communicator ?? SINGLE_PROCESS;
  }

  get census(): Census {
    return this.#census ??= this.subdomain?.census ?? censusOf(this.zone, this.active);
  }

  /** The zone's, on all ranks together. */
  get bounds(): CellBox {
    return this.subdomain?.census.bounds ?? this.zone.bounds;
  }

  /** Whether it computes every cell of the domain. */
  get isWholeGrid(): boolean {
    return (this.subdomain?.census.cells ?? this.active.size) ===
      this.frame.shape.reduce((a, b) => a * b);
  }

  /** The active sites that the coarser level refills. */
  get fed(): CellSet {
    return this.overlap?.fed ?? CellSet.empty;
  }

  /** Whether a coupling replaces all of a site's populations after each step, or after each of the coarser level's. */
  isRefilled([x, y, z]: Triple): boolean {
    return this.fed.has(x, y, z) ||
      (this.overlap !== undefined && this.covered.has(x, y, z) && !this.overlap.isOneWay);
  }

  /** The cells of the domain that touch a vertex, each with its side of it along the axes. */
  cellsAround(vertex: Triple): { cell: Triple; side: Triple }[] {
    const { tiles } = this.frame;
    return Array.from({ length: 2 ** tiles.dimensions }, (_, k) => ({
      cell: tiles.step(vertex, perAxis((axis) => -(k >> axis & 1))),
      side: perAxis((axis) => axis < tiles.dimensions ? 1 - 2 * (k >> axis & 1) : 0),
    })).filter(({ cell }) => cell.every((x, axis) => !tiles.isBeyond(axis, x)));
  }

  /** How much an active site counts beside those of other levels: a vertex on an interface counts in part on both. */
  shareOf(site: Triple): number {
    if (!this.overlap || !this.frame.onVertices) {
      return Number(this.owned === this.active || this.owned.has(site[0], site[1], site[2]));
    }
    const cells = this.cellsAround(site);
    const { zone, covered } = this.tile;
    return cells.filter(({ cell }) => zone.has(...cell) && !covered.has(...cell)).length /
      cells.length;
  }

  /** The active cells and so many layers around them, the first as thick as the lattice reaches, and the length of a buffer that holds those. */
  padded(reach: number): { readonly cells: CellSet; readonly sites: number } {
    if (!this.#padded[reach]) {
      const cells = this.frame.dilate(this.active, reach + this.frame.reach - 1);
      const anchor = this.#anchor;
      this.#padded[reach] = anchor === undefined
        ? cells
        : new CellSet(cells.bounds, (y, z) =>
          cells.row(y, z), (x, site) =>
          (x - anchor - site) & (ALIGNMENT - 1));
    }
    return { cells: this.#padded[reach], sites: this.#padded[reach].extent };
  }

  /** The layers of one of those sets, and −1 for any other. */
  layersOf(cells: CellSet): number {
    return this.#padded.indexOf(cells);
  }

  /** The site of a stored cell, or −1. */
  site(cell: Triple): number {
    return this.stored.indexOf(cell[0], cell[1], cell[2]);
  }

  /** The site at an offset from a cell. */
  siteAt(cell: Triple, [x, y, z, layers = 1]: Reach): number {
    return this.padded(layers).cells.indexOf(...this.frame.step(cell, [x, y, z]));
  }

  isActive(cell: Triple): boolean {
    return this.active.has(cell[0], cell[1], cell[2]);
  }

  /** A place is fluid or solid as a whole cell of the level that computes it. */
  occupant([x, y, z]: Triple): Occupant {
    if (this.active.has(x, y, z)) return "fluid";
    if (this.overlap) return this.overlap.solid.has(x, y, z) ? "solid" : "overlapped";
    if (this.covered.has(x, y, z)) return "finer";
    return this.coarser?.active.has(x >> 1, y >> 1, z >> 1) ? "coarser" : "solid";
  }

  /** The active cells that have a neighbour, straight or diagonal, which is not active. */
  rim(): CellSet {
    return this.#rim ??= this.active.intersection(
      this.frame.dilate(this.stored.difference(this.active), this.frame.reach),
    );
  }

  /** The active cells as the runs of a sweep.  */
  runs(stencil: readonly StencilEntry[]): Int32Array {
    return this.#cachedRuns(this.active, stencil);
  }

  #cachedRuns(cells: CellSet, stencil: readonly StencilEntry[]): Int32Array {
    const key = `${cells === this.active} ${stencil.join(" ")}`;
    let runs = this.#runs.get(key);
    if (!runs) this.#runs.set(key, runs = this.#findRuns(cells, stencil, true));
    return runs;
  }

  /** Some of the active cells, for a sweep of their own. */
  subset(cells: CellSet): Sweepable {
    return { runs: (stencil) => this.#findRuns(cells, stencil, true) };
  }

  /** A sweep over some of the active cells, to follow a sweep over all of them. Its `rank` counts the cells of `ranked`. */
  sweepFusedPass(cells: CellSet, program: Program, ranked: CellSet): FusedPass {
    // Within one row, a run of these cells always lies within a run of the active ones.
    const runs = this.#findRuns(cells, program.stencil, false, ranked);
    const width = 2 + program.stencil.length;
    return {
      shape: "sweep",
      program,
      runs,
      fusedPasses: [],
      owners: runs.filter((_, k) => k % width === 0),
    };
  }

  #findRuns(
    cells: CellSet,
    stencil: readonly StencilEntry[],
    joinRows: boolean,
    ranked: CellSet = cells,
  ): Int32Array {
    const { frame } = this;
    const runs = new Table(Int32Array);
    const width = 2 + stencil.length;
    const reach = Math.max(1, ...stencil.map((entry) => entry === "rank" ? 0 : Math.abs(entry[0])));
    const run: number[] = new Array(width).fill(0);
    /** Rows that follow each other in memory, with all their neighbours, make one run. */
    const joinsLast = (): boolean => {
      const { values } = runs;
      const last = (runs.rows - 1) * width;
      const known = values[last + 1];
      if (!joinRows || runs.rows === 0 || known + run[1] > LONGEST_RUN) return false;
      if (run[1] >= WORTH_ALIGNING && run[0] % ALIGNMENT === 0 && values[last] % ALIGNMENT !== 0) {
        return false;
      }
      return run.every((site, k) => k === 1 || values[last + k] + known === site);
    };
    cells.forEachInterval((start, end, y, z) => {
      const cuts = this.#cuts(y, z, reach);
      for (let x = start; x < end; x += run[1]) {
        const isAtSeam = frame.periodic[0] && (x <= reach || x >= frame.shape[0] - reach);
        run[0] = x === start ? this.site([x, y, z]) : run[0] + run[1];
        stencil.forEach((entry, k) => {
          if (x > start && !(isAtSeam && entry !== "rank" && entry[0] !== 0)) run[2 + k] += run[1];
          else {run[2 + k] = entry === "rank"
              ? ranked.indexOf(x, y, z)
              : this.siteAt([x, y, z], entry);}
        });
        run[1] = cuts.reduce((next, cut) => cut > x && cut < next ? cut : next, end) - x;
        if (joinsLast()) runs.values[(runs.rows - 1) * width + 1] += run[1];
        else runs.add(run);
      }
    });
    return runs.take().slice();
  }

  /** Where the runs of a row may start, beside the starts of its intervals. */
  #cuts(y: number, z: number, reach: number): number[] {
    const { periodic, shape } = this.frame;
    const row = this.active.row(y, z);
    const anchor = this.#anchor;
    const cuts = periodic[0]
      ? Array.from({ length: reach }, (_, k) => [k + 1, shape[0] - 1 - k]).flat()
      : [];
    for (let k = 0; k < row.length; k += 2) {
      const start = periodic[0] ? Math.max(reach, row[k]) : row[k];
      const aligned = anchor === undefined ? start : start + ((anchor - start) & (ALIGNMENT - 1));
      for (let x = aligned; x + WORTH_ALIGNING <= row[k + 1]; x += LONGEST_RUN) cuts.push(x);
    }
    return cuts;
  }
}

/** What a level knows if its active cells are only some of the whole level's. */
export interface Subdomain {
  readonly communicator: Communicator;
  readonly census: Census;
  /** The cells that this rank computes. The others are its halo. */
  readonly owned: CellSet;
  /** The cells whose neighbours are all known here, so that their links can be sorted. */
  readonly trusted: CellSet;
  ownerOf(cell: Triple): number;
}
