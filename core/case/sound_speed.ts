/**
 * Chooses the sound speed c of a case that gives only a reference speed. A faster sound shortens the
 * time step in proportion. That brings the relaxation time down as τ − ½ ∝ 1/c, and the compression
 * by a pressure difference as Δρ/ρ = Δp / (ρc²).
 */
import { scalarProduct } from "../base/vector.ts";
import { levelUnits, relaxationTimeOf } from "../lattice/units.ts";
import { conditionsOf } from "../solver/setup.ts";
import { type Draft, initialPressures, outletPressures, spreadOf } from "./prescribed_pressures.ts";
import { viscousDrop } from "./viscous_drop.ts";

/** The Mach number of the reference speed, unless the flow needs a lower one. */
export const USUAL_MACH = 0.1;

/** Above this relaxation time, the slip at walls grows past the error of the grid. */
const LONGEST_RELAXATION = 1;

/** The share by which the foreseeable differences of pressure may compress the fluid. */
const MOST_COMPRESSION = 0.005;

/** A pressure that depends on the time is sampled so often, over so many passages of the domain. */
const TIMES = 64;
const PASSAGES = 4;

/** Outlets that differ by more than so many times the flow's own losses contradict its reference speed. */
const MOST_LOSSES = 100;

/** The sound speed at which the finest level has the longest relaxation time allowed. */
function soundSpeedForRelaxation({ fluid, frame, timing, finest }: Draft): number {
  const units = levelUnits(fluid, frame.spacing, frame.dimensions, timing, finest);
  return fluid.soundSpeed * (relaxationTimeOf(fluid, units) - 0.5) / (LONGEST_RELAXATION - 0.5);
}

/** The hydrostatic difference of pressure over density across the domain, Σ |g| L. */
function headOf({ acceleration, frame: { extent: { min, max }, periodic } }: Draft): number {
  return acceleration.reduce(
    (sum, g, axis) => periodic[axis] ? sum : sum + Math.abs(g) * (max[axis] - min[axis]),
    0,
  );
}

/**
 * Whether `initial` is the column at rest of a fluid with the draft's sound speed, whose density is
 * exp(g·x / c²). Another sound speed would set such a column swinging.
 */
function startsInBalance(draft: Draft): boolean {
  const { density, soundSpeed } = draft.fluid;
  const stiffness = soundSpeed ** 2;
  const samples = initialPressures(draft);
  const misfitOf = (headAt: (pressure: number) => number): number =>
    spreadOf(
      samples.map(({ position, pressure }) =>
        headAt(pressure / density) - scalarProduct(draft.acceleration, position)
      ),
    );
  const compressible = misfitOf((p) => stiffness * Math.log1p(p / stiffness));
  return compressible < 0.1 * misfitOf((p) => p);
}

/** The difference of pressure over density that the fluid will have to bear, in m²/s². */
function pressureRangeOf(draft: Draft, speed: number): number {
  const { fluid: { density, soundSpeed }, frame: { shape, spacing } } = draft;
  const harmless = MOST_COMPRESSION * soundSpeed ** 2;
  const head = headOf(draft);
  const keptHead = head > harmless && startsInBalance(draft) ? 0 : head;

  // The squares of the times crowd at the start, and fall in step with no period.
  const duration = PASSAGES * Math.max(...shape) * spacing / speed;
  const outlets = Array.from(
    { length: TIMES },
    (_, k) =>
      [...outletPressures(draft, duration * (k / (TIMES - 1)) ** 2).values()].map((p) =>
        p / density
      ),
  );
  const difference = Math.max(...outlets.map(spreadOf));
  const losses = speed ** 2 / 2 + head;
  const isDoubtful = difference > MOST_LOSSES * losses;
  const hasInlet = [...conditionsOf(draft).values()].some(({ kind }) => kind === "inlet");
  const drop = hasInlet || isDoubtful ? viscousDrop(draft, speed, harmless) : 0;

  // A difference that the flow cannot explain is likely an absolute pressure beside a gauge one, and is left to be refused.
  const isExplained = difference <= MOST_LOSSES * (losses + drop);
  const ofOutlets = isExplained ? spreadOf(outlets.flat()) : 0;
  return Math.max(keptHead, ofOutlets) + (hasInlet ? drop : 0);
}

/**
 * The slowest sound that keeps the relaxation time and the compression in range. The draft has the
 * sound speed of the usual Mach number, which is the least. A liquid's weight has a limit of its own.
 */
export function chooseSoundSpeed(draft: Draft, isLiquid: boolean): number {
  const range = isLiquid ? 0 : pressureRangeOf(draft, draft.referenceSpeed!);
  const needed = Math.max(soundSpeedForRelaxation(draft), Math.sqrt(range / MOST_COMPRESSION));
  const usual = draft.fluid.soundSpeed;
  // Two digits make the choice independent of rounding, and so of the units and the pressure's level.
  return needed > usual ? usual * Number((needed / usual).toPrecision(2)) : usual;
}
