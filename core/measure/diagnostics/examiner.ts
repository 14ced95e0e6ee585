/** Measures the figures by which a run is judged, and applies the checks to them. */
import { getOrAdd } from "../../base/maps.ts";
import type { Warning, WarningKind } from "../../base/warnings.ts";
import type { Component } from "../../solver/component.ts";
import type { Solver } from "../../solver/solver.ts";
import type { Measurement } from "../measurement.ts";
import { examineBoundaries } from "./boundary_checks.ts";
import { compressionWarning, machWarning } from "./compressibility.ts";
import { type FlowSummary, summaryMeasurement, summaryOf } from "./flow_summary.ts";
import { MassBalance, type Moment } from "./mass_balance.ts";
import {
  MOST_Y_PLUS,
  relaxationWarning,
  reynoldsWarning,
  takesWallModel,
  yPlusWarning,
} from "./resolution.ts";
import { sourceInSolid } from "./source_check.ts";
import { modelledWallNames, noSlipWalls, wallUnitsMeasurement, wallUnitsOf } from "./wall_units.ts";

/** The figures by which a run judges itself. A figure that a replay's files do not give is NaN. */
export interface Diagnostics {
  /**
   * The mass that the run makes where it should not, or if negative loses. In a closed domain it is
   * a share of the mass at the run's first event. In an open one it is a share of the flow through
   * the domain, in the last step that was checked.
   */
  readonly massImbalance: number;
  /** The highest density less the lowest, as a share of the fluid's own. */
  readonly densityRange: number;
  /** The highest speed over the sound speed: the lattice's, or in a gas the local one. */
  readonly peakMach: number;
  /** The relaxation time of each level, from the coarsest on, without any eddy viscosity. */
  readonly relaxationTimes: readonly number[];
  /** The largest y⁺ at half a cell from any no-slip wall, or 0 if there is no such wall. */
  readonly yPlus: number;
  /** The run's warnings so far, with one of each kind at most. */
  readonly warnings: readonly Warning[];
}

/** What to measure at one moment, and what to make of the values. */
export interface Examination {
  readonly measurements: readonly Measurement[];
  /** Reports the warnings and gives the figures, or undefined if the flow has blown up. */
  conclude(values: readonly (readonly number[])[]): Omit<Diagnostics, "warnings"> | undefined;
}

/** No wall shear stress is above this share of ρu², so walls in slower flows need not be measured. */
const MOST_FRICTION = 0.1;

/** Examines one run. All ranks must do so at the same moments, and get the same figures and warnings. */
export class Examiner {
  /** The last summary of a flow that had not blown up. */
  lastSummary: FlowSummary | undefined;
  readonly #solver: Solver;
  readonly #onWarning: (warning: Warning) => void;
  readonly #reported = new Set<WarningKind>();
  readonly #summary: Measurement;
  readonly #walls = new Map<string, Measurement>();
  readonly #checkedComponents = new WeakSet<Component>();
  #balance: MassBalance | undefined;

  constructor(solver: Solver, onWarning: (warning: Warning) => void) {
    this.#solver = solver;
    this.#onWarning = onWarning;
    this.#summary = summaryMeasurement(solver);
  }

