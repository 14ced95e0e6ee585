/**
 * Components: all physics beyond the plain flow. A subgrid model, a scalar, a wall model and a fluid
 * with laws of its own each declare what they add, and the solver knows nothing else about them.
 *
 * A component keeps its fields in a `Scope`, whose registry tells checkpoints, regrids and the halo
 * exchange what they are. What it reads of its neighbours follows from its kernels.
 */
import { show } from "../base/check.ts";
import type { DivergenceError } from "../base/errors.ts";
import type { Triple } from "../base/triple.ts";
import type { Vector } from "../base/vector.ts";
import type { Level } from "../grid/level.ts";
import type { Link } from "../grid/link.ts";
import type { Task } from "../kernel/backend.ts";
import { add, type Expr, mul } from "../kernel/expression.ts";
import type { Buffer, Index, Store } from "../kernel/memory.ts";
import type { Kernel } from "../kernel/program.ts";
import type { Cell } from "../lattice/cell.ts";
import type { Neighbors } from "../lattice/differences.ts";
import type { Lattice } from "../lattice/lattice.ts";
import type { Boundaries, LoadTerms } from "./boundaries.ts";
import type { Need } from "./coupling.ts";
import type { LevelState } from "./level_state.ts";
import type { Populations, SiteAt } from "./populations.ts";
import type { Scope } from "./scope.ts";
import type { Solver } from "./solver.ts";

/** A component's own launches within a level's step. */
export interface StepTasks {
  /** Runs before the collision, while the cells stand between steps. */
  readonly before?: readonly Task[];
  /** Runs after the collision and the boundary rules, before any finer level steps. */
  readonly afterBoundaries?: readonly Task[];
  /** Runs between two steps of the next finer level. */
  readonly betweenFineSteps?: readonly Task[];
  /** Runs when the level's step is complete, that of finer levels too. */
  readonly after?: readonly Task[];
}

/** The tasks of several parts, in their order. */
export function joinTasks(parts: readonly StepTasks[]): Required<StepTasks> {
  const all = (phase: keyof StepTasks): Task[] => parts.flatMap((part) => part[phase] ?? []);
  return {
    before: all("before"),
    afterBoundaries: all("afterBoundaries"),
    betweenFineSteps: all("betweenFineSteps"),
    after: all("after"),
  };
}

/** A part of a measurement: tasks whose last one has sums, and what those are multiplied by. */
export interface Part {
  readonly tasks: readonly Task[];
  readonly scale: number;
  /** The component of the result that its first sum adds to. Default: 0. */
  readonly offset?: number;
}

/** How a transported quantity enters one level. */
export interface Inflow {
  /** In m²/s. */
  readonly diffusivity: number;
  /** Measures what has come through a patch in the last step. */
  through(patch: string, scope: Scope): Part;
}

/** A field that must have settled before a run counts as steady. */
export interface EvolvingField {
  /** In any unit and from any zero, as long as all levels agree on them. */
  value(cell: Cell): Expr;
  /** Whether nothing holds its mean, so that it may rise for ever with a steady shape. */
  readonly mayDrift?: boolean;
}

/** Cells of a patch whose wall shear stress a component sets. */
export interface ModelledWall {
  readonly patch: string;
  readonly cells: readonly Triple[];
  /** Holds the stress on the wall in each of the cells, at the last step. */
  readonly stress: Buffer;
}

/** Which cells hold fluid, where some active cells may hold little or none. */
export interface Occupancy {
  /** 1 if a cell holds any fluid, and 0 if it is empty. */
  isFilled(site: Index): Expr;
  /** A value of a cell, times the share of the cell that is filled. */
  weighted(site: Index, value: Expr): Expr;
}

/** What a component adds to the collision of each cell. All components' terms apply. */
interface CollisionTerms {
  /** Changes the relaxation time. */
  relaxationTime?(cell: Cell, soFar: Expr): Expr;
  /** Changes the relaxation time once more, after every component's `relaxationTime`. */
  finalRelaxationTime?(cell: Cell, soFar: Expr): Expr;
  /** A body force per mass, from the cell as it would be without any component's force. */
  acceleration?(cell: Cell): readonly Expr[];
  /** What is added to each population after the collision. */
  source?(cell: Cell): Expr[];
  /** Stores the component's own state. `collided` has the populations before any source. */
  stores?(cell: Cell, collided: readonly Expr[]): Store[];
}

