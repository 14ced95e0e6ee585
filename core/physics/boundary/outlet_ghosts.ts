/**
 * The pressure outlet on a body, at any angle to the grid. This is our own method.
 *
 * Each link ends in a ghost cell beyond the outlet, and gets what that cell would send. The ghost has the outlet's
 * pressure, and the viscous stress of the fluid at its image, which lies along the normal within the fluid. Its velocity is
 *
 *     u = −U ψ n + k (u_image + U_measured ψ_image n)
 *
 * where n points into the fluid, ψ is the profile of developed flow, and U is the mean speed that `OutletControl` steers by the
 * pressure. So only what differs from developed flow is interpolated, and the interpolation does not flatten the profile.
 * k is 1 where the fluid leaves, and falls to 0 where it enters: what comes in is developed flow, whatever has gone out.
 * k is also 0 beyond the rim and on a curved outlet, where a ghost may echo the one cell that it feeds, and blow it up.
 */
import { getOrAdd } from "../../base/maps.ts";
import { perAxis, type Triple } from "../../base/triple.ts";
import type { Vector } from "../../base/vector.ts";
import { cornerOffsets } from "../../grid/cells.ts";
import type { LinkRow } from "../../grid/link_table.ts";
import type { Task } from "../../kernel/backend.ts";
import {
  add,
  div,
  dot,
  type Expr,
  max,
  mul,
  plus,
  square,
  sub,
  uniform,
} from "../../kernel/expression.ts";
import {
  type Buffer,
  item,
  load,
  slotsAt,
  store,
  storeAll,
  valuesAt,
} from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import { symmetricOf, symmetricPairs } from "../../lattice/cell.ts";
import { CS2, opposite } from "../../lattice/lattice.ts";
import { type Item, ItemList } from "../../solver/item_list.ts";
import type { Scope } from "../../solver/scope.ts";
import { collidedFlowAt } from "./mouth.ts";
import type { HeldOutlet } from "./outlet_control.ts";

/** A ghost's image lies so many cells in front of the outlet. */
const IMAGE_DEPTH = 1;

/** The links of one level that end on one outlet of a body. */
export class OutletGhosts {
  /** The cells that images are interpolated from. */
  readonly #sources = new ItemList();
  readonly #sourceNumbers = new Map<number, number>();
  readonly #ghosts = new ItemList();
  readonly #ghostNumbers = new Map<string, number>();
  readonly #links = new ItemList();
  /** Links through a thin part, whose slots the cell on its other side shares. */
  readonly #thinLinks = new ItemList();
  readonly #flows: Buffer;
  readonly #sent: Buffer;

