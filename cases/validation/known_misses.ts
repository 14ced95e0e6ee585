/**
 * The figures that miss their tolerances today. `eddyline validate` accepts each while it stays
 * put.
 */

/** A figure that is known to miss its tolerance. */
export interface KnownMiss {
  /** The name of the validation that gives the figure. */
  readonly validation: string;
  /** The name of the figure. */
  readonly figure: string;
  /** What the figure measures today. `--quick` coarsens no grid, so it measures the same. */
  readonly value: number;
  /**
   * How far the figure may lie from `value`, either way. It covers the round-off of other hosts and
   * back ends, and the scatter of a chaotic flow.
   */
  readonly allowance: number;
  /** Why the figure misses, as far as that is known. */
  readonly reason: string;
}

const FAST_MIXING = "The growth rate depends on the initial disturbance, whose modes the paper " +
  "does not give. Experiments range from 0.014 to 0.021.";

const RECONSTRUCTED_FORCE = "The reconstruction sets a cell's populations, so the force on the " +
  "flow is not the wall law's stress. The law's own friction passes.";

const HIGH_CLOUD = "The top is 6 % above that of Feng et al., and the cause is not known. It is " +
  "within 1.1 % of the anelastic solution that they quote as their reference.";

/** The cloud's top in metres after 3, 5 and 7 minutes, for one model of moist air. */
function cloudTops(model: string, heights: readonly number[]): KnownMiss[] {
  return heights.map((value, k) => ({
    validation: "moist-bubble",
    figure: `${model}: top at ${3 + 2 * k} minutes`,
    value,
    allowance: 5,
    reason: HIGH_CLOUD,
  }));
}

const SLOW_MEASUREMENTS = "The steady laminar solution itself lies more than 5 % above the " +
  "laboratories' mean here.";

/** The nozzle's speeds on the axis in m/s, each with its station in millimetres. */
function nozzleSpeeds(speeds: readonly (readonly number[])[]): KnownMiss[] {
  return speeds.map(([station, value]) => ({
    validation: "nozzle",
    figure: `speed on the axis at ${station} mm`,
    value,
    allowance: Number((0.01 * value).toPrecision(2)),
    reason: SLOW_MEASUREMENTS,
  }));
}

export const KNOWN_MISSES: readonly KnownMiss[] = [
  ...nozzleSpeeds([[-88, 0.0918], [-64, 0.0929], [80, 0.4888]]),
  {
    validation: "mixing-smagorinsky",
    figure: "local form, bgk, mean growth rate",
    value: 0.0214,
    allowance: 0.002,
    reason: FAST_MIXING,
  },
  {
    validation: "mixing-smagorinsky",
    figure: "source form, recursiveRegularized, mean growth rate",
    value: 0.0219,
    allowance: 0.002,
    reason: FAST_MIXING,
  },
  {
    validation: "direct-pulse",
    figure: "variant 1 / overlap",
    value: 0.9602,
    allowance: 0.001,
    reason: "The paper ranks this reflection above the overlap's. Here the three reflections " +
      "are within 5 % of each other, so their ranking says little.",
  },
  {
    validation: "bfecc-cylinder",
    figure: "peak lift",
    value: 0.9079,
    allowance: 0.005,
    reason: "The paper's text does not give its mesh, so ours differs. The cause is not known " +
      "beyond that.",
  },
  {
    validation: "buffered-cylinder",
    figure: "lift amplitude",
    value: 0.3848,
    allowance: 0.005,
    reason: "The buffered overlap is of first order. On the same grid, the conservative " +
      "coupling gives 0.344, which passes.",
  },
  {
    validation: "buffered-sphere",
    figure: "drag at Re 100",
    value: 1.1423,
    allowance: 0.005,
    reason: "The narrow box or the grid is at fault, and not the coupling: the conservative one " +
      "misses as much. The paper's text does not give its mesh.",
  },
  {
    validation: "channel",
    figure: "Reτ 950, 20 cells: friction over Dean's",
    value: 0.941,
    allowance: 0.015,
    reason: "The friction follows the speed at the height where the wall law is fitted, and the " +
      "grid's own error is still felt there.",
  },
  {
    validation: "channel-reconstruction",
    figure: "Reτ 950: from the force",
    value: 0.865,
    allowance: 0.015,
    reason: RECONSTRUCTED_FORCE,
  },
  {
    validation: "channel-reconstruction",
    figure: "Reτ 2000: from the force",
    value: 0.899,
    allowance: 0.015,
    reason: RECONSTRUCTED_FORCE,
  },
  ...cloudTops("twoEquation", [1194, 1356, 1452]),
  ...cloudTops("oneEquation", [1196, 1361, 1463]),
  {
    validation: "dam-break",
    figure: "height: largest error after that",
    // The film's last ripples are chaotic. Sixteen runs that differ by round-off, or by millionths
    // in the compression, give 0.36 to 0.58. This is their mean, and 3.4 standard deviations.
    value: 0.47,
    allowance: 0.2,
    reason: "The column has become a film of a few cells, whose friction on the floor is too " +
      "high. At the last point it has about 0.09 of its first height, against 0.06.",
  },
];
