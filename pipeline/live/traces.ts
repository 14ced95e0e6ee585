/** The samples of a run, kept in constant memory, and their plots. */
import { type Curve, drawChart } from "../output/chart.ts";
import { provenanceOf, type Sample } from "../stream/sample.ts";
import { History } from "../signal/history.ts";
import { Welch } from "../signal/welch.ts";
import type { Frame } from "./protocol.ts";

const MOST = { traces: 24, components: 4, points: 512 } as const;

/** The spectrum is of at least half as many of the latest samples. */
const RECENT = 4096;

class Trace {
  readonly #times = new History(MOST.points);
  readonly #histories: readonly History[];
  readonly #recent: Sample[] = [];
  readonly #names: readonly string[];
  readonly #unit: string;

  constructor(first: Sample, readonly title: string) {
    const { columns = [], unit = "1" } = provenanceOf(first) ?? {};
    this.#histories = first.value.slice(0, MOST.components).map(() => new History(MOST.points));
    [this.#names, this.#unit] = [columns, unit];
  }

  add(sample: Sample): void {
    this.#times.add(sample.time);
    this.#histories.forEach((history, k) => history.add(sample.value[k]));
    if (
      this.#recent.push({ time: sample.time, value: sample.value.slice(0, MOST.components) }) >
        RECENT
    ) this.#recent.splice(0, RECENT / 2);
  }

  plots(): Frame["plots"] {
    const plot = (
      title: string,
      x: string,
      y: string,
      log: boolean,
      curves: readonly Omit<Curve, "name">[],
    ): Frame["plots"][number] => ({
      title,
      svg: drawChart({
        title,
        x: { label: x, log },
        y: { label: y, log },
        curves: curves.map((curve, k) => ({ ...curve, name: this.#names[k] })),
        reference: [],
      }),
    });
    const series = plot(
      this.title,
      "time [s]",
      `[${this.#unit}]`,
      false,
      this.#histories.map(({ points }) => ({ x: this.#times.points, y: points })),
    );
    const recent = this.#recent;
    const segment = 2 ** Math.floor(Math.log2(recent.length));
    if (segment < 32) return [series];
    const welch = new Welch(this.#histories.length, { segment });
    for (const { value } of recent.slice(-segment)) welch.add(value);
    const { frequency, density } = welch.result(
      (recent.at(-1)!.time - recent[0].time) / (recent.length - 1),
    );
    // On a logarithmic axis the high bins crowd, so each stretch of them shows its peak.
    const stretches = [
      ...Map.groupBy(frequency.keys(), (bin) => Math.round(60 * Math.log(bin))).values(),
    ].slice(1);
    const peaks = density.map((bins) => ({
      x: stretches.map(([bin]) => frequency[bin]),
      y: stretches.map((own) => Math.max(...own.map((bin) => bins[bin]))),
    }));
    return [
      series,
      plot(`Spectrum of ${this.title}`, "frequency [Hz]", `[(${this.#unit})^2/Hz]`, true, peaks),
    ];
  }
}

/** One trace for each operator that measures. */
export class Traces {
  readonly #bySource = new Map<unknown, Trace>();

  add(sample: Sample, title?: string): void {
    const source = provenanceOf(sample);
    const { columns = [] } = source ?? {};
    if (!this.#bySource.has(source) && (title || this.#bySource.size < MOST.traces)) {
      this.#bySource.set(
        source,
        new Trace(sample, title ?? columns[0]?.replace(/_[xyz0](?=\(|$)/, "") ?? "samples"),
      );
    }
    this.#bySource.get(source)?.add(sample);
  }

  plots(): Frame["plots"] {
    return [...this.#bySource.values()].flatMap((trace) => trace.plots());
  }
}
