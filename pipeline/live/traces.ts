/** The samples of a run, kept in constant memory, and their plots. */
import { type Curve, drawChart, type PlotAxis } from "../output/chart.ts";
import { History } from "../signal/history.ts";
import { Welch } from "../signal/welch.ts";
import { provenanceOf, type Sample } from "../stream/sample.ts";
import type { Frame } from "./protocol.ts";

const LIMITS = { traces: 24, components: 4, points: 512 } as const;

/** The most recent samples that are kept for the spectrum. When there are more, the older half is dropped. */
const MAX_RECENT = 4096;

type Plot = Frame["plots"][number];

/** The samples of one operator or probe. */
class Trace {
  readonly #times = new History(LIMITS.points);
  readonly #histories: readonly History[];
  readonly #recent: Sample[] = [];
  readonly #names: readonly string[];
  readonly #unit: string;

  constructor(first: Sample, readonly title: string) {
    const { columns = [], unit = "1" } = provenanceOf(first) ?? {};
    this.#histories = first.value.slice(0, LIMITS.components).map(() => new History(LIMITS.points));
    this.#names = columns;
    this.#unit = unit;
  }

  add(sample: Sample): void {
    this.#times.add(sample.time);
    this.#histories.forEach((history, k) => history.add(sample.value[k]));

    this.#recent.push({ time: sample.time, value: sample.value.slice(0, LIMITS.components) });
    if (this.#recent.length > MAX_RECENT) this.#recent.splice(0, MAX_RECENT / 2);
  }

  /** The plot over time, and the plot of the spectrum once there are enough samples. */
  plots(): Plot[] {
    const curves = this.#histories.map(({ points }) => ({ x: this.#times.points, y: points }));
    const overTime = this.#plot(
      this.title,
      { label: "time [s]" },
      { label: `[${this.#unit}]` },
      curves,
    );

    const segment = 2 ** Math.floor(Math.log2(this.#recent.length));
    return segment < 32 ? [overTime] : [overTime, this.#spectrumPlot(segment)];
  }

  #spectrumPlot(segment: number): Plot {
    const recent = this.#recent;
    const welch = new Welch(this.#histories.length, { segment });
    for (const { value } of recent.slice(-segment)) welch.add(value);
    const interval = (recent.at(-1)!.time - recent[0].time) / (recent.length - 1);
    const { frequency, density } = welch.result(interval);

    // On a logarithmic axis the high bins crowd, so each group of them shows its peak. The bin at 0 Hz is left out.
    const [, ...groups] = Map.groupBy(frequency.keys(), (bin) => Math.round(60 * Math.log(bin)))
      .values();
    const peaks = density.map((bins) => ({
      x: groups.map(([bin]) => frequency[bin]),
      y: groups.map((group) => Math.max(...group.map((bin) => bins[bin]))),
    }));
    return this.#plot(
      `Spectrum of ${this.title}`,
      { label: "frequency [Hz]", log: true },
      { label: `[(${this.#unit})^2/Hz]`, log: true },
      peaks,
    );
  }

  #plot(title: string, x: PlotAxis, y: PlotAxis, lines: readonly Omit<Curve, "name">[]): Plot {
    const curves = lines.map((line, k) => ({ ...line, name: this.#names[k] }));
    return { title, svg: drawChart({ title, x, y, curves, reference: [] }) };
  }
}

/** A title for samples from their first column, without its component: `force_x(wing)` gives `force(wing)`. */
function titleOf(columns: readonly string[] = []): string {
  return columns[0]?.replace(/_[xyz0](?=\(|$)/, "") ?? "samples";
}

/** One trace for each operator that measures. */
export class Traces {
  readonly #bySource = new Map<unknown, Trace>();

  /** Adds a sample to the trace of its source. A source with a `title` of its own gets a trace even past the limit. */
  add(sample: Sample, title?: string): void {
    const source = provenanceOf(sample);
    const hasRoom = title !== undefined || this.#bySource.size < LIMITS.traces;
    if (!this.#bySource.has(source) && hasRoom) {
      this.#bySource.set(source, new Trace(sample, title ?? titleOf(source?.columns)));
    }
    this.#bySource.get(source)?.add(sample);
  }

  plots(): Plot[] {
    return [...this.#bySource.values()].flatMap((trace) => trace.plots());
  }
}
