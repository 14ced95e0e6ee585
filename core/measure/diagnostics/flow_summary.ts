/** The extremes and the totals of a whole flow, from one pass over its cells. */
import { scalarProduct } from "../../base/vector.ts";
import {
  add,
  div,
  dot,
  type Expr,
  less,
  mul,
  select,
  square,
  sub,
  uniform,
} from "../../kernel/expression.ts";
import type { Kernel } from "../../kernel/program.ts";
import type { Cell } from "../../lattice/cell.ts";
import { listOfCells } from "../../solver/cell_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Solver } from "../../solver/solver.ts";
import { partialSites } from "../integrals.ts";
import { Measurement } from "../measurement.ts";

/** Above this Mach number, the errors of order Ma² reach a tenth. */
export const FAST_MACH = 0.3;

/** A flow at one time. Densities are shares of the fluid's own, and masses are in m³ of it. */
export interface FlowSummary {
  /** Whether no cell has blown up. If one has, the other figures mean nothing. */
  readonly isSound: boolean;
  readonly volume: number;
  readonly mass: number;
  /** The mass that sponges are adding, per second. */
  readonly source: number;
  readonly lowestDensity: number;
  readonly highestDensity: number;
  /** The root mean square of the density's departure from 1. */
  readonly rmsCompression: number;
  readonly peakMach: number;
  /** The share of the cells that are faster than `FAST_MACH`. */
  readonly fastShare: number;
  /** The speeds are in m/s. */
  readonly peakSpeed: number;
  readonly rmsSpeed: number;
  /** The root mean square of the velocity's departure from its mean. */
  readonly speedSpread: number;
}

const SUMS = ["excessMass", "sites", "source", "damaged", "cells", "fast", "volume"] as const;
const SQUARES = ["compression2", "speed2", "u", "v", "w"] as const;
const MAXIMA = ["density", "inverseDensity", "mach2", "peakSpeed2"] as const;
const TERMS = [...SUMS, ...SQUARES, ...MAXIMA];

type Terms<Value> = Record<typeof TERMS[number], Value>;

/** A cell's mass less that of a full cell at rest. A liquid's cells count by their fill. */
function excessMassOf(cell: Cell, state: LevelState): Expr {
  const [mass] = state.modelQuantity("density", cell) ?? [];
  return mass === undefined ? cell.densityDeviation : sub(mass, 1);
}

/** The mass that components add to a cell in its next step. A subgrid model's source has none. */
function sourceOf(cell: Cell, { models }: LevelState): Expr {
  const withMass = models.filter(({ quantities }) => !quantities?.eddyViscosity);
  return add(...withMass.flatMap((model) => model.source?.(cell) ?? []));
}

/** A level's cell volume, in cells of level 0. */
function sizeOf({ level }: LevelState): Expr {
  return uniform(0.5 ** (level.index * level.frame.dimensions));
}

function kernelOf(cell: Cell, state: LevelState, isStored: boolean): Kernel {
  const { units, occupancy, setup: { fluid } } = state;
  const size = sizeOf(state);
  const ifFilled = (value: Expr): Expr => mul(occupancy.isFilled(cell.site), value);
  const integrand = (value: Expr): Expr => mul(size, occupancy.weighted(cell.site, value));

  const soundSpeed2 = fluid.gas
    ? mul(fluid.gas.gamma, div(cell.pressure, cell.density))
    : units.temperature;
  const mach2 = div(dot(cell.velocity, cell.velocity), soundSpeed2);
  const velocity = cell.velocity.map((component) => mul(uniform(units.speed), component));
  const [u, v, w = 0] = velocity.map(integrand);
  const terms: Terms<Expr> = {
    excessMass: mul(size, excessMassOf(cell, state)),
    sites: size,
    source: mul(size, uniform(1 / units.time), sourceOf(cell, state)),
    damaged: isStored ? 0 : state.damage(),
    cells: ifFilled(1),
    fast: select(less(FAST_MACH ** 2, mach2), 1, 0),
    volume: integrand(1),
    compression2: integrand(square(cell.densityDeviation)),
    speed2: integrand(dot(velocity, velocity)),
    u,
    v,
    w,
    density: ifFilled(cell.density),
    inverseDensity: ifFilled(div(1, cell.density)),
    mach2,
    peakSpeed2: dot(velocity, velocity),
  };
  return {
    sums: [...SUMS, ...SQUARES].map((name) => terms[name]),
    maxima: MAXIMA.map((name) => terms[name]),
  };
}

/** Measures the terms from which {@linkcode summaryOf} makes a summary. */
export function summaryMeasurement(solver: Solver): Measurement {
  const isStored = solver.stored !== undefined;
  const measurement = new Measurement(
    solver,
    TERMS.length,
    (scope) =>
      solver.levels.flatMap((state) => {
        const { level } = state;
        const whole = state.sweep(
          scope,
          (cell) => kernelOf(cell, state, isStored),
          level.ownedSweep,
        );
        // Vertices on faces and interfaces count in part for the mass, whose terms come first.
        const correction = level.subdomain ? [] : listOfCells(
          state,
          scope,
          partialSites(level),
          (cell, weight) => ({
            sums: [excessMassOf(cell, state), 1].map((term) => mul(sizeOf(state), weight, term)),
          }),
        );
        return [whole, correction].map((tasks) => ({ tasks, scale: 1 }));
      }),
  );
  measurement.maxima = MAXIMA.length;
  measurement.purpose = "checking the flow";
  return measurement;
}

/** The summary from the value of a {@linkcode summaryMeasurement}. */
export function summaryOf({ levels }: Solver, value: readonly number[]): FlowSummary {
  const terms = Object.fromEntries(TERMS.map((name, k) => [name, value[k]])) as Terms<number>;
  const cellVolume = levels[0].units.volume;
  // A domain that its liquid has left reads as one at rest.
  const isEmpty = terms.cells === 0;
  const meanOf = (sum: number): number => terms.volume > 0 ? sum / terms.volume : 0;
  const meanVelocity = [terms.u, terms.v, terms.w].map(meanOf);
  const variance = meanOf(terms.speed2) - scalarProduct(meanVelocity, meanVelocity);
  return {
    isSound: terms.damaged === 0 && value.every(Number.isFinite),
    volume: cellVolume * terms.volume,
    mass: cellVolume * (terms.sites + terms.excessMass),
    source: cellVolume * terms.source,
    lowestDensity: isEmpty ? 1 : 1 / terms.inverseDensity,
    highestDensity: isEmpty ? 1 : terms.density,
    rmsCompression: Math.sqrt(meanOf(terms.compression2)),
    peakMach: Math.sqrt(terms.mach2),
    fastShare: isEmpty ? 0 : terms.fast / terms.cells,
    peakSpeed: Math.sqrt(terms.peakSpeed2),
    rmsSpeed: Math.sqrt(meanOf(terms.speed2)),
    speedSpread: Math.sqrt(Math.max(0, variance)),
  };
}
