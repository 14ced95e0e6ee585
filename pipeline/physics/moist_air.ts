import { check, optional, options, rounded, show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import type { Vector } from "../../core/geometry/vector.ts";
import { FACE_NAMES } from "../../core/grid/faces.ts";
import { checkVelocity } from "../../core/lattice/limits.ts";
import { DRY_GAS, GRAVITY, HEAT_CAPACITY } from "../../core/physics/scalar/air.ts";
import {
  type AirState,
  type BaseLayer,
  baseState,
  baseUpkeep,
  checkAirValue,
  heightStep,
  resolveAir,
} from "../../core/physics/scalar/base_state.ts";
import { moistAirComponent, type MoistModel } from "../../core/physics/scalar/moist_air.ts";
import type { Condition, Distribution, Species } from "../../core/physics/scalar/species.ts";
import type { Setup } from "../../core/solver/setup.ts";
import { Sounding } from "../input/sounding.ts";
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import type { Step } from "../stream/step.ts";
import { attachFor } from "./attach.ts";
import {
  atMost,
  type ByHeight,
  checkAirPressure,
  type MoistAirOptions,
  moistAirSchema,
  stratificationSchema,
} from "./moist_air_options.ts";
import { conditionOf, conditionSchema, distribution, type ValueCheck } from "./scalar_options.ts";

const KEYS = ["potentialTemperature", "vapor"] as const;
const FLUX_CHECKS = [atMost(2, "K m/s", "W/m²"), atMost(2e-3, "kg/kg m/s", "g/kg m/s or W/m²")];

function baseOf(
  { base = {}, ...settings }: MoistAirOptions,
  setup: Setup,
): (height: number) => BaseLayer {
  const { frame } = setup;
  const floor = frame.extent.min.at(-1)!;
  const isSounding = base instanceof Sounding;
  if (isSounding) {
    base.checkCovers(floor + frame.spacing / 2, frame.extent.max.at(-1)! - frame.spacing / 2);
  }
  const {
    surfacePressure = (isSounding ? base.pressure(floor) : undefined) ?? 101_325,
    referencePressure = 1e5,
  } = settings;
  let air: (height: number) => AirState;
  if (isSounding || typeof base === "function") {
    air = isSounding ? (height) => base.air(height) : base;
  } else {
    const { temperature, buoyancyFrequency, relativeHumidity } = check(
      "moistAir.base",
      stratificationSchema,
      base,
    );
    const atFloor = temperature *
      (referencePressure / surfacePressure) ** (DRY_GAS / HEAT_CAPACITY);
    air = (height) => ({
      potentialTemperature: atFloor * Math.exp(buoyancyFrequency ** 2 / GRAVITY * (height - floor)),
      relativeHumidity,
    });
  }
  return baseState({ air, floor, surfacePressure, referencePressure, step: heightStep(setup) });
}

/** The conditions of the potential temperature and of the vapour that the options give. */
function conditionsOf(
  { boundaries = {}, surface = {} }: MoistAirOptions,
  floor: string,
): Map<string, Condition>[] {
  const schema = options({
    potentialTemperature: optional(conditionSchema),
    vapor: optional(conditionSchema),
  });
  return KEYS.map((key, k) => {
    const conditions = new Map<string, Condition>();
    const fluxName = (["heatFlux", "vaporFlux"] as const)[k];
    const flux = surface[fluxName];
    const checks = {
      value: ((field, value) => checkAirValue(key, field, value)) as ValueCheck,
      flux: FLUX_CHECKS[k],
    };
    for (const [wall, both] of Object.entries(boundaries)) {
      const field = `moistAir.boundaries[${show(wall)}]`;
      const given = check(field, schema, both)[key];
      if (given) conditions.set(wall, conditionOf(`${field}.${key}`, given, checks));
    }
    if (flux === undefined) return conditions;
    if (conditions.has(floor)) {
      throw new CaseError(
        `moistAir.surface.${fluxName} and boundaries.${floor}.${key} both set the floor.\nLeave one out.`,
      );
    }
    return conditions.set(floor, {
      kind: "flux",
      at: distribution(`moistAir.surface.${fluxName}`, flux, checks.flux),
    });
  });
}

function byHeight(
  field: string,
  profile: ByHeight | undefined,
  checkValue: ValueCheck,
): Distribution | undefined {
  if (!profile) return undefined;
  const at = distribution(
    `moistAir.${field}`,
    typeof profile === "number" ? profile : ([height]) => profile(height),
    checkValue,
  );
  return (position) => at(position.slice(-1));
}

function rotationOf(
  { coriolis, geostrophicWind }: MoistAirOptions,
  { frame, fluid }: Setup,
): MoistModel["rotation"] {
  if (geostrophicWind && !coriolis) {
    throw new CaseError(
      "moistAir.geostrophicWind acts only through the Coriolis force.\nAdd coriolis, such as 1e-4.",
    );
  }
  if (!coriolis) return undefined;
  if (frame.dimensions === 2) {
    throw new CaseError(
      `moistAir.coriolis = ${coriolis} needs a 3D case.\nLeave it out, or make the case one cell deep.`,
    );
  }
  atMost(0.01, "1/s", "degrees of latitude")(() => "moistAir.coriolis", coriolis);
  return {
    coriolis,
    wind([, , height]): Vector {
      const wind = typeof geostrophicWind === "function"
        ? geostrophicWind(height)
        : geostrophicWind ?? [0, 0];
      const horizontal = wind?.[2] === 0 ? wind.slice(0, 2) : wind;
      checkVelocity(() => `moistAir.geostrophicWind(${rounded(height)})`, horizontal, 2, fluid);
      return horizontal;
    },
  };
}

function modelOf(settings: MoistAirOptions, setup: Setup): MoistModel {
  const { frame: { dimensions, extent, periodic }, fluid } = setup;
  const up = dimensions - 1;
  if (periodic[up]) {
    throw new CaseError(
      `moistAir needs a floor and a lid, and "${"xyz"[up]}" is periodic.\nUp is the last axis.`,
    );
  }
  const { initial, forcing, diffusivity = fluid.viscosity / 0.71, turbulentPrandtl = 1 / 3 } =
    settings;
  const kind = settings.condensation === false ? "dry" : settings.model ?? "twoEquation";
  const layerAt = baseOf(settings, setup);
  const base = (position: Vector): BaseLayer => layerAt(position[up]);
  const conditions = conditionsOf(settings, FACE_NAMES[2 * up]);
  const sourceOf = (k: number, forced: Distribution | undefined): Species["source"] => {
    const conducts = [0, 1].map((end) =>
      conditions[k].get(FACE_NAMES[2 * up + end])?.kind === "value"
    );
    const restoring = baseUpkeep(setup, (height) => layerAt(height)[KEYS[k]], conducts);
    return (position, spacing) =>
      diffusivity * restoring(position[up], spacing) + (forced?.(position) ?? 0);
  };
  const species = [
    {
      name: "potential temperature",
      diffusivity,
      conditions: conditions[0],
      offset: layerAt(extent.min[up]).potentialTemperature,
      source: sourceOf(
        0,
        byHeight("forcing.heating", forcing?.heating, atMost(0.05, "K/s", "K/day")),
      ),
    },
    {
      name: "water",
      diffusivity,
      conditions: conditions[1],
      offset: 0,
      source: sourceOf(
        1,
        byHeight(
          "forcing.moistening",
          forcing?.moistening,
          atMost(2e-6, "kg/kg per second", "g/kg, or per day"),
        ),
      ),
    },
    ...kind === "twoEquation"
      ? [{ name: "liquid water", diffusivity, conditions: new Map(), offset: 0 }]
      : [],
  ];
  const start = (position: Vector): number[] => {
    const layer = base(position);
    const field = (): string => `moistAir.initial(${show(position.map((x) => rounded(x)))})`;
    const air = initial
      ? resolveAir(field, initial(position, layer), layer)
      : [layer.potentialTemperature, layer.vapor];
    return kind === "twoEquation" ? [...air, 0] : air;
  };
  const subsidence = byHeight("subsidence", settings.subsidence, atMost(0.2, "m/s", "cm/s"));
  return {
    kind,
    base,
    rotation: rotationOf(settings, setup),
    mixture: { name: "moistAir", species, initial: start, turbulentPrandtl, subsidence },
  };
}

/**
 * Air whose water condenses into cloud, and whose warmth and humidity drive it (Feng et al. 2019). It adds
 * the quantities `"temperature"`, `"potentialTemperature"`, `"liquidPotentialTemperature"`, `"vapor"`,
 * `"liquidWater"`, `"totalWater"` and `"liquidWaterContent"`. There is no rain and no ice.
 *
 * @example
 * ```ts
 * import { moistAir } from "eddyline";
 * const cloud = moistAir({
 *   base: { temperature: 283, buoyancyFrequency: 0.0113, relativeHumidity: 0.2 },
 *   initial: ([x, z]) => Math.hypot(x, z - 800) < 250 ? { relativeHumidity: 1 } : {},
 * });
 * ```
 */
export function moistAir(settings: MoistAirOptions = {}): MonoTypeOperatorFunction<Step> {
  check("moistAir", moistAirSchema, settings);
  for (const key of ["surfacePressure", "referencePressure"] as const) {
    checkAirPressure(`moistAir.${key}`, settings[key] ?? 1e5);
  }
  const { base = {} } = settings;
  if (typeof base === "object" && !(base instanceof Sounding)) {
    const formula = check("moistAir.base", stratificationSchema, base);
    for (const key of ["temperature", "relativeHumidity"] as const) {
      checkAirValue(key, () => `moistAir.base.${key}`, formula[key]);
    }
  }
  return attachFor("moistAir", (setup) => moistAirComponent(modelOf(settings, setup)));
}