  /** Begins an examination of the present state, with all figures or only those that may be doubtful. */
  examine(moment: Moment, figures: "all" | "doubtful"): Examination {
    const solver = this.#solver;
    if (solver.stored) return this.#examineReplay();
    this.#balance ??= this.#checkCase(moment);
    const balance = this.#balance;
    this.#checkNewComponents();

    const unmodelled = moment.step > 0 ? this.#doubtfulWalls() : [];
    const walls = figures === "all" ? noSlipWalls(solver.setup) : unmodelled;
    const ofWalls = walls.map((wall) =>
      getOrAdd(this.#walls, wall, () => wallUnitsMeasurement(solver, wall))
    );
    const flows = balance.measurementsAt(moment);
    return {
      measurements: [this.#summary, ...ofWalls, ...flows],
      conclude: ([terms, ...rest]) => {
        const summary = summaryOf(solver, terms);
        if (!summary.isSound) return undefined;
        this.lastSummary = summary;

        const wallUnits = walls.map((wall, k) => wallUnitsOf(wall, rest[k]));
        this.#report(
          reynoldsWarning(solver, summary),
          ...this.#isRunningAway ? [] : [
            machWarning(solver, summary, moment.time),
            compressionWarning(solver, summary, moment.time),
          ],
          balance.add(moment, summary, rest.slice(walls.length).flat()),
          yPlusWarning(
            solver.setup,
            wallUnits.filter(({ wall }) => unmodelled.includes(wall)),
            moment.time,
          ),
        );
        return {
          ...this.#figuresOf(summary),
          massImbalance: balance.imbalance,
          yPlus: wallUnits.reduce((most, { peak }) => Math.max(most, peak), 0),
        };
      },
    };
  }

  /** Whether the user has been told of a fault that makes speed or pressure grow, whatever the time step. */
  get #isRunningAway(): boolean {
    const { acknowledged } = this.#solver.setup;
    return (["noOutlet", "openSides"] as const).some((kind) =>
      this.#reported.has(kind) && !acknowledged?.has(kind)
    );
  }

  #figuresOf(summary: FlowSummary): Omit<Diagnostics, "warnings"> {
    return {
      massImbalance: NaN,
      densityRange: Math.max(0, summary.highestDensity - summary.lowestDensity),
      peakMach: summary.peakMach,
      relaxationTimes: this.#solver.levels.map(({ relaxationTimeAtRest }) => relaxationTimeAtRest),
      yPlus: NaN,
    };
  }

  /** A replay has no links and no models, and its own run has given the warnings. */
  #examineReplay(): Examination {
    const solver = this.#solver;
    const has = (quantity: string): boolean => solver.levels[0].providerOf(quantity) !== undefined;
    const { gas } = solver.setup.fluid;
    const hasDensity = has(gas ? "density" : "pressure");
    const hasMach = has("velocity") && (!gas || (hasDensity && has("pressure")));
    return {
      measurements: [this.#summary],
      conclude: ([terms]) => ({
        ...this.#figuresOf(summaryOf(solver, terms)),
        ...!hasDensity && { densityRange: NaN },
        ...!hasMach && { peakMach: NaN },
      }),
    };
  }

  /** Reports the faults of the case itself, and opens the balance of mass for its boundaries. */
  #checkCase({ time }: Moment): MassBalance {
    const { warnings, openings } = examineBoundaries(this.#solver, time);
    this.#report(...warnings, relaxationWarning(this.#solver));
    return new MassBalance(this.#solver, openings);
  }

  #checkNewComponents(): void {
    const { setup, attached } = this.#solver;
    for (const { component } of attached) {
      if (!this.#checkedComponents.has(component)) this.#report(sourceInSolid(setup, component));
      this.#checkedComponents.add(component);
    }
  }

  /** The walls without a wall model whose y⁺ may be too large. */
  #doubtfulWalls(): string[] {
    const { setup } = this.#solver;
    const speed = Math.max(setup.referenceSpeed ?? 0, this.lastSummary?.peakSpeed ?? 0);
    const bound = Math.sqrt(MOST_FRICTION) * speed * setup.frame.spacing / 2 /
      setup.fluid.viscosity;
    const isSettled = this.#reported.has("yPlus") || setup.acknowledged?.has("yPlus");
    if (bound < MOST_Y_PLUS || isSettled || !takesWallModel(setup)) return [];

    const modelled = modelledWallNames(this.#solver);
    return noSlipWalls(setup).filter((wall) => !modelled.includes(wall));
  }

  #report(...warnings: readonly (Warning | undefined)[]): void {
    for (const warning of warnings.filter((each) => each !== undefined)) {
      this.#reported.add(warning.kind);
      this.#onWarning(warning);
    }
  }
}
