/**
 * A scalar as a set of populations g of its own.
 *
 * The flow's momentum has a divergence on the scalar's lattice, above all at walls, corners and interfaces.
 * Populations that relax towards it alone would pile a scalar up there. So a second set h, the carrier, holds
 * the mass that the same lattice transports, and the scalar is φ = Σ g / Σ h. Every rule leaves g = φ h as it
 * is, which keeps a uniform scalar uniform, and every collision conserves Σ g. This is our own method.
 */
import { rounded } from "../../base/check.ts";
import { CaseError } from "../../base/errors.ts";
import { hostTask, type Task } from "../../kernel/backend.ts";
import { add, div, type Expr, plus, sub, uniform } from "../../kernel/expression.ts";
import {
  type Buffer,
  type Index,
  load,
  neighbor,
  slotsAt,
  storeAll,
  valuesAt,
  WIDE,
} from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import type { StepTasks } from "../../solver/component.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Scope } from "../../solver/scope.ts";
import type { Solver } from "../../solver/solver.ts";
import { AdvectingFlow } from "./advecting_flow.ts";
import { ScalarBoundary } from "./boundary_links.ts";
import { openPatchesOf } from "./open_patches.ts";
import { OpeningFlows } from "./opening_flows.ts";
import { conditionTasks, openingTasks } from "./population_links.ts";
import { PopulationSet, type SetTasks } from "./population_set.ts";
import { PrefixedScope } from "./prefixed_scope.ts";
import { collideCarrier, collideScalar, scalarEquilibrium } from "./scalar_collision.ts";
import { nodeTasks } from "./scalar_nodes.ts";
import type { Mixture, Transport } from "./species.ts";

/** Below this diffusivity in lattice units, the relaxation time is within a thousandth of ½. */
const MIN_DIFFUSIVITY = 2.5e-4;

/** Levels that overlap do not conserve the carrier's mass. There it loses this share of its excess in a step. */
const OVERLAP_RELIEF = 1e-3;

const HERE: Index = neighbor(WIDE);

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

/** Stores each cell's Σ g, and Σ h if there is a carrier, as they are at the start. */
function initialSums(
  state: LevelState,
  mixture: Mixture,
  hasCarrier: boolean,
  scope: Scope,
): Buffer {
  const [{ offset }] = mixture.species;
  const names = hasCarrier ? ["amount", "mass"] : ["value"];
  const sums = scope.upload(
    "real",
    state.tabulate((position) => [mixture.initial(position)[0] - offset, 1], names.length, 2),
  );
  return scope.registry.field("values", sums, names, state.level, { layers: 2 });
}

