/** Everything that a case or a run may use and that cannot go with everything else. */
import { show } from "../base/check.ts";
import type { Level } from "../grid/level.ts";
import { LATTICES } from "../lattice/lattice.ts";
import { MovingBody } from "../physics/boundary/moving_body.ts";
import { IdealGas } from "../physics/gas/ideal_gas.ts";
import type { Collision } from "../solver/collision.ts";
import type { Component } from "../solver/component.ts";
import type { Coupling, Need } from "../solver/coupling.ts";
import { Face } from "../solver/face.ts";
import type { Candidate } from "../solver/solver.ts";
import type { CaseDefinition } from "./case.ts";

/** What a case's definition may use. */
type CaseFeature =
  | "threeDimensions"
  | "gas"
  | "gasCollision"
  | "shifts"
  | "wideLattice"
  | "liquid"
  | "maxCompression"
  | "machNumber"
  | "acceleration"
  | "compressingWeight"
  | "refine"
  | "nodeRule"
  | "nonReflectingOutlet"
  | "outletPressure"
  | "patchCondition"
  | "flowRate"
  | "resistance"
  | "frictionWall"
  | "slidingWall"
  | "interpolatedWalls"
  | "slipWalls"
  | "cumulant"
  | "creepingCollision"
  | "linearCollision"
  | "hybridCollision"
  | "subgridCollision";

/** The limits of a coupling. Those that end in "Interfaces" count only once the grid has two levels. */
type CouplingFeature =
  | "otherCoupling"
  | "planeCoupling"
  | "vertexCoupling"
  | "staticCoupling"
  | "cellInterfaces"
  | "overlappingInterfaces"
  | "stressInterfaces"
  | "laminarInterfaces"
  | "diffusiveInterfaces"
  | "forceFreeInterfaces"
  | "scalarFreeInterfaces";

/** What follows from a component's declarations, and what it may name in its `features`. */
type ModelFeature =
  | "subgridModel"
  | "otherModel"
  | "watcher"
  | "modelWithMemory"
  | "forcing"
  | "wholeLevelModel"
  | "scalar"
  | "finiteVolumes"
  | "scalarPopulations"
  | "wallModel"
  | "tallWallModel"
  | "curvatureLaw";

/** How a case is run, and the operators that are no components. */
type RunFeature =
  | "ranks"
  | "webgpu"
  | "halfPrecision"
  | "replay"
  | "adapt"
  | "adaptedCheckpoint"
  | "adaptTimeStep"
  | "coarseStart"
  | "farField"
  | "live";

export type Feature = CaseFeature | CouplingFeature | ModelFeature | RunFeature;

/** One use of a feature. The label is what the user wrote for it, and is for messages. */
export interface Use {
  readonly feature: Feature;
  readonly label: string;
}

/** The uses of the features whose conditions hold, all under one label. */
export function usesOf(label: string, conditions: Partial<Record<Feature, unknown>>): Use[] {
  return Object.entries(conditions).filter(([, holds]) => holds)
    .map(([feature]) => ({ feature: feature as Feature, label }));
}

/** The couplings that hand over the stress beside a quadratic equilibrium, whatever the collision's is. */
const STRESS_COUPLINGS: readonly string[] = ["compactInterpolation", "gaussianOverlap"];

/** The uses of a coupling, on a grid that has interfaces or has none. */
export function couplingUses({ name, method }: Coupling, hasInterfaces: boolean): Use[] {
  const lacks = (need: Need): boolean => !method.carries.includes(need);
  return usesOf(`coupling = ${name}()`, {
    otherCoupling: lacks("sharedLinks"),
    planeCoupling: method.isPlaneOnly,
    vertexCoupling: method.overlapping?.onVertices,
    staticCoupling: lacks("regrids"),
    ...hasInterfaces && {
      cellInterfaces: !method.overlapping?.onVertices,
      overlappingInterfaces: lacks("sharedLinks"),
      stressInterfaces: STRESS_COUPLINGS.includes(name),
      laminarInterfaces: lacks("eddyViscosity"),
      diffusiveInterfaces: method.subSteps === 4,
      forceFreeInterfaces: lacks("force"),
      scalarFreeInterfaces: lacks("scalarPopulations"),
    },
  });
}

/** The features that a component names by itself. */
function declaredUses(component: Component, label: string, grid: readonly Level[]): Use[] {
  return (component.features?.(grid) ?? []).map((feature) => ({
    feature: feature as Feature,
    label,
  }));
}

