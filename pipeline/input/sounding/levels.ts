/** Makes profiles of a sounding's levels, whichever format they came from. */
import { show } from "../../../core/base/check.ts";
import { badFile } from "../../stream/input_file.ts";
import { printNotice } from "../../stream/print_notice.ts";
import type { Meaning } from "./columns.ts";
import { type Profile, valueAt } from "./profile.ts";
import type { Profiles } from "./sounding.ts";

/** One quantity at each level, in SI units, with NaN where it was not measured. */
export interface Series {
  readonly meaning: Meaning;
  readonly values: readonly number[];
  /** The title of the column that holds this quantity, in a format with titles. */
  readonly title?: string;
}

/** The levels of one ascent, in the file's order. */
export interface Levels {
  readonly lines: readonly number[];
  readonly series: readonly Series[];
  /** The titles of the columns that are not among the series. */
  readonly otherTitles: readonly string[];
}

/** One of the soundings in a file. */
export interface Ascent {
  /** The sounding's nominal time in UTC, such as "2010-06-01T12", if the file gives one. */
  readonly time?: string;
  read(): Levels;
}

/** A level without a height gets one from its pressure, up to this far in ln p beyond the levels that have both. */
const FURTHEST_LOG_PRESSURE = 0.03;

function countOf({ values }: Series): number {
  return values.filter(Number.isFinite).length;
}

/** The heights, with their gaps filled from the pressure: between two levels, the height is nearly linear in ln p. */
function filledHeights(heights: readonly number[], pressures: readonly number[] = []): number[] {
  const depths = pressures.map((pressure) => -Math.log(pressure));
  const known = [...depths.keys()].filter((k) => Number.isFinite(depths[k] + heights[k]))
    .sort((a, b) => depths[a] - depths[b]);
  if (known.length < 2) return [...heights];

  const byDepth = { heights: known.map((k) => depths[k]), values: known.map((k) => heights[k]) };
  return heights.map((height, k) => {
    if (Number.isFinite(height) || !Number.isFinite(depths[k])) return height;
    const nearest = Math.min(Math.max(depths[k], byDepth.heights[0]), byDepth.heights.at(-1)!);
    if (Math.abs(depths[k] - nearest) > FURTHEST_LOG_PRESSURE) return NaN;
    // Beyond the ends, the profile is continued by its mirror image.
    return 2 * valueAt(byDepth, nearest) - valueAt(byDepth, 2 * nearest - depths[k]);
  });
}

/** The levels by ascending height. Neighbours at one height are a jump; elsewhere, two that differ are refused. */
function orderByHeight(
  path: string,
  { lines, series }: Levels,
  heights: readonly number[],
): number[] {
  const placed = [...heights.keys()].filter((k) => Number.isFinite(heights[k]));
  const descends = heights[placed[0]] > heights[placed.at(-1)!];
  const sorted = (descends ? placed.reverse() : placed).sort((a, b) => heights[a] - heights[b]);
  sorted.forEach((level, k) => {
    const previous = sorted[k - 1];
    if (heights[level] !== heights[previous] || Math.abs(level - previous) === 1) return;
    if (!series.some(({ values }) => Math.abs(values[level] - values[previous]) > 0)) return;
    const [first, second] = [lines[previous], lines[level]].sort((a, b) => a - b);
    throw badFile(
      path,
      `has the height ${heights[level]} m at lines ${first} and ${second}`,
      "Remove one of them, or keep each sounding in a file of its own",
    );
  });
  return sorted;
}

/** The wind's components from its speed, and the direction that it comes from in degrees clockwise from the north. */
function componentsOf(speed: Series, direction: Series): number[][] {
  return [Math.sin, Math.cos].map((part) =>
    speed.values.map((value, k) => {
      if (value === 0) return 0;
      // The rounding makes a west wind's v exactly zero.
      return 0 - value * Number(part(direction.values[k] * Math.PI / 180).toFixed(15));
    })
  );
}

/** Chooses the series that a sounding uses, and warns of the columns that it leaves out. */
export function profilesOf(path: string, levels: Levels): Profiles {
  const used = new Set<Series>();
  /** The fullest series with one of some meanings, and of equals the first. */
  const find = (...meanings: Meaning[]): Series | undefined =>
    meanings.flatMap((name) => levels.series.filter(({ meaning }) => meaning === name))
      .filter((series) => countOf(series) > 0).sort((a, b) => countOf(b) - countOf(a))[0];
  const use = (series: Series): readonly number[] => {
    used.add(series);
    return series.values;
  };

  const height = find("height");
  const temperature = find("potentialTemperature", "temperature");
  const pressure = find("pressure");
  const heights = height ? filledHeights(use(height), pressure?.values) : [];
  const order = orderByHeight(path, levels, heights);
  const profileOf = (values: readonly number[]): Profile | undefined => {
    const measured = order.filter((k) => Number.isFinite(values[k]));
    if (measured.length === 0) return undefined;
    return { heights: measured.map((k) => heights[k]), values: measured.map((k) => values[k]) };
  };

  const warmth = temperature && profileOf(use(temperature));
  if (!warmth || new Set(warmth.heights).size < 2) {
    throw badFile(
      path,
      "has fewer than two rows with a height and a temperature",
      "Give the whole table",
    );
  }
  const air: Profiles["air"][number][] = [[temperature.meaning as "temperature", warmth]];

  const measuredTemperature = find("temperature");
  const fromDepression = measuredTemperature ? ["dewPointDepression"] as const : [];
  const humidity = find("vapor", "relativeHumidity", "dewPoint", ...fromDepression);
  if (humidity) {
    const isDepression = humidity.meaning === "dewPointDepression";
    const moisture = profileOf(
      isDepression
        ? use(humidity).map((depression, k) => use(measuredTemperature!)[k] - depression)
        : use(humidity),
    );
    if (moisture) air.push([isDepression ? "dewPoint" : humidity.meaning as "vapor", moisture]);
  }

  const components = [find("u"), find("v")];
  const speed = find("speed");
  const direction = find("direction");
  const isPolar = speed && direction && !components.some(Boolean);
  if (isPolar) [speed, direction].forEach(use);
  const [u, v] = isPolar
    ? componentsOf(speed, direction).map(profileOf)
    : components.map((series) => series && profileOf(use(series)));

  const profiles = { air, pressure: pressure && profileOf(use(pressure)), u, v };
  const leftOut = levels.series.filter((series) => !used.has(series));
  warnOfUnused(path, [...leftOut.flatMap(({ title }) => title ?? []), ...levels.otherTitles]);
  return profiles;
}

function warnOfUnused(path: string, titles: readonly string[]): void {
  if (titles.length === 0) return;
  const names = titles.map((title) => show(title)).join(", ");
  const subject = titles.length === 1 ? `the column ${names} is` : `the columns ${names} are`;
  printNotice(`Warning: In ${show(path)}, ${subject} not used.`);
}
