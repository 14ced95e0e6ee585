/**
 * A set of populations beside the flow's. To the lattice it is a flow of its own, between mirrors and
 * plain walls, so it inherits the streaming, the thin parts and the coupling of levels.
 */
import { Shape } from "../../geometry/shape.ts";
import { FACE_NAMES } from "../../grid/faces.ts";
import type { FusedPass, Task } from "../../kernel/backend.ts";
import { add, div, type Expr, mul, plus, uniform } from "../../kernel/expression.ts";
import { type Address, neighbor, type Store, storeAll } from "../../kernel/memory.ts";
import { D3Q7, type Lattice, LATTICES } from "../../lattice/lattice.ts";
import type { Codec, ExchangeTasks } from "../../solver/coupling.ts";
import type { Face } from "../../solver/face.ts";
import { LevelState } from "../../solver/level_state.ts";
import type { Scope } from "../../solver/scope.ts";
import type { Setup } from "../../solver/setup.ts";
import { joinLevels, type Solver } from "../../solver/solver.ts";
import { directionNames, vectorNames } from "../../solver/value_names.ts";
import { slip, wall } from "../boundary/face.ts";
import { NeighborRules } from "../boundary/neighbor_rules.ts";
import { bgk } from "../collision/bgk.ts";
import { stepRatio } from "../coupling/codec.ts";
import { fluxTimeOf, scalarEquilibrium } from "./scalar_collision.ts";
import type { Species } from "./species.ts";

/** The setup of the flow that stands for a scalar: mirrors and plain walls, and no models. */
function scalarSetup(setup: Setup, { conditions }: Species, open: ReadonlySet<string>): Setup {
  const isFixed = (name: string): boolean => conditions.get(name)?.kind === "value";
  // A mirror lets the scalar diffuse along a wall, which bounce-back would hinder.
  const onFace = (name: string): Face =>
    !setup.frame.onVertices && (open.has(name) || isFixed(name)) ? wall() : slip();
  const patches = [...setup.patches].filter(([name, { on, boundary }]) =>
    !setup.bodies.has(on) && (boundary || isFixed(name))
  );
  // A cap that lies on a face takes that face's links, which needs a condition.
  const caps = [...setup.patches].filter(([, { on, boundary }]) =>
    setup.bodies.has(on) && boundary
  );
  return {
    ...setup,
    lattice: setup.frame.dimensions === 2 ? LATTICES.D2Q9 : D3Q7,
    collision: bgk(),
    faces: setup.faces.map((face, k) => face && onFace(FACE_NAMES[k])),
    bodies: new Map([...setup.bodies].map(([name, shape]) => [name, new Shape(shape)])),
    patches: new Map([
      ...patches.map(([name, patch]) => [name, { ...patch, boundary: onFace(name) }] as const),
      ...caps.map(([name, patch]) => [name, { ...patch, boundary: wall() }] as const),
    ]),
    walls: "staircase",
    initial: undefined,
    acceleration: setup.acceleration.map(() => 0),
    components: [],
    boundaryRules: (state) => new NeighborRules(state),
  };
}

/**
 * What levels exchange of a scalar: its value, the flow's momentum, and g_neq / τ. The last is
 * rescaled as in Liou and Wang 2018: g_neq,fine = τ_fine / (2 τ_coarse) · g_neq,coarse.
 */
function scalarCodec(lattice: Lattice, flows: readonly LevelState[], diffusivity: number): Codec {
  const unfiltered = 1 + lattice.dimensions;
  const times = flows.map(({ units }) =>
    fluxTimeOf(lattice, uniform(diffusivity / units.viscosity))
  );
  return {
    width: unfiltered + lattice.velocities.length,
    unfiltered,
    names: [
      "value",
      ...vectorNames("momentum", lattice.dimensions),
      ...directionNames(lattice).map((name) => `rate ${name}`),
    ],
    decode({ populations }, { level: { index } }) {
      const value = add(...populations);
      const { momentum } = flows[index].cellAt(neighbor);
      const excess = plus(populations, scalarEquilibrium(lattice, value, momentum), -1);
      return [value, ...momentum, ...excess.map((part) => div(part, times[index]))];
    },
    encode: (values, from, to) =>
      plus(
        scalarEquilibrium(lattice, values[0], values.slice(1, unfiltered)),
        values.slice(unfiltered),
        mul(stepRatio(from, to), times[to.level.index]),
      ),
  };
}

/** One set on all levels. */
export class PopulationSet {
  readonly levels: readonly LevelState[];
  readonly #exchanges: (ExchangeTasks | undefined)[] = [];

  /** `open` names the patches through which fluid passes. */
  constructor(solver: Solver, species: Species, open: ReadonlySet<string>, scope: Scope) {
    const setup = scalarSetup(solver.setup, species, open);
    this.levels = solver.grid.map((level) => new LevelState(setup, level, solver.backend, scope));
    joinLevels(this.levels, scalarCodec(setup.lattice, solver.levels, species.diffusivity));
  }

  /** In a sweep, the slots of a cell as it stands between steps. */
  slots(index: number): Address[] {
    return this.levels[index].populations.beforeCollision(neighbor);
  }

  /** The stores by which a sweep sends a cell's populations on. */
  sending(index: number, collided: readonly Expr[]): Store[] {
    return storeAll(this.levels[index].populations.afterCollision(neighbor), collided);
  }

  /** A level's launches, beside its sweep. Coarser levels must be prepared first. */
  prepare(index: number, scope: Scope): SetTasks {
    const { exchange, boundaries } = this.levels[index];
    const tasks = exchange?.prepare(scope);
    this.#exchanges[index] = tasks;
    return {
      ...tasks,
      fusedPasses: [
        ...boundaries.fusedPasses!(false),
        ...this.#exchanges[index - 1]?.fineFusedPasses ?? [],
      ],
      afterSweep: boundaries.afterSweep,
    };
  }
}

/** What a set runs on one level: the rules of its walls, and its coupling to the next finer level. */
export interface SetTasks extends ExchangeTasks {
  readonly fusedPasses: readonly FusedPass[];
  readonly afterSweep: readonly Task[];
}
