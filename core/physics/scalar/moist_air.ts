/** Moist air as a model (Feng et al. 2019): finite volumes, condensation, and the forces on the flow. */
import type { Vector } from "../../base/vector.ts";
import { add, div, type Expr, mul, sub, uniform } from "../../kernel/expression.ts";
import type { Scope } from "../../solver/scope.ts";
import type { Cell } from "../../lattice/cell.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Component, LevelComponent } from "../../solver/component.ts";
import {
  adjusted,
  type Air,
  type Ambient,
  diagnosed,
  DRY_GAS,
  GRAVITY,
  latentWarming,
  virtualWarmth,
} from "./air.ts";
import type { BaseLayer } from "./base_state.ts";
import { finiteVolumes } from "./finite_volumes.ts";
import { checkMixture, transportComponent } from "./scalar.ts";
import type { Mixture, Transport } from "./species.ts";

/** Checked moist air. */
export interface MoistModel {
  /** The species are θ, vapour and liquid; θ_l and total water; or, with no condensation, θ and vapour. */
  readonly kind: "twoEquation" | "oneEquation" | "dry";
  readonly mixture: Mixture;
  readonly base: (position: Vector) => BaseLayer;
  /** The Coriolis parameter, and the wind at which its force balances the pressure. */
  readonly rotation?: { readonly coriolis: number; wind(position: Vector): Vector };
}

function airOf(
  kind: MoistModel["kind"],
  [warmth, vapor, liquid = 0]: readonly Expr[],
  reference: Expr,
  ambient: Ambient,
): Air {
  if (kind === "oneEquation") return diagnosed(warmth, vapor, reference, ambient);
  return kind === "dry"
    ? { warmth, vapor, liquid }
    : adjusted({ warmth, vapor, liquid }, reference, ambient);
}

function bindMoistAir(
  { kind, mixture, base, rotation }: MoistModel,
  transport: Transport,
  state: LevelState,
  scope: Scope,
): LevelComponent {
  const { units } = state;
  const { offset } = mixture.species[0];
  const reference = uniform(offset);
  const neutral = new Map<BaseLayer, number>();
  const neutralIn = (layer: BaseLayer): number => {
    if (!neutral.has(layer)) {
      let air = airOf(kind, [layer.potentialTemperature - offset, layer.vapor], offset, layer);
      for (let round = 0; kind === "twoEquation" && round < 8; round++) {
        air = adjusted(air, offset, layer);
      }
      neutral.set(layer, virtualWarmth(air, offset) as number);
    }
    return neutral.get(layer)!;
  };
  const layers = state.wideFields(scope, 3, (position) => {
    const layer = base(position);
    return [layer.exner, layer.pressure, neutralIn(layer)];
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
    mul(ambientOf(cell).exner, add(reference, air(cell).warmth));
  const gravity = uniform(GRAVITY / units.acceleration);
  const turn = uniform((rotation?.coriolis ?? 0) * units.time);
  const carried = kind === "oneEquation"
    ? ["liquidPotentialTemperature", "totalWater"]
    : ["potentialTemperature", "vapor", "liquidWater"];
  return {
    ...transportComponent(transport, mixture, carried.slice(0, mixture.species.length)),
    // Reads and the force see the air adjusted. The step then stores it so.
    stores(cell) {
      const { warmth, vapor, liquid } = air(cell);
      return transport.stores(cell, kind === "twoEquation" ? [warmth, vapor, liquid] : undefined);
    },
    acceleration(cell) {
      const neutral = layers(cell.wideSite)[2];
      const lift = div(
        mul(gravity, sub(virtualWarmth(air(cell), reference), neutral)),
        add(reference, neutral),
      );
      if (!wind) return cell.velocity.map((): Expr => 0).with(-1, lift);
      const [u, v] = wind(cell.wideSite).map((balanced, axis) =>
        sub(cell.velocity[axis], balanced)
      );
      return [mul(turn, v), mul(-1, turn, u), lift];
    },
    quantities: {
      temperature: (cell) => [temperature(cell)],
      potentialTemperature: (cell) => [add(reference, air(cell).warmth)],
      liquidPotentialTemperature: (
        cell,
      ) => [
        add(reference, sub(air(cell).warmth, latentWarming(air(cell).liquid, ambientOf(cell)))),
      ],
      vapor: (cell) => [air(cell).vapor],
      liquidWater: (cell) => [air(cell).liquid],
      totalWater: (cell) => [add(air(cell).vapor, air(cell).liquid)],
      liquidWaterContent: (
        cell,
      ) => [div(mul(air(cell).liquid, ambientOf(cell).pressure), mul(DRY_GAS, temperature(cell)))],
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
      "temperature",
      "potentialTemperature",
      "liquidPotentialTemperature",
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