/** The uses of a component that an operator attaches. Only once it is bound does its scope tell of a memory. */
export function componentUses({ component, scope }: Candidate, grid: readonly Level[]): Use[] {
  const { name, quantities, onlyWatches, needs } = component;
  const isSubgridModel = quantities?.includes("eddyViscosity");
  return [
    ...declaredUses(component, name, grid),
    ...usesOf(name, {
      subgridModel: isSubgridModel,
      watcher: onlyWatches,
      otherModel: !isSubgridModel && !onlyWatches,
      modelWithMemory: scope && !scope.registry.isEmpty,
      forcing: needs === "force",
      wholeLevelModel: needs === "sharedLinks",
      scalar: needs === "scalarPopulations",
    }),
  ];
}

function boundaryUses(definition: CaseDefinition): Use[] {
  const { boundaries = {}, bodies = {}, patches = {}, walls } = definition;
  const onPatches = Object.entries(patches).flatMap(([name, patch]) =>
    patch?.boundary instanceof Face
      ? [[`patches[${show(name)}].boundary`, patch.boundary] as const]
      : []
  );
  const onFaces = Object.entries(boundaries).flatMap(([name, face]) =>
    face ? [[`boundaries.${name}`, face] as const] : []
  );
  return [
    ...usesOf(`walls = ${show(walls)}`, {
      interpolatedWalls: walls === "interpolated",
      slipWalls: walls === "slip",
    }),
    ...onPatches.flatMap(([field]) => usesOf(field, { patchCondition: true })),
    ...[...onFaces, ...onPatches].flatMap(([field, { kind, settings }]) => [
      ...usesOf(field, {
        frictionWall: kind === "wall",
        slidingWall: kind === "wall" && settings.velocity,
      }),
      ...usesOf(`${field}.rule`, { nodeRule: settings.rule }),
      ...usesOf(`${field}.nonReflecting`, {
        nonReflectingOutlet: settings.nonReflecting,
      }),
      ...usesOf(`${field}.pressure`, { outletPressure: settings.pressure !== undefined }),
      ...usesOf(`${field}.flowRate`, { flowRate: settings.flowRate !== undefined }),
      ...usesOf(`${field}.resistance`, { resistance: settings.resistance }),
    ]),
    ...Object.entries(bodies).flatMap(([name, shape]) =>
      usesOf(`bodies[${show(name)}]`, {
        frictionWall: walls !== "slip",
        slidingWall: shape instanceof MovingBody,
      })
    ),
  ];
}

/** Whether a case's acceleration has a part along an axis that is not periodic, where it builds a pressure. */
export function hasWeight(
  { acceleration = [], domain: { periodic = [] } }: CaseDefinition,
): boolean {
  return (["x", "y", "z"] as const).some((axis, k) => acceleration[k] && !periodic.includes(axis));
}

/** The uses of a definition with its collision, but for those of its coupling. */
export function caseUses(definition: CaseDefinition, { name, method }: Collision): Use[] {
  const { domain, fluid, reference, lattice = method.lattices[0], refine = [] } = definition;
  const isGas = fluid instanceof IdealGas;
  return [
    ...usesOf("idealGas()", { gas: isGas }),
    ...usesOf("domain.size", { threeDimensions: domain.size.length === 3 }),
    ...usesOf(`lattice = ${show(lattice)}`, { wideLattice: !isGas && LATTICES[lattice].reach > 1 }),
    ...usesOf("liquid", { liquid: definition.liquid }),
    ...usesOf("maxCompression", { maxCompression: definition.maxCompression }),
    ...usesOf("reference.mach", { machNumber: reference?.mach }),
    ...usesOf("acceleration", { acceleration: definition.acceleration?.some((a) => a !== 0) }),
    ...usesOf(`acceleration with the compressible equilibrium of ${name}()`, {
      compressingWeight: hasWeight(definition) &&
        (method.equilibrium ?? "compressible") === "compressible",
    }),
    ...usesOf("refine", { refine: refine.length > 0 }),
    ...usesOf(`collision = ${name}()${method.isLinear ? ' with "stokes"' : ""}`, {
      gasCollision: method.component,
      cumulant: name === "cumulant",
      creepingCollision: method.isLinear || method.equilibrium === "pressure",
      linearCollision: method.isLinear,
    }),
    ...usesOf(`${name}()`, {
      hybridCollision: name === "hybridRegularized",
      subgridCollision: method.hasEddyViscosity,
    }),
    ...method.component ? declaredUses(method.component, "compressible({ shifts })", []) : [],
    ...boundaryUses(definition),
  ];
}
