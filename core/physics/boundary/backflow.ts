/**
 * Keeps an outlet on a face stable where fluid comes in. At a fixed static pressure, such fluid brings any kinetic energy for
 * free, and a jet can feed itself. So beyond some speed u₀ it pays for that energy, as if it came from a reservoir:
 *
 *     p = p_outlet − ½ ρ (u_in² − u₀²)
 *
 * Along the face, any inflow feels a stress of −½ ρ u_in (u − u_start). u₀ is the inflow that the case means to have there: that of its start, or that which its other conditions may draw.
 */
import type { Items } from "../../grid/items.ts";
import { add, type Expr, max, mul, sub, type Uniform, uniform } from "../../kernel/expression.ts";
import type { Index, Store } from "../../kernel/memory.ts";
import { CS2 } from "../../lattice/lattice.ts";
import type { Face } from "../../solver/face.ts";
import { MovingAverage } from "../../solver/moving_average.ts";
import { conditionsOf, type Setup } from "../../solver/setup.ts";
import { vectorNames } from "../../solver/value_names.ts";
import type { OutletImpedance } from "./outlet_impedance.ts";

/** No developed flow is faster than so many times its mean. */
const PEAK_OVER_MEAN = 2.2;

/** What backflow changes at one cell of an outlet. */
export interface BackflowTerms {
  readonly densityDeviation: Expr;
  /** Each link gains 2 w c · this. */
  readonly drag: readonly Expr[];
  readonly stores: readonly Store[];
}

/** Whether only the inlets, or else only the higher pressures of other outlets, drive the flow at an outlet. */
function isDrain(setup: Setup, { settings: { pressure = 0 } }: Face): boolean {
  const conditions = [...conditionsOf(setup).values()];
  const pressures = conditions.filter(({ kind }) => kind === "outlet")
    .map(({ settings }) => settings.pressure ?? 0);
  const isHigher = (other: typeof pressure): boolean =>
    typeof other === "number" && typeof pressure === "number" && other > pressure;
  if (!pressures.every((other) => other === pressure || isHigher(other))) return false;
  if (conditions.some(({ kind }) => kind === "inlet")) return true;

  const hasOtherDrive = setup.acceleration.some((a) => a !== 0) ||
    conditions.some(({ settings }) => settings.velocity);
  return pressures.some(isHigher) && !hasOtherDrive;
}

/** The treatment of backflow at one outlet's cells on one level. */
export class Backflow {
  readonly #allowed: Uniform = uniform(0);
  readonly #isDrain: boolean;
  /** Each cell's velocity in the first step. */
  readonly #start: MovingAverage;

  /** `face` is the place of the outlet's face in `FACE_NAMES`. */
  constructor(readonly impedance: OutletImpedance, readonly face: number, cells: Items) {
    const { drive } = impedance;
    const { setup, scope } = drive.state;
    const names = vectorNames("velocity", setup.lattice.dimensions);
    this.#isDrain = isDrain(setup, drive.face);
    this.#start = new MovingAverage(scope, "first flow", names, cells, {
      startsSteady: true,
      ifMissing: "seed",
    });
  }

  /** The terms of the cell with some number among the outlet's. */
  termsAt(number: Index, velocity: readonly Expr[]): BackflowTerms {
    const axis = this.face >> 1;
    const inwards = this.face % 2 ? -1 : 1;
    const start = this.#start.including(number, velocity);
    const free = max(this.#allowed, mul(inwards, start[axis]));
    const inflow = mul(inwards, velocity[axis]);
    // The links through a face have Σ 2 w c_t² = c_s⁴ along each of its axes.
    const drag = velocity.map((u, a) =>
      a === axis ? 0 : mul(0.5 / CS2 ** 2, max(0, inflow), sub(u, start[a]))
    );
    return {
      densityDeviation: mul(-0.5 / CS2, max(0, sub(inflow, free)), add(inflow, free)),
      drag,
      stores: this.#start.stores(number, velocity),
    };
  }

  /** Call this before each step. */
  update(): void {
    const { drive: { state: { units, setup } }, suctionSpeed } = this.impedance;
    const drawn = this.#isDrain ? suctionSpeed : setup.referenceSpeed ?? setup.fluid.soundSpeed;
    this.#allowed.value = PEAK_OVER_MEAN * drawn / units.speed;
    this.#start.beginStep();
  }
}
