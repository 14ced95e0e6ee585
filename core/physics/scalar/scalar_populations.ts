/**
 * A scalar as a second set of populations. To the lattice it is a flow of its own, between mirrors and
 * plain walls, so it inherits the streaming, the thin parts and the coupling of levels. Conditions
 * then change what comes back from those walls.
 */
import { rounded } from "../../base/check.ts";
import { CaseError } from "../../base/errors.ts";
import { Shape } from "../../geometry/shape.ts";
import { FACE_NAMES } from "../../grid/faces.ts";
import { hostTask, type Task } from "../../kernel/backend.ts";
import {
  add,
  div,
  type Expr,
  less,
  mul,
  plus,
  select,
  sub,
  uniform,
} from "../../kernel/expression.ts";
import {
  type Buffer,
  type Index,
  load,
  neighbor,
  store,
  storeAll,
  WIDE,
} from "../../kernel/memory.ts";
import { D3Q7, type Lattice, LATTICES } from "../../lattice/lattice.ts";
import type { Codec, ExchangeTasks } from "../../solver/coupling.ts";
import { ItemList } from "../../solver/item_list.ts";
import { LevelState } from "../../solver/level_state.ts";
import type { Scope } from "../../solver/scope.ts";
import type { Setup } from "../../solver/setup.ts";
import { joinLevels, type Solver } from "../../solver/solver.ts";
import { directionNames, vectorNames } from "../../solver/value_names.ts";
import { slip, wall } from "../boundary/face.ts";
import { NeighborRules } from "../boundary/neighbor_rules.ts";
import { bgk } from "../collision/bgk.ts";
import { stepRatio } from "../coupling/codec.ts";
import { AdvectingFlow } from "./advecting_flow.ts";
import {
  type BoundaryLink,
  boundaryLinksOf,
  inflowState,
  inflowThrough,
} from "./boundary_links.ts";
import {
  collideScalar,
  equilibriumParts,
  fluxTimeOf,
  scalarEquilibrium,
} from "./scalar_collision.ts";
import { nodeTasks } from "./scalar_nodes.ts";
import type { Mixture, Transport } from "./species.ts";

/** Below this diffusivity in lattice units, the relaxation time is within a thousandth of ½. */
const MIN_DIFFUSIVITY = 2.5e-4;

/** A wall that is nearer to a centre than this share of a link is moved off, for stability. */
const MIN_FRACTION = 0.3;

const HERE: Index = neighbor(WIDE);

/** The setup of the flow that stands for the scalar: mirrors and plain walls, and no models. */
function scalarSetup(setup: Setup, { species: [{ conditions }] }: Mixture): Setup {
  // A mirror lets the scalar diffuse along a wall, which bounce-back would hinder.
  const bounces = (kind: string, face: number): boolean =>
    !setup.frame.onVertices &&
    (kind === "inlet" || kind === "outlet" || conditions.get(FACE_NAMES[face])?.kind === "value");
  return {
    ...setup,
    lattice: setup.frame.dimensions === 2 ? LATTICES.D2Q9 : D3Q7,
    collision: bgk(),
    faces: setup.faces.map((face, k) => face && (bounces(face.kind, k) ? wall() : slip())),
    bodies: new Map([...setup.bodies].map(([name, shape]) => [name, new Shape(shape)])),
    patches: new Map(
      [...setup.patches].map((
        [name, patch],
      ) => [name, { ...patch, boundary: patch.boundary && wall() }]),
    ),
    walls: "staircase",
    initial: undefined,
    acceleration: setup.acceleration.map(() => 0),
    components: [],
    boundaryRules: (state) => new NeighborRules(state),
  };
}

function checkPopulations(
  { name, species: [{ diffusivity }] }: Mixture,
  { levels }: Solver,
): void {
  const least = MIN_DIFFUSIVITY * levels[0].units.viscosity;
  const remedy = 'Use scheme: "finiteVolumes", which has no such limit.';
  if (diffusivity >= least) return;
  throw new CaseError(
    `${name}.diffusivity = ${diffusivity} m²/s is below ${
      rounded(least, 3)
    }, which populations hold stable on level 0.\n${remedy}`,
  );
}

/**
 * The tasks that impose the conditions on boundary links. A fixed value is set by anti-bounce-back,
 * g ← 2 g_eq,even(φ_wall) − g. A prescribed flux, and what the flow carries through an open face,
 * are added to the population that has bounced.
 */
