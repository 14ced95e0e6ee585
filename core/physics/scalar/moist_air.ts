/** Moist air as a model (Feng et al. 2019): finite volumes, condensation, and the forces on the flow. */
import { getOrAdd } from "../../base/maps.ts";
import type { Vector } from "../../base/vector.ts";
import { add, div, type Expr, mul, sub, uniform } from "../../kernel/expression.ts";
import type { Cell } from "../../lattice/cell.ts";
import type { Component, LevelComponent } from "../../solver/component.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Scope } from "../../solver/scope.ts";
import {
  adjusted,
  type Air,
  type Ambient,
  diagnosed,
  DRY_GAS,
  GRAVITY,
  latentWarming,
  virtualTheta,
} from "./air.ts";
import type { BaseLayer } from "./base_state.ts";
import { finiteVolumes } from "./finite_volumes.ts";
import { checkMixture, transportComponent } from "./scalar.ts";
import type { Mixture, Transport } from "./species.ts";

const TEMPERATURES = ["temperature", "potentialTemperature", "liquidPotentialTemperature"];

/** Checked moist air. */
export interface MoistModel {
  /**
   * Which species are transported: θ, vapour and liquid (`twoEquation`); θ_l and total water
   * (`oneEquation`); or θ and vapour, with no condensation (`dry`).
   */
  readonly kind: "twoEquation" | "oneEquation" | "dry";
  readonly mixture: Mixture;
  readonly base: (position: Vector) => BaseLayer;
  /** The Coriolis parameter, and the wind at which its force balances the pressure. */
  readonly rotation?: { readonly coriolis: number; wind(position: Vector): Vector };
}

/** The air that the transported species describe, after condensation. */
function airOf(
  kind: MoistModel["kind"],
  [theta, vapor, liquid = 0]: readonly Expr[],
  reference: Expr,
  ambient: Ambient,
): Air {
  if (kind === "oneEquation") return diagnosed(theta, vapor, reference, ambient);
  return kind === "dry"
    ? { theta, vapor, liquid }
    : adjusted({ theta, vapor, liquid }, reference, ambient);
}

/**
 * Binds moist air to one level. It accelerates the flow by buoyancy and the Coriolis term:
 *
 * a = (f (v − v_g), −f (u − u_g), g (θ_v − θ_v,base) / θ_v,base).
 */
function bindMoistAir(
  { kind, mixture, base, rotation }: MoistModel,
  transport: Transport,
  state: LevelState,
  scope: Scope,
): LevelComponent {
  const { units } = state;
  const { offset } = mixture.species[0];
  const reference = uniform(offset);

  // Air is neutrally buoyant at the base state's own virtual potential temperature.
  const neutralThetas = new Map<BaseLayer, number>();
  const neutralIn = (layer: BaseLayer): number => {
    let air = airOf(kind, [layer.potentialTemperature - offset, layer.vapor], offset, layer);
    for (let iteration = 0; kind === "twoEquation" && iteration < 8; iteration++) {
      air = adjusted(air, offset, layer);
    }
    return virtualTheta(air, offset) as number;
  };
  const layers = state.wideFields(scope, 3, (position) => {
    const layer = base(position);
    return [layer.exner, layer.pressure, getOrAdd(neutralThetas, layer, () => neutralIn(layer))];
  });
  const wind = rotation &&
    state.wideFields(scope, 2, (position) => rotation.wind(position).map((u) => u / units.speed));

  const ambientOf = ({ wideSite }: Cell): Ambient => ({
    exner: layers(wideSite)[0],
    pressure: layers(wideSite)[1],
  });
  const air = (cell: Cell): Air =>
    airOf(kind, transport.values(cell.wideSite), reference, ambientOf(cell));
  const temperature = (cell: Cell): Expr =>
    mul(ambientOf(cell).exner, add(reference, air(cell).theta));
  const gravity = uniform(GRAVITY / units.acceleration);
  const coriolis = uniform((rotation?.coriolis ?? 0) * units.time);
  const carried = kind === "oneEquation"
    ? ["liquidPotentialTemperature", "totalWater"]
    : ["potentialTemperature", "vapor", "liquidWater"];
  return {
    ...transportComponent(
      transport,
      mixture,
      state,
      carried.slice(0, mixture.species.length),
      TEMPERATURES,
    ),
    // Measurements and the force see the air after condensation, and the step stores it so.
    stores(cell) {
      const { theta, vapor, liquid } = air(cell);
      return transport.stores(cell, kind === "twoEquation" ? [theta, vapor, liquid] : undefined);
    },
    acceleration(cell) {
      const neutral = layers(cell.wideSite)[2];
      const buoyancy = div(
        mul(gravity, sub(virtualTheta(air(cell), reference), neutral)),
        add(reference, neutral),
      );
      if (!wind) return cell.velocity.map((): Expr => 0).with(-1, buoyancy);
      const [u, v] = wind(cell.wideSite).map((balanced, axis) =>
        sub(cell.velocity[axis], balanced)
      );
      return [mul(coriolis, v), mul(-1, coriolis, u), buoyancy];
    },
    quantities: {
      temperature: (cell) => [temperature(cell)],
      potentialTemperature: (cell) => [add(reference, air(cell).theta)],
      liquidPotentialTemperature(cell) {
        const { theta, liquid } = air(cell);
        return [add(reference, sub(theta, latentWarming(liquid, ambientOf(cell))))];
      },
      vapor: (cell) => [air(cell).vapor],
      liquidWater: (cell) => [air(cell).liquid],
      totalWater: (cell) => [add(air(cell).vapor, air(cell).liquid)],
      liquidWaterContent: (cell) => [
        div(mul(air(cell).liquid, ambientOf(cell).pressure), mul(DRY_GAS, temperature(cell))),
      ],
    },
  };
}

/** The component of moist air. */
export function moistAirComponent(model: MoistModel): Component {
  return {
    name: "moistAir",
    needs: "sharedLinks",
    features: () => ["finiteVolumes"],
    quantities: [
      ...TEMPERATURES,
      "vapor",
      "liquidWater",
      "totalWater",
      "liquidWaterContent",
    ],
    bindLevels(solver, scope) {
      checkMixture(model.mixture, solver);
      return finiteVolumes(model.mixture, solver, scope).map((transport, index) =>
        bindMoistAir(model, transport, solver.levels[index], scope)
      );
    },
  };
}