  constructor(readonly held: HeldOutlet, rows: readonly LinkRow[]) {
    const { scope, populations, setup: { lattice } } = held.drive.state;
    for (const { cell, direction, isThin } of rows) {
      const ghost = perAxis((axis) => cell[axis] + lattice.velocities[direction][axis]);
      const number = getOrAdd(this.#ghostNumbers, `${ghost}`, () => this.#addGhost(ghost, cell));
      (isThin ? this.#thinLinks : this.#links)
        .add([populations.linkSite(cell, direction), direction, opposite(direction), number]);
    }
    const width = 1 + lattice.dimensions + symmetricPairs(lattice).length;
    this.#flows = scope.allocate("real", width, this.#sources.count);
    this.#sent = scope.allocate("real", lattice.rest, this.#ghosts.count);
  }

  /** The tasks to run right after the sweep. They depend on the forces that the level's components add. */
  tasks(scope: Scope): Task[] {
    const { state } = this.held.drive;
    const read = ({ indices }: Item): Kernel => {
      const { densityDeviation, momentum, nonEquilibriumStress } = collidedFlowAt(state, indices);
      const stress = symmetricPairs(state.setup.lattice).map(([i, j]) =>
        nonEquilibriumStress[i][j]
      );
      return {
        stores: storeAll(slotsAt(this.#flows, item), [densityDeviation, ...momentum, ...stress]),
      };
    };
    return [
      ...this.#sources.tasks(state.scope, read, scope),
      ...this.#ghosts.tasks(state.scope, (ghost) => this.#ghostKernel(ghost), scope),
      ...this.#fill(this.#links, scope),
    ];
  }

  /** The tasks to run once the thin parts' links have been copied. */
  thinTasks(scope: Scope): Task[] {
    return this.#fill(this.#thinLinks, scope);
  }

  #fill(links: ItemList, scope: Scope): Task[] {
    const { scope: own, populations } = this.held.drive.state;
    return links.tasks(own, ({ indices: [link, direction, component, site] }) => ({
      stores: [
        store(populations.arriving(link, direction), load({ buffer: this.#sent, component, site })),
      ],
    }), scope);
  }

  /** The fluid cells around a place, with the weights of a linear interpolation among them. */
  #tapsAround(place: Vector, fallback: Triple): { cell: Triple; weight: number }[] {
    const { drive: { state: { level } }, mouth } = this.held;
    const { frame } = level;
    const low = perAxis((axis) => Math.floor(place[axis] ?? 0));
    const taps = cornerOffsets(frame.dimensions).map((corner) => {
      const cell = frame.step(low, corner);
      const isUsable = level.isActive(cell) && mouth.depthOf(frame.position(...cell)) > 0;
      const weight = place.reduce((all, x, a) => all * (1 - Math.abs(x - low[a] - corner[a])), 1);
      return isUsable ? { cell, weight } : { cell: fallback, weight: 0 };
    });
    const total = taps.reduce((sum, { weight }) => sum + weight, 0);
    return taps.map(({ cell, weight }, k) =>
      total > 1e-3 ? { cell, weight: weight / total } : { cell: fallback, weight: Number(k === 0) }
    );
  }

  /** An item has its copy of the held numbers and its sources; its two profiles, its depth, whether it is within the rim, its normal and its weights. */
  #addGhost(ghost: Triple, cell: Triple): number {
    const { drive: { state: { level, populations } }, mouth, weight, cells } = this.held;
    const { frame } = level;
    const position = frame.position(...ghost);
    const normal = mouth.normalAt(position);
    const depth = mouth.depthOf(position) / frame.spacing;
    const image = normal.map((n, axis) => ghost[axis] + Math.max(0, IMAGE_DEPTH - depth) * n);
    const taps = this.#tapsAround(image, cell);

    const sources = taps.map(({ cell }) =>
      getOrAdd(this.#sourceNumbers, level.site(cell), () => {
        this.#sources.add(populations.sitesOf(cell));
        return this.#sources.count - 1;
      })
    );
    const imageProfile = taps.reduce(
      (sum, { cell, weight }) => sum + weight * mouth.profileAt(frame.position(...cell)),
      0,
    );
    this.#ghosts.add([cells.indexOf(...cell), ...sources], [
      mouth.profileAt(position),
      imageProfile,
      depth,
      Number(mouth.duct !== undefined && mouth.profileAt(position) > 0),
      ...normal,
      ...taps.map(({ weight }) => weight),
      ...weight.columnsAt(ghost),
    ]);
    return this.#ghosts.count - 1;
  }

  #ghostKernel(
    { indices: [copy, ...sources], reals: [profile, imageProfile, depth, isInDuct, ...rest] }: Item,
  ): Kernel {
    const { drive, mouth, weight, isStarting } = this.held;
    const { state } = drive;
    const { units, setup: { lattice, fluid } } = state;
    const normal = rest.splice(0, lattice.dimensions);
    const weights = rest.splice(0, sources.length);
    const flows = sources.map((source) => valuesAt(this.#flows, source));
    const [imageDensity, ...stress] = flows[0].map((_, k) =>
      dot(weights, flows.map((flow) => flow[k]))
    );
    const imageMomentum = stress.splice(0, lattice.dimensions);
    const { density, speed, measuredSpeed } = this.held.at(copy);

    // What enters at a cell Reynolds number above 1 forgets what differs from developed flow.
    const viscosity = fluid.viscosity / units.viscosity;
    const inflow = max(0, dot(imageMomentum, normal));
    const kept = max(
      isStarting,
      div(isInDuct, add(1, square(mul(uniform(1 / viscosity), inflow)))),
    );
    const departure = plus(imageMomentum, normal, mul(measuredSpeed, imageProfile));
    const momentum = plus(departure.map((j) => mul(kept, j)), normal, mul(-1, speed, profile));

    const set = add(drive.densityDeviation, density);
    const slope = uniform(fluid.viscosity * mouth.friction * units.time / CS2);
    const held = add(set, weight.rise(rest, set), mul(slope, speed, depth));
    const isStartingWithResistance = drive.face.settings.resistance ? isStarting : 0;
    const densityDeviation = add(held, mul(isStartingWithResistance, sub(imageDensity, held)));

    const inertia = state.isCompressible ? add(1, densityDeviation) : 1;
    const sent = state.populationsOf({
      lattice,
      densityDeviation,
      momentum,
      velocity: momentum.map((j) => div(j, inertia)),
      impulse: state.acceleration.map((a): Expr => mul(0.5, inertia, a)),
      stress: symmetricOf(lattice, stress),
    });
    return { stores: storeAll(slotsAt(this.#sent, item), sent) };
  }
}
