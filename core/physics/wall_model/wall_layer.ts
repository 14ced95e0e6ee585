/** What every wall model knows of its cells, as columns of its kernels. */
import { CaseError } from "../../base/errors.ts";
import { type Triple, UNIT_OFFSETS } from "../../base/triple.ts";
import { Items } from "../../grid/items.ts";
import { add, div, dot, type Expr, mul, sqrt, sub } from "../../kernel/expression.ts";
import { type Address, load } from "../../kernel/memory.ts";
import { directionOf } from "../../lattice/lattice.ts";
import type { LoadTerms } from "../../solver/boundaries.ts";
import { Columns } from "../../solver/columns.ts";
import type { StepTasks } from "../../solver/component.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { SiteAt } from "../../solver/populations.ts";
import type { Scope } from "../../solver/scope.ts";
import { vectorNames } from "../../solver/value_names.ts";
import { sampledCell, type WallCell } from "./wall_cells.ts";

/** A law is singular at the wall, so a cell that is nearer counts as this far away. */
const MIN_HEIGHT = 0.1;

/** The flow along a wall, relative to it. */
export interface Tangential {
  readonly speed: Expr;
  /** A unit vector, or zero in a fluid at rest. */
  readonly direction: readonly Expr[];
}

/** A wall model on one layer of cells. */
export interface WallRule {
  readonly layer: WallLayer;
  /** The stress on the wall in each cell, at the last step. */
  readonly stress: readonly Address[];
  /** The force on the wall that its links do not show. */
  readonly terms?: LoadTerms;
  /** Advances the rule's averages, once a step's collision has been queued. */
  advance?(): void;
  prepare(scope: Scope): StepTasks;
}

/** A layer of cells along one wall of one level, with their geometry as kernel columns. */
export class WallLayer {
  readonly columns: Columns<WallCell>;
  /** The sites of a wall cell. */
  readonly own: SiteAt;
  /** The sites of the cell whose velocity the model reads. */
  readonly sampled: SiteAt;
  readonly normal: readonly Expr[];
  /** The wall cell's distance from the wall, in cells. */
  readonly distance: Expr;
  /** The sampled cell's distance from the wall, in cells. */
  readonly height: Expr;
  readonly wallVelocity: readonly Expr[];

  constructor(
    readonly state: LevelState,
    scope: Scope,
    readonly name: string,
    cells: readonly WallCell[],
    height: number,
    /** Whether the wall is flat and along the axes at every cell. */
    readonly isFlat: boolean,
  ) {
    const { level, setup: { lattice: { dimensions } } } = state;
    const key = `${isFlat ? "flat" : "curved"} wall ${JSON.stringify(name)}`;
    const columns = new Columns(scope, cells, new Items(key, level, cells.map(({ cell }) => cell)));
    this.columns = columns;

    const samples = new Map(cells.map((cell) => [cell, sampledCell(level, cell, height)]));
    const sitesOf = (key: string, cellOf: (item: WallCell) => Triple): SiteAt => (offset) =>
      columns.site(`${key} ${offset}`, (item) => level.siteAt(cellOf(item), offset));
    this.own = sitesOf("own", ({ cell }) => cell);
    this.sampled = sitesOf("sampled", (item) => samples.get(item)!.cell);

    const { drives } = state.boundaries;
    const drive = drives.get(name) ?? drives.get(state.setup.patches.get(name)?.on ?? name);
    const feet = new Map(cells.map((item) => [
      item,
      level.frame.position(...item.cell).map((x, axis) =>
        x - item.distance * level.frame.spacing * item.normal[axis]
      ),
    ]));
    if (drive?.changesAt([...feet.values()])) {
      throw new CaseError(
        `wallModel cannot follow ${drive.field}, whose velocity is a function of time.\n` +
          "Give it a steady velocity and a ramp, or leave it out of wallModel.on.",
      );
    }

    const values = columns.values((item) => [
      ...[item.distance, samples.get(item)!.height].map((y) => Math.max(MIN_HEIGHT, y)),
      ...item.normal.slice(0, dimensions),
      ...drive?.velocities([feet.get(item)!], 0)[0] ?? new Array(dimensions).fill(0),
    ]);
    this.distance = values[0];
    this.height = values[1];
    this.normal = values.slice(2, 2 + dimensions);
    this.wallVelocity = values.slice(2 + dimensions).map((u) => mul(drive?.rampFactor ?? 0, u));
  }

  /** A vector less its normal part. */
  alongWall(vector: readonly Expr[]): Expr[] {
    const across = dot(vector, this.normal);
    return vector.map((component, axis) => {
      const n = this.normal[axis];
      return n === 1 || n === -1 ? 0 : sub(component, mul(across, n));
    });
  }

  /** The speed and direction of a velocity along the wall, relative to the wall. */
  tangential(velocity: readonly Expr[]): Tangential {
    const along = this.alongWall(velocity.map((u, axis) => sub(u, this.wallVelocity[axis])));
    const speed = sqrt(add(dot(along, along), 1e-30));
    return { speed, direction: along.map((component) => mul(component, div(1, speed))) };
  }

  /** Slots for the wall shear stress, which each step computes anew and measurements then read. */
  stressSlots(): Address[] {
    const names = vectorNames("stress", this.state.setup.lattice.dimensions);
    return this.columns.slots("stress", names, { ifMissing: "warn" });
  }

  /** Slots for a force on the wall that the links do not show, and its terms. */
  extraForce(): { slots: Address[]; terms: LoadTerms } {
    const { lattice } = this.state.setup;
    const directions = lattice.axes.map((axis) => directionOf(lattice, UNIT_OFFSETS[axis]));
    // A term reads the component of its direction, so each part of the force lies in that of its axis.
    const parts = vectorNames("force", lattice.dimensions);
    const names = Array.from(
      { length: Math.max(...directions) + 1 },
      (_, i) => parts[directions.indexOf(i)],
    );
    const slots = this.columns.slots("extra force", names, { ifMissing: "warn" });
    const terms: LoadTerms = {
      on: (patch) =>
        (patch === this.name ? this.columns.items : []).flatMap(({ cell }, site) =>
          directions.map((direction) => ({ cell, direction, site, weight: 1 }))
        ),
      valueAt: (site, component) => load({ ...slots[0], component, site }),
    };
    return { slots: directions.map((direction) => slots[direction]), terms };
  }
}