/** The transport of a mixture of one species on each level. `shift` is B of Yang et al. 2014. */
export function scalarPopulations(
  mixture: Mixture,
  solver: Solver,
  scope: Scope,
  shift: number,
): Transport[] {
  checkPopulations(mixture, solver);
  const [species] = mixture.species;
  const open = openPatchesOf(solver);
  const scalar = new PopulationSet(solver, species, open, scope);
  const carrier = solver.setup.corrections.has("scalarMass")
    ? new PopulationSet(solver, species, open, new PrefixedScope(scope, "carrier "))
    : undefined;
  const sets = carrier ? [scalar, carrier] : [scalar];

  // For each level, the tasks that sum the populations at the sites that the coarser one refills.
  const refilled: Task[][] = [];
  const measures: Task[][] = [];
  return solver.levels.map((state, index): Transport => {
    const { level, units } = state;
    const own = scalar.levels[index];
    const { lattice } = own.setup;
    const advecting = new AdvectingFlow(state, mixture, scope, {
      maxDiffusivity: 1,
      isOpen: open.size > 0,
      needsSides: false,
    });
    const sums = initialSums(state, mixture, carrier !== undefined, scope);
    const massAt = (site: Index): Expr => valuesAt(sums, site)[1] ?? 1;
    const valueAt = (site: Index): Expr => div(valuesAt(sums, site)[0], massAt(site));
    const { source } = species;
    const sourceAt = source &&
      state.wideField(scope, (position) => source(position, units.length) * units.time);

    const initialize = state.sweep(scope, ({ momentum }) => ({
      stores: sets.flatMap((set, k) =>
        storeAll(set.slots(index), scalarEquilibrium(lattice, valuesAt(sums, HERE)[k], momentum))
      ),
    }));
    for (const task of initialize) task.run();

    const boundary = new ScalarBoundary(state, mixture, lattice.rest, open, scope);
    const parts = {
      own,
      carrier: carrier?.levels[index].populations,
      advecting,
      boundary,
      valueAt,
    };
    const atBoundaries = [
      ...conditionTasks(parts),
      ...openingTasks(
        parts,
        new OpeningFlows(boundary, advecting, (site) => sub(massAt(site), 1), scope),
      ),
    ];
    const atNodes = nodeTasks(parts);
    const sum = {
      stores: storeAll(slotsAt(sums, HERE), sets.map((set) => add(...set.slots(index).map(load)))),
    };
    const total = scope.sweep(level, sum);
    refilled[index] = level.fed.size > 0 ? [scope.sweep(level.subset(level.fed), sum)] : [];

    const collision = (): Kernel => {
      const [amounts, masses] = sets.map((set) =>
        set.levels[index].populations.colliding(neighbor)
      );
      const velocity = lattice.axes.map((axis) => advecting.momentum(HERE, axis));
      const carried = collideCarrier(lattice, masses, velocity, level.overlap ? OVERLAP_RELIEF : 0);
      const collided = collideScalar(lattice, amounts, carried, {
        diffusivity: advecting.diffusivities(HERE)[0],
        shift: shift && uniform(shift),
        source: sourceAt?.(HERE) ?? 0,
      });
      return {
        stores: [
          ...scalar.sending(index, collided),
          ...carrier?.sending(index, carried.after) ?? [],
          ...advecting.correcting(massAt),
        ],
      };
    };

    const prepare = (scope: Scope): StepTasks => {
      const ofSets = sets.map((set) => set.prepare(index, scope));
      const all = (phase: Exclude<keyof SetTasks, "fusedPasses" | "fineFusedPasses">): Task[] =>
        ofSets.flatMap((tasks) => tasks[phase] ?? []);
      const nodes = atNodes(scope);
      const finer = refilled[index + 1] ?? [];
      measures[index] = nodes.measure;
      return {
        before: all("beforeCoarseStep"),
        afterBoundaries: [
          scope.sweep(level, collision(), ofSets.flatMap(({ fusedPasses }) => fusedPasses)),
          ...all("afterSweep"),
          ...atBoundaries,
          ...boundary.averaging(() => solver.steps, scope),
          ...nodes.rules,
          ...all("beforeFineSteps"),
        ],
        betweenFineSteps: [...all("betweenFineSteps"), ...level.frame.onVertices ? finer : []],
        after: [
          ...all("afterFineSteps"),
          total,
          ...finer,
          ...nodes.measure,
          hostTask(() => measures[index + 1]?.forEach((task) => task.run())),
        ],
      };
    };
    return {
      isOpen: open.size > 0,
      values: (site) => [valueAt(site)],
      mass: carrier && massAt,
      stores: (cell) => advecting.stores(cell),
      raised(by) {
        const [amount, mass] = slotsAt(sums, HERE);
        const amounts = [amount, ...scalar.slots(index)];
        const masses = [mass, ...carrier!.slots(index)];
        return storeAll(amounts, plus(amounts.map(load), masses.map(load), by));
      },
      advance: () => sets.forEach((set) => set.levels[index].populations.turn()),
      prepare,
      inflow: (name, component, scope) => boundary.inflow(name, component, scope),
    };
  });
}