/** What a component may replace of the plain flow. Of each, the first that is given applies. */
interface Replacements {
  /** Sets the level's state at the start, in place of the equilibrium of `initial`. */
  initialize?(): void;
  /** Builds the level's boundary rules, in place of the case's. */
  boundaries?(): Boundaries;
  /** The cell at some sites, as it stands between steps. */
  cellAt?(at: SiteAt, neighbors?: Neighbors): Cell;
  /** The kernel that collides and streams. `plain` builds the one that it replaces. */
  collision?(plain: () => Kernel): Kernel;
  readonly occupancy?: Occupancy;
  /** What a cell shows its neighbours as its density. Zero hides it from them. Default: 1. */
  shownDensity?(cell: Cell): Expr;
  /** In a sweep: 1 where a cell has blown up, and 0 elsewhere. */
  damage?(): Expr;
}

/** What a component offers to measurements. */
interface Readings {
  /** In lattice units, but for scalars, which are in their own. */
  readonly quantities?: Readonly<Record<string, (cell: Cell, molecular: Expr) => readonly Expr[]>>;
  /** Whether its quantities come from a file, and so are in SI units. */
  readonly isStored?: boolean;
  /** The factor on one of its quantities in an integral, if it conserves that per mass of fluid. */
  weight?(cell: Cell, quantity: string): Expr;
  /** The fields that it advances in time beside the flow's velocity, by the names of their quantities. */
  readonly evolving?: ReadonlyMap<string, EvolvingField>;
  /** What enters through patches, by the name of each quantity that it transports. */
  readonly inflows?: ReadonlyMap<string, Inflow>;
  readonly modelledWalls?: readonly ModelledWall[];
  /** Forces on patches that their links do not show. */
  readonly loads?: readonly LoadTerms[];
  /** More sums for a patch's load. `factorsOf` gives each sum's share of a link's momentum. */
  loadSums?(patch: string, factorsOf: (link: Link) => readonly number[], scope: Scope): Task[][];
}

/** A component on one level. Everything is in that level's lattice units. */
export interface LevelComponent extends CollisionTerms, Replacements, Readings {
  /** More sets of populations, which stream, bounce and cross interfaces with the flow's. */
  readonly populations?: readonly Populations[];
  /** Whether the flow may have jumps, at which a slope across an interface would overshoot. */
  readonly hasJumps?: boolean;
  /** Called before the collision of the level's step of that number is queued. */
  beginStep?(step: number): void;
  /** Called when a step's collision has been queued. */
  advance?(): void;
  /** Gives its launches. Called whenever the level's components have changed, since its cells depend on all. */
  prepare?(scope: Scope): StepTasks;
  /** Turns the level's state into that of a time step which is `ratio` times as long. */
  rescale?(ratio: number): void;
}

/** A model of some physics. Each attachment binds it anew, so it starts fresh. */
export interface Component {
  /** For messages. */
  readonly name: string;
  /** What it provides. No two attached components may provide the same. */
  readonly quantities?: readonly string[];
  /** What else no two may share, such as a wall, in words for a message. */
  readonly claims?: readonly string[];
  /** Whether it leaves the flow as it is, and so suits every lattice. */
  readonly onlyWatches?: boolean;
  /** The rate at which it makes a scalar at a position, so that a run can check where that is. */
  source?(position: Vector): number;
  /** What the coupling must carry, beside any eddy viscosity. */
  readonly needs?: Need;
  /** What the resolver must know of it on a grid, beyond what these declarations tell. */
  features?(grid: readonly Level[]): readonly string[];
  /** For a component of the case itself: about how many numbers it adds to each site's memory. */
  valuesPerSite?(lattice: Lattice): number;
  /** Explains a run that has blown up, in place of the general advice. */
  explainDamage?(solver: Solver, time: number): Promise<DivergenceError>;
  /** Binds it to one level. Its buffers belong to `scope`. It may refuse the case. */
  bind?(state: LevelState, scope: Scope): LevelComponent;
  /** In place of `bind`, for a component whose levels know each other. */
  bindLevels?(solver: Solver, scope: Scope): LevelComponent[];
}

/** What a component shares with no other, in words for a message. */
export function claimsOf({ quantities = [], claims = [] }: Component): string[] {
  return [...quantities.map((quantity) => `the quantity ${show(quantity)}`), ...claims];
}

/** A component that adds to the collision's viscosity: τ = τ₀ + ν_t / cs². */
export function eddyViscosityComponent(
  viscosity: (cell: Cell, molecular: Expr) => Expr,
): LevelComponent {
  return {
    relaxationTime: (cell, molecular) =>
      add(molecular, mul(1 / cell.lattice.temperature, viscosity(cell, molecular))),
    quantities: { eddyViscosity: (cell, molecular) => [viscosity(cell, molecular)] },
  };
}