function boundaryTasks(
  own: LevelState,
  advecting: AdvectingFlow,
  links: readonly BoundaryLink[],
  values: Buffer,
  gains: Buffer,
): Task[] {
  const { level, populations, scope, setup: { lattice, bodies } } = own;
  const list = new ItemList();
  const seen = new Set<string>();
  // Where a link meets two faces, a fixed value goes first.
  const order = [...links.keys()].sort((a, b) =>
    Number(links[b].rules[0].isFixed) - Number(links[a].rules[0].isFixed)
  );
  for (const number of order) {
    const { wall, cell, direction, fraction, isOpen, rules: [{ isFixed, value, flux }] } =
      links[number];
    if (level.frame.onVertices && !bodies.has(wall)) continue;
    const key = `${cell} ${direction}`;
    const weight = lattice.weights[direction];
    if (seen.has(key) || !(isFixed || isOpen || flux)) continue;
    seen.add(key);
    list.add(
      [populations.linkSite(cell, direction), direction, level.siteAt(cell, WIDE), number],
      [
        Number(isFixed),
        weight,
        0.5 / Math.max(fraction, MIN_FRACTION),
        value,
        flux,
        Number(isOpen),
        ...lattice.velocities[direction].slice(0, lattice.dimensions),
      ],
    );
  }

  return list.tasks(scope, ({ indices: [link, direction, site, number], reals }) => {
    const [isFixed, weight, reach, value, flux, isOpen, ...c] = reals;
    const slot = populations.arriving(link, direction);
    const inner = load({ buffer: values, component: 0, site });
    const halfway = add(inner, mul(reach, sub(value, inner)));
    const velocity = lattice.axes.map((axis) => mul(isOpen, advecting.momentum(site, axis)));
    const { even, odd } = equilibriumParts(lattice, velocity, c);
    const flow = mul(-2, weight, odd);
    const held = mul(2, sub(mul(weight, even, halfway), load(slot)));
    const free = add(mul(flow, select(less(0, flow), value, inner)), flux);
    const gain = select(less(0, isFixed), held, free);
    const recorded = store({ buffer: gains, component: 0, site: number }, gain);
    return { stores: [store(slot, add(load(slot), gain)), recorded] };
  });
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

/** The transport of a mixture of one species on each level. `shift` is B of Yang et al. 2014. */
export function scalarPopulations(
  mixture: Mixture,
  solver: Solver,
  scope: Scope,
  shift: number,
): Transport[] {
  checkPopulations(mixture, solver);
  const setup = scalarSetup(solver.setup, mixture);
  const { lattice } = setup;
  const [{ offset, source, diffusivity }] = mixture.species;
  const states = solver.grid.map((level) => new LevelState(setup, level, solver.backend, scope));
  joinLevels(states, scalarCodec(lattice, solver.levels, diffusivity));

  const exchanges: (ExchangeTasks | undefined)[] = [];
  // For each level, the tasks that sum the populations at the sites that the coarser one refills.
  const refilled: Task[][] = [];
  const measures: Task[][] = [];
  return states.map((own, index): Transport => {
    const state = solver.levels[index];
    const { level, populations } = own;
    const advecting = new AdvectingFlow(state, mixture, scope, 1);
    const values = scope.upload(
      "real",
      state.tabulate((position) => [mixture.initial(position)[0] - offset], 1, 2),
    );
    scope.registry.field("values", values, ["value"], level, { layers: 2 });
    const slot = { buffer: values, component: 0, site: HERE };
    const slots = populations.beforeCollision(neighbor);
    const sourceAt = source &&
      state.wideField(scope, (position) => source(position, state.units.length) * state.units.time);

    const initialize = state.sweep(scope, ({ momentum }) => ({
      stores: storeAll(slots, scalarEquilibrium(lattice, load(slot), momentum)),
    }));
    for (const task of initialize) task.run();

    const links = boundaryLinksOf(state, mixture, lattice.rest);
    const gains = inflowState(state, links, mixture, scope);
    const rules = own.boundaries;
    const atBoundaries = boundaryTasks(own, advecting, links, values, gains);
    const sum = { stores: [store(slot, add(...slots.map(load)))] };
    const total = scope.sweep(level, sum);
    const atNodes = nodeTasks(own, advecting, level.frame.onVertices ? links : [], gains);
    refilled[index] = level.fed.size > 0 ? [scope.sweep(level.subset(level.fed), sum)] : [];
    const collided = (): Expr[] =>
      collideScalar(lattice, populations.colliding(neighbor), {
        velocity: lattice.axes.map((axis) => advecting.momentum(HERE, axis)),
        diffusivity: advecting.diffusivities(HERE)[0],
        shift: shift && uniform(shift),
        source: sourceAt?.(HERE) ?? 0,
      });
    return {
      values: (site) => [load({ ...slot, site })],
      stores: (cell) => advecting.stores(cell),
      advance: () => populations.turn(),
      prepare(scope) {
        const exchange = own.exchange?.prepare(scope);
        exchanges[index] = exchange;
        const nodes = atNodes(scope);
        const finer = refilled[index + 1] ?? [];
        measures[index] = nodes.measure;
        const fusedPasses = [
          ...rules.fusedPasses!(false),
          ...exchanges[index - 1]?.fineFusedPasses ?? [],
        ];
        const sweep = scope.sweep(level, {
          stores: storeAll(populations.afterCollision(neighbor), collided()),
        }, fusedPasses);
        return {
          before: exchange?.beforeCoarseStep,
          afterBoundaries: [
            sweep,
            ...rules.afterSweep,
            ...atBoundaries,
            ...nodes.rules,
            ...exchange?.beforeFineSteps ?? [],
          ],
          betweenFineSteps: [
            ...exchange?.betweenFineSteps ?? [],
            ...level.frame.onVertices ? finer : [],
          ],
          after: [
            ...exchange?.afterFineSteps ?? [],
            total,
            ...finer,
            ...nodes.measure,
            hostTask(() => measures[index + 1]?.forEach((task) => task.run())),
          ],
        };
      },
      inflow: (wall, component, scope) =>
        inflowThrough(wall, links, { buffer: gains, component }, state, scope),
    };
  });
}
