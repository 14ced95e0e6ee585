import { check, optional, options, rounded, show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import { isVector } from "../../core/base/vector.ts";
import type { EnergySpectrum } from "../measure/energy_spectrum.ts";
import type { Profile } from "../measure/profile.ts";
import { History, type SavedHistory } from "../signal/history.ts";
import type { BandLevels } from "../signal/sound_level.ts";
import type { Spectrum } from "../signal/spectrum.ts";
import { valueOperator } from "../stream/operator.ts";
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import { provenanceOf, type Sample } from "../stream/sample.ts";
import { type Chart, type Curve, drawChart, type PlotAxis } from "./chart.ts";
import { warnOfEnding } from "./endings.ts";
import { type OverwriteOption, replaceAtomically } from "./files.ts";
import { claimPath } from "./path_claims.ts";
import * as is from "../../core/base/check.ts";

/** How {@linkcode writePlot} draws. */
export interface PlotOptions extends OverwriteOption {
  readonly title?: string;
  readonly x?: PlotAxis;
  readonly y?: PlotAxis;
  /** The components to draw, by number. Default: all. */
  readonly components?: readonly number[];
  /** Published or exact values, drawn as markers. */
  readonly reference?: readonly Curve[];
}

/** What a plot can show. */
export type Plottable = Sample | Profile | EnergySpectrum | Spectrum | BandLevels | Curve;

/** The most points of a time series, and the most profiles or spectra, that are kept. */
const LIMITS = { points: 8192, curves: 12 } as const;

function isCurve(value: unknown): value is Curve {
  const { name, x, y } = (value ?? {}) as Curve;
  return typeof name === "string" && Array.isArray(x) && Array.isArray(y) && x.length === y.length;
}

const axis = optional(options({
  label: optional(is.text),
  log: optional(is.flag),
  range: optional(
    is.rule<readonly [number, number]>("[low, high]", (x) => isVector(x, 2) && x[0] < x[1]),
  ),
}));

const schema = options({
  title: optional(is.text),
  x: axis,
  y: axis,
  components: optional(is.listOf(is.integer(0))),
  reference: optional(is.listOf(is.rule<Curve>("{ name, x, y } with as many x as y", isCurve))),
  overwrite: optional(is.flag),
});

function componentName(value: Plottable, component: number): string {
  return provenanceOf(value)?.columns?.[component] ?? `value ${component}`;
}

function valueAxis(value: Plottable): PlotAxis {
  const unit = provenanceOf(value)?.unit;
  return { label: unit && `[${unit}]` };
}

function timeLabel(time: number): string {
  return `t = ${rounded(time)} s`;
}

/** What a checkpoint keeps of a plot. */
interface SavedPlot {
  readonly axes: Pick<Chart, "x" | "y">;
  readonly curves: readonly Curve[];
  readonly times: SavedHistory;
  readonly series?: readonly { name: string; component: number; history: SavedHistory }[];
}

/** Collects values into curves, with the axes that suit them. */
class Plot {
  #axes: Pick<Chart, "x" | "y"> = { x: {}, y: {} };
  readonly #curves: Curve[] = [];
  readonly #times = new History(LIMITS.points);
  #series: { name: string; component: number; history: History }[] | undefined;

  constructor(readonly settings: PlotOptions, saved?: SavedPlot) {
    if (!saved) return;
    this.#axes = saved.axes;
    this.#curves.push(...saved.curves);
    this.#times.restore(saved.times);
    this.#series = saved.series?.map((line) => ({
      ...line,
      history: new History(LIMITS.points).restore(line.history),
    }));
  }

  save(): SavedPlot {
    const series = this.#series?.map((line) => ({ ...line, history: line.history.save() }));
    return { axes: this.#axes, curves: [...this.#curves], times: this.#times.save(), series };
  }

  add(value: Plottable): void {
    if (isCurve(value)) {
      this.#curves.push(value);
      return;
    }
    const isSpectrum = typeof value === "object" && value !== null && "frequency" in value;
    if (isSpectrum) return this.#addSpectrum(value);
    if (typeof value?.time !== "number") {
      throw new CaseError(
        `writePlot() got ${show(value)}.\n` +
          "Give it samples, profiles, spectra, or curves { name, x, y }.",
      );
    }

    if ("wavenumber" in value) this.#addEnergySpectrum(value);
    else if ("position" in value) this.#addProfile(value);
    else this.#addSample(value);
    this.#curves.splice(0, this.#curves.length - LIMITS.curves);
  }

  chart(): Chart {
    const { title = "", x, y, reference = [] } = this.settings;
    const series = (this.#series ?? []).map(({ name, history }) => ({
      name,
      x: this.#times.points,
      y: history.points,
    }));
    return {
      title,
      x: { ...this.#axes.x, ...x },
      y: { ...this.#axes.y, ...y },
      curves: [...series, ...this.#curves],
      reference,
    };
  }

  #addSample(sample: Sample): void {
    this.#axes = { x: { label: "time [s]" }, y: valueAxis(sample) };
    this.#series ??= this.#componentsToDraw(sample.value).map((component) => ({
      name: componentName(sample, component),
      component,
      history: new History(LIMITS.points),
    }));
    this.#times.add(sample.time);
    for (const { component, history } of this.#series) history.add(sample.value[component]);
  }

  #addProfile(profile: Profile): void {
    const along = provenanceOf(profile)?.axis ?? "position";
    this.#axes = { x: { label: `${along} [m]` }, y: valueAxis(profile) };
    for (const component of this.#componentsToDraw(profile.value[0])) {
      this.#curves.push({
        name: `${componentName(profile, component)}, ${timeLabel(profile.time)}`,
        x: profile.position,
        y: profile.value.map((row) => row[component]),
      });
    }
  }

  #addEnergySpectrum({ time, wavenumber, density }: EnergySpectrum): void {
    this.#axes = {
      x: { label: "wavenumber [rad/m]", log: true },
      y: { label: "energy density [m^3/s^2]", log: true },
    };
    this.#curves.push({ name: timeLabel(time), x: wavenumber, y: density });
  }

  #addSpectrum(spectrum: Spectrum | BandLevels): void {
    const { unit = "1" } = provenanceOf(spectrum) ?? {};
    const isLevel = "level" in spectrum;
    const curves = isLevel ? spectrum.level : spectrum.density;
    this.#axes = {
      x: { label: "frequency [Hz]", log: true },
      y: isLevel
        ? { label: "level [dB re 20 µPa]" }
        : { label: `density [(${unit})^2/Hz]`, log: true },
    };
    for (const k of this.#componentsToDraw(curves?.map(() => 0))) {
      this.#curves.push({
        name: componentName(spectrum, k),
        x: spectrum.frequency,
        y: curves[k],
      });
    }
  }

  #componentsToDraw(components: readonly number[] | undefined): readonly number[] {
    if (!Array.isArray(components)) {
      throw new CaseError("writePlot() got a step.\nPut probe(), profile() or the like above it.");
    }
    const { components: wanted = [...components.keys()] } = this.settings;
    if (wanted.every((k) => k < components.length)) return wanted;
    throw new CaseError(
      `writePlot.components = ${show(wanted)} asks for more than ${show(components)} has.\n` +
        "Count from 0.",
    );
  }
}

