/**
 * Chooses the sound speed c of a case that gives only a reference speed. A faster sound shortens the
 * time step in proportion. That brings the relaxation time down as τ − ½ ∝ 1/c, and the compression
 * by a pressure difference as Δρ/ρ = Δp / (ρc²).
 */
import { scalarProduct } from "../base/vector.ts";
import { levelUnits, relaxationTimeOf } from "../lattice/units.ts";
import { conditionsOf } from "../solver/setup.ts";
import type { CaseDefinition } from "./case.ts";
import { soundSpeedForDepth } from "./liquid_case.ts";
import { outletsOf, type OutletState } from "./outlet_pressures.ts";
import { type Draft, initialPressures, spreadOf } from "./prescribed_pressures.ts";
import { viscousDrop } from "./viscous_drop.ts";

/** The Mach number of the reference speed, unless the flow needs a lower one. */
export const USUAL_MACH = 0.1;

/** Above this relaxation time, the slip at walls grows past the error of the grid. */
const LONGEST_RELAXATION = 1;

/**
 * The limits for a flow whose rate no inlet sets, but the balance of its drive and its friction.
 * Curved walls slip more than flat ones: on 20 cells across, a pipe gains 0.2 % for each 0.1 of
 * relaxation time. Between two pressures, a fluid that expands loses about 0.65 Ma² of its rate.
 */
const DRIVEN = { relaxationAtBodies: 0.75, machBetweenPressures: 0.05 };

/** The share by which the foreseeable differences of pressure may compress the fluid. */
const MOST_COMPRESSION = 0.005;

/**
 * The share by which the pressure behind a resistance would compress the fluid. The fluid bears that
 * only while its flow starts, and fills again within this share of the time that it stays.
 */
const MOST_AT_START = 0.04;

/** A pressure that depends on the time is sampled so often, over so many passages of the domain. */
const TIMES = 64;
const PASSAGES = 4;

/** Outlets that differ by more than so many times the flow's own losses contradict its reference speed. */
const MOST_LOSSES = 100;

/** A figure that passes a limit by no more than this share meets it. */
const ROUNDING = 1e-10;

/** The sound speed at which the finest level has some relaxation time. */
function soundSpeedForRelaxation({ fluid, frame, timing, finest }: Draft, time: number): number {
  const units = levelUnits(fluid, frame.spacing, frame.dimensions, timing, finest);
  return fluid.soundSpeed * (relaxationTimeOf(fluid, units) - 0.5) / (time - 0.5);
}

/** The sound speed that keeps the rate of a flow that a force or two pressures drive. It is 0 for any other flow. */
function soundSpeedForDrive(
  draft: Draft,
  speed: number,
  history: readonly OutletState[][],
): number {
  if ([...conditionsOf(draft).values()].some(({ kind }) => kind === "inlet")) return 0;
  const hasTwoPressures = history.some((outlets) =>
    spreadOf(outlets.map(({ given }) => given)) > 0
  );
  const isForced = draft.acceleration.some((g, axis) => g !== 0 && draft.frame.periodic[axis]);
  const slipsAtBodies = (hasTwoPressures || isForced) && draft.bodies.size > 0;
  return Math.max(
    hasTwoPressures ? speed / DRIVEN.machBetweenPressures : 0,
    slipsAtBodies ? soundSpeedForRelaxation(draft, DRIVEN.relaxationAtBodies) : 0,
  );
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

/** A case's outlets at some times. The times crowd at the start, and fall in step with no period. */
function historyOf(draft: Draft, speed: number): OutletState[][] {
  const duration = PASSAGES * Math.max(...draft.frame.shape) * draft.frame.spacing / speed;
  const outletsAt = outletsOf(draft);
  return Array.from({ length: TIMES }, (_, k) => outletsAt(duration * (k / (TIMES - 1)) ** 2));
}

/** The difference of pressure over density that the fluid will have to bear, in m²/s². */
function pressureRangeOf(draft: Draft, speed: number, history: readonly OutletState[][]): number {
  const { density, soundSpeed } = draft.fluid;
  const harmless = MOST_COMPRESSION * soundSpeed ** 2;
  const head = headOf(draft);
  const keptHead = head > harmless && startsInBalance(draft) ? 0 : head;

  const pressures = history.map((outlets) => outlets.map(({ pressure }) => pressure / density));
  const difference = Math.max(...pressures.map(spreadOf));
  const losses = speed ** 2 / 2 + head;
  const isDoubtful = difference > MOST_LOSSES * losses;
  const isDropOpen = [...conditionsOf(draft).values()]
    .some(({ kind, settings }) => kind === "inlet" || settings.resistance);
  const drop = isDropOpen || isDoubtful ? viscousDrop(draft, speed, harmless) : 0;

  // A difference that the flow cannot explain is likely an absolute pressure beside a gauge one, and is left to be refused.
  const isExplained = difference <= MOST_LOSSES * (losses + drop);
  const ofOutlets = isExplained ? spreadOf(pressures.flat()) : 0;
  return Math.max(keptHead, ofOutlets) + (isDropOpen ? drop : 0);
}

/** The sound speed at which the foreseeable pressures compress a fluid as much as is allowed. */
function soundSpeedForPressures(
  draft: Draft,
  speed: number,
  history: readonly OutletState[][],
): number {
  const behindResistance = history.flat().map(({ given, pressure }) => Math.abs(pressure - given));
  return Math.sqrt(Math.max(
    pressureRangeOf(draft, speed, history) / MOST_COMPRESSION,
    Math.max(0, ...behindResistance) / draft.fluid.density / MOST_AT_START,
  ));
}

/**
 * The slowest sound that keeps the relaxation time and the compression in range. The draft has the
 * sound speed of the usual Mach number, which is the least. A liquid's weight has a limit of its own.
 */
export function chooseSoundSpeed(draft: Draft, { liquid, maxCompression }: CaseDefinition): number {
  const usual = draft.fluid.soundSpeed;
  const speed = draft.referenceSpeed!;
  const history = historyOf(draft, speed);
  const needs = liquid
    ? [soundSpeedForDepth(draft, maxCompression)]
    : [soundSpeedForPressures(draft, speed, history), soundSpeedForDrive(draft, speed, history)];
  const factor = Math.max(soundSpeedForRelaxation(draft, LONGEST_RELAXATION), ...needs) / usual;
  if (factor <= 1 + ROUNDING) return usual;

  // Rounded up to two digits, the choice depends neither on the units nor on the pressure's level.
  const digit = 10 ** (Math.floor(Math.log10(factor)) - 1);
  return usual * digit * Math.ceil(factor / digit * (1 - ROUNDING));
}
