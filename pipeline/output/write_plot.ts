import { check, optional, options, rounded, show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import { isVector } from "../../core/geometry/vector.ts";
import type { EnergySpectrum } from "../measure/energy_spectrum.ts";
import type { Profile } from "../measure/profile.ts";
import { History, type SavedHistory } from "../signal/history.ts";
import type { BandLevels } from "../signal/sound_level.ts";
import type { Spectrum } from "../signal/spectrum.ts";
import { valueOperator } from "../stream/operator.ts";
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import { provenanceOf, type Sample } from "../stream/sample.ts";
import { type Chart, type Curve, drawChart, type PlotAxis } from "./chart.ts";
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
const MOST = { points: 8192, curves: 12 } as const;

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

interface SavedPlot {
  readonly axes: Pick<Chart, "x" | "y">;
  readonly curves: readonly Curve[];
  readonly times: SavedHistory;
  readonly series?: readonly { name: string; component: number; history: SavedHistory }[];
}

/** Gathers values into curves, with the axes that suit them. */
class Plot {
  #axes: Pick<Chart, "x" | "y"> = { x: {}, y: {} };
  readonly #curves: Curve[] = [];
  readonly #times = new History(MOST.points);
  #series: { name: string; component: number; history: History }[] | undefined;

  constructor(readonly settings: PlotOptions, saved?: SavedPlot) {
    if (!saved) return;
    this.#axes = saved.axes;
    this.#curves.push(...saved.curves);
    this.#times.restore(saved.times);
    this.#series = saved.series?.map((line) => ({
      ...line,
      history: new History(MOST.points).restore(line.history),
    }));
  }

  save(): SavedPlot {
    const series = this.#series?.map((line) => ({ ...line, history: line.history.save() }));
    return { axes: this.#axes, curves: [...this.#curves], times: this.#times.save(), series };
  }

  add(value: Plottable): void {
    if (isCurve(value)) return void this.#curves.push(value);
    if (typeof value === "object" && value !== null && "frequency" in value) {
      return this.#addSpectrum(value);
    }
    if (typeof value?.time !== "number") {
      throw new CaseError(
        `writePlot() got ${
          show(value)
        }.\nGive it samples, profiles, spectra, or curves { name, x, y }.`,
      );
    }
    const { columns, unit, axis = "position" } = provenanceOf(value) ?? {};
    const moment = `t = ${rounded(value.time)} s`;
    const nameOf = (component: number): string => columns?.[component] ?? `value ${component}`;
    const y = { label: unit && `[${unit}]` };
    if ("wavenumber" in value) {
      this.#axes = {
        x: { label: "wavenumber [rad/m]", log: true },
        y: { label: "energy density [m^3/s^2]", log: true },
      };
      this.#curves.push({ name: moment, x: value.wavenumber, y: value.density });
    } else if ("position" in value) {
      this.#axes = { x: { label: `${axis} [m]` }, y };
      for (const k of this.#chosen(value.value[0])) {
        this.#curves.push({
          name: `${nameOf(k)}, ${moment}`,
          x: value.position,
          y: value.value.map((row) => row[k]),
        });
      }
    } else {
      this.#axes = { x: { label: "time [s]" }, y };
      this.#series ??= this.#chosen(value.value).map((component) => ({
        name: nameOf(component),
        component,
        history: new History(MOST.points),
      }));
      this.#times.add(value.time);
      for (const { component, history } of this.#series) history.add(value.value[component]);
    }
    this.#curves.splice(0, this.#curves.length - MOST.curves);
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

  #addSpectrum(spectrum: Spectrum | BandLevels): void {
    const { columns, unit = "1" } = provenanceOf(spectrum) ?? {};
    const isLevel = "level" in spectrum;
    const curves = isLevel ? spectrum.level : spectrum.density;
    this.#axes = {
      x: { label: "frequency [Hz]", log: true },
      y: isLevel
        ? { label: "level [dB re 20 µPa]" }
        : { label: `density [(${unit})^2/Hz]`, log: true },
    };
    for (const k of this.#chosen(curves?.map(() => 0))) {
      this.#curves.push({
        name: columns?.[k] ?? `value ${k}`,
        x: spectrum.frequency,
        y: curves[k],
      });
    }
  }

  #chosen(components: readonly number[] | undefined): readonly number[] {
    if (!Array.isArray(components)) {
      throw new CaseError("writePlot() got a step.\nPut probe(), profile() or the like above it.");
    }
    const { components: wanted = [...components.keys()] } = this.settings;
    if (wanted.every((k) => k < components.length)) return wanted;
    throw new CaseError(
      `writePlot.components = ${show(wanted)} asks for more than ${
        show(components)
      } has.\nCount from 0.`,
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
      // A run that blows up or is stopped still shows how far it came; a refused one shows nothing.
      finish: (failure) =>
        failure?.error instanceof CaseError || (run?.status.hasFailedAtStart)
          ? release()
          : write().finally(release),
    };
  }, { passesThrough: true });
}