/**
 * Draws what passes through it as an SVG file, when the stream ends: samples over time, the last
 * twelve profiles or spectra, or your own curves.
 *
 * @example
 * ```ts
 * import { branch, integral, writePlot } from "eddyline";
 * const reference = [{ name: "theory", x: [0, 1, 2], y: [1, 0.5, 0.25] }];
 * const plot = branch(integral("kineticEnergy"), writePlot("out/energy.svg", { reference }));
 * ```
 */
export function writePlot<T extends Plottable>(
  path: string,
  settings: PlotOptions = {},
): MonoTypeOperatorFunction<T> {
  check("writePlot's path", is.text, path);
  warnOfEnding("writePlot", path, [".svg"], "SVG");
  check("writePlot", schema, settings);
  return valueOperator<T, T, SavedPlot>({ kind: "writePlot", path }, ({ run, saved }) => {
    const plot = new Plot(settings, saved);
    const release = claimPath(path);
    const write = (): Promise<void> =>
      replaceAtomically(
        path,
        saved ? { overwrite: true } : settings,
        (partial) => Deno.writeTextFile(partial, drawChart(plot.chart())),
      );
    return {
      next: (value) => plot.add(value),
      save: () => plot.save(),
      finish(failure): void | Promise<void> {
        // A run that blows up or is stopped still shows how far it came; a refused one shows nothing.
        const wasRefused = failure?.error instanceof CaseError || run?.status.hasFailedAtStart;
        return wasRefused ? release() : write().finally(release);
      },
    };
  }, { passesThrough: true });
}
