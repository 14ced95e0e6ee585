/** A wall model as a component, which chooses the rule for each of its walls. */
import { show } from "../../base/check.ts";
import { CaseError, refuseIf } from "../../base/errors.ts";
import { FACE_NAMES, type FaceName } from "../../grid/faces.ts";
import { HALO } from "../../grid/partition/local_grid.ts";
import { less, select, uniform } from "../../kernel/expression.ts";
import { load } from "../../kernel/memory.ts";
import { type Component, joinTasks, type LevelComponent } from "../../solver/component.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Scope } from "../../solver/scope.ts";
import { checkWallName, conditionOn, type Setup } from "../../solver/setup.ts";
import { curvedSlip } from "./curved_slip.ts";
import { frictionByCurvature, type FrictionModel, stressByLaw } from "./friction.ts";
import { boundaryLayer, musker, WallProfile } from "./laws.ts";
import { partialSlip } from "./partial_slip.ts";
import { reconstruction } from "./reconstruction.ts";
import { isSmooth } from "./smooth_cells.ts";
import { isFlat, type WallCell, wallCells } from "./wall_cells.ts";
import { WallLayer, type WallRule } from "./wall_layer.ts";

/** A checked wall model. */
export interface WallModel {
  readonly on: readonly string[];
  readonly method: "partialSlip" | "reconstruction";
  readonly law: "musker" | "boundaryLayer" | "curvature";
  /** The height above the wall at which the flow is sampled, in cells. */
  readonly height: number;
  /** The roughness length z₀, in metres. */
  readonly roughness: number;
}

function checkWalls({ on, method }: WallModel, setup: Setup): void {
  for (const name of on) {
    checkWallName(setup, name);
    const whole = setup.patches.get(name)?.on ?? name;
    const kind = (conditionOn(setup, name) ?? conditionOn(setup, whole))?.kind;
    refuseIf(
      whole !== name && on.includes(whole) && !conditionOn(setup, name),
      `wallModel.on has both ${show(whole)} and its patch ${show(name)}`,
      "Name only one of them",
    );
    refuseIf(
      kind && kind !== "wall",
      `wallModel.on has ${show(name)}, which is ${kind}(…)`,
      "Name only walls and bodies",
    );
    refuseIf(
      !FACE_NAMES.includes(name as FaceName) && method === "reconstruction",
      `wallModel.method = "reconstruction" works on faces, and ${show(name)} is a ${
        whole === name ? "body" : "patch"
      }`,
      'Use "partialSlip"',
    );
  }
}

function bindWallModel(
  model: WallModel,
  state: LevelState,
  scope: Scope,
): LevelComponent {
  const { setup, units, level } = state;
  const { law, method } = model;
  const profile = new WallProfile(
    law === "musker" ? musker : boundaryLayer,
    uniform(setup.fluid.viscosity / units.viscosity),
    model.roughness && uniform(model.roughness / units.length),
  );
  const friction: FrictionModel = law === "curvature"
    ? frictionByCurvature(setup.collision.method)
    : (layer, { velocity }) => stressByLaw(profile, layer, velocity);
  const relaxationTimes = method === "reconstruction"
    ? scope.state("relaxation times", ["relaxation time"], level, { ifMissing: "seed" })
    : undefined;

  const ruleFor = (name: string, cells: readonly WallCell[], isFlat: boolean): WallRule => {
    const layer = new WallLayer(state, scope, name, cells, model.height, isFlat);
    if (relaxationTimes) {
      return reconstruction(layer, profile, FACE_NAMES.indexOf(name as FaceName), relaxationTimes);
    }
    if (layer.isFlat) return partialSlip(layer, friction);
    if (law !== "curvature") return curvedSlip(layer, profile);
    throw new CaseError(
      `wallModel.law = "curvature" needs walls that are flat, along the axes and free of bodies, and ${
        show(name)
      } is not.\nUse "musker".`,
    );
  };

  // A face stays flat beyond the feet of the bodies on it. A body has one rule all over.
  const rules = model.on.flatMap((name) => {
    const body = setup.bodies.get(setup.patches.get(name)?.on ?? name);
    const isSplit = method === "partialSlip" && !body;
    // Elsewhere the wall stays no-slip: slip would round off an edge, and pump fluid through a groove.
    const all = wallCells(state, name).filter((cell) => !body || isSmooth(state, body, cell));

    const isBent = all.some((cell) => !isFlat(setup.lattice, cell));
    const [bent] = level.communicator.sum("attaching wallModel", [Number(isBent)]);
    const groups = Map.groupBy(all, (cell) => isSplit ? isFlat(setup.lattice, cell) : bent === 0);
    return [...groups].sort(([a], [b]) => Number(a) - Number(b)).map(([flat, cells]) =>
      ruleFor(name, cells, flat)
    );
  });
  return {
    modelledWalls: rules.map(({ layer: { name, columns }, stress }) => ({
      patch: name,
      cells: columns.items.map(({ cell }) => cell),
      stress: stress[0].buffer,
    })),
    loads: rules.flatMap(({ terms }) => terms ?? []),
    advance: () => rules.forEach((rule) => rule.advance?.()),
    ...relaxationTimes && {
      finalRelaxationTime({ site }, time) {
        const own = load({ buffer: relaxationTimes, component: 0, site });
        return select(less(0, own), own, time);
      },
    },
    prepare: (scope) => joinTasks(rules.map((rule) => rule.prepare(scope))),
  };
}

/** The component of a wall model. */
export function wallModelComponent(model: WallModel): Component {
  return {
    name: "wallModel",
    needs: "sharedLinks",
    features: () => [
      "wallModel",
      ...model.height > HALO - 1 ? ["tallWallModel"] : [],
      ...model.law === "curvature" ? ["curvatureLaw"] : [],
    ],
    claims: model.on.map((name) => `the wall ${show(name)}`),
    bind(state, scope) {
      checkWalls(model, state.setup);
      return bindWallModel(model, state, scope);
    },
  };
}
