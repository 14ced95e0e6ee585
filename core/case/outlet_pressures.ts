/** The pressures that a case's outlets will have, as far as they can be told before it runs. */
import { finiteResult } from "../base/check.ts";
import { inflowOf } from "../physics/boundary/inflows.ts";
import { conditionsOf } from "../solver/setup.ts";
import type { Draft } from "./prescribed_pressures.ts";

/** An outlet at one time, with its pressures in pascals. */
export interface OutletState {
  readonly name: string;
  /** The pressure that the case gives it, which holds while nothing flows. */
  readonly given: number;
  /** The pressure with its resistance times the expected flow. */
  readonly pressure: number;
}

/** An inlet's velocity is asked for at no more than so many points. */
const MOST_POINTS = 1000;

function valueAt(setting: number | ((time: number) => number), time: number): number | undefined {
  return typeof setting === "function" ? finiteResult(() => setting(time)) : setting;
}

/**
 * Returns a function that gives a case's outlets at a time. Outlets with a resistance are taken to
 * meet at one pressure P, as if the fluid between them had no loss. That is the pressure of an outlet
 * without resistance, or else the one at which they let out the inflow, Σ (P − pᵢ) / Rᵢ = Q.
 */
export function outletsOf(draft: Draft): (time: number) => OutletState[] {
  const conditions = [...conditionsOf(draft)];
  const outlets = conditions.filter(([, { kind }]) => kind === "outlet");
  const needsInflow = outlets.length > 0 && outlets.every(([, face]) => face.settings.resistance);
  const inflows = conditions.filter(([, { kind }]) => needsInflow && kind === "inlet")
    .map(([name, face]) => inflowOf(draft, name, face, MOST_POINTS));

  return (time) => {
    const known = outlets.flatMap(([name, { settings: { pressure = 0, resistance = 0 } }]) => {
      const given = valueAt(pressure, time);
      return given === undefined ? [] : [{ name, given, resistance }];
    });
    const inflow = inflows.reduce((sum, flowAt) => sum + flowAt(time), 0);
    const conductance = known.reduce((sum, { resistance }) => sum + 1 / resistance, 0);
    const balanced = known.reduce((sum, { given, resistance }) => sum + given / resistance, inflow);
    const common = known.find(({ resistance }) => resistance === 0)?.given ??
      balanced / conductance;
    return known.map(({ name, given, resistance }) => ({
      name,
      given,
      pressure: resistance === 0 ? given : common,
    }));
  };
}
