/** What a definition leaves to the library. A resume takes these from its checkpoint. */
import { CORRECTIONS, type Corrections } from "../base/corrections.ts";
import type { Fluid } from "../lattice/units.ts";
import type { CaseDefinition } from "./case.ts";
import type { Draft } from "./prescribed_pressures.ts";
import { choosePressureDatum } from "./pressure_datum.ts";
import { chooseSoundSpeed } from "./sound_speed.ts";

export interface Choices {
  readonly corrections: Corrections;
  /** In m/s, for a definition that sets none. Default: chosen from the flow. */
  readonly soundSpeed?: number;
  /** In pascals. Default: chosen from the outlets and the initial state. */
  readonly pressureDatum?: number;
}

/** The choices of a new run. */
export function presentChoices(): Choices {
  return { corrections: new Set(CORRECTIONS) };
}

/**
 * A draft's fluid with its sound speed and its pressure datum. A gas has its own sound speed and an
 * absolute pressure, and a liquid's pressure counts from the gas above it.
 */
export function chosenFluid(draft: Draft, definition: CaseDefinition, choices: Choices): Fluid {
  if (draft.fluid.gas) return draft.fluid;
  const { corrections } = choices;
  const isLiquid = definition.liquid !== undefined;

  const isSoundOpen = corrections.has("chosenMach") &&
    (definition.fluid.soundSpeed ?? definition.reference?.mach) === undefined;
  const soundSpeed = isSoundOpen
    ? choices.soundSpeed ?? chooseSoundSpeed(draft, definition)
    : draft.fluid.soundSpeed;
  const fluid = { ...draft.fluid, soundSpeed };
  if (isLiquid || !corrections.has("pressureDatum")) return fluid;

  const pressureDatum = choices.pressureDatum ?? choosePressureDatum({ ...draft, fluid });
  return pressureDatum === 0 ? fluid : { ...fluid, pressureDatum };
}
