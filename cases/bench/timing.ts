/** Times a run, and measures what probes, models and the live page add to it. */
import {
  filter,
  lastValueFrom,
  type MonoTypeOperatorFunction,
  type OperatorFunction,
  takeWhile,
  tap,
} from "rxjs";
import * as e from "eddyline";

/** What one timed run shows. */
export interface Timing {
  readonly cells: number;
  /** Million cell updates per second, in the best window. Each update of each level counts once. */
  readonly mlups: number;
  readonly stepsPerSecond: number;
  readonly bytesPerCell: number;
  /** The seconds from subscribing to the end of the first step. */
  readonly startSeconds: number;
}

/**
 * The length of a timed window. It is short, so that some fall between the disturbances of a shared
 * machine.
 */
const WINDOW_SECONDS = 0.1;

/** The clock, in seconds. */
function now(): number {
  return performance.now() / 1000;
}

/** Cuts a run into windows, and notes the steps per second in each. */
class Windows {
  readonly rates: number[] = [];
  started = Infinity;
  #last = { time: 0, step: 0 };

  /** Steps a run for about so many seconds, and for two windows at least. Returns its last step. */
  run(steps: ReturnType<typeof e.simulate>, seconds: number): Promise<e.Step> {
    return lastValueFrom(steps.pipe(
      tap((step) => {
        const isDue = step.step === 1 ||
          (step.step > 1 && now() >= this.#last.time + WINDOW_SECONDS);
        if (isDue) step.waitUntil(this.#mark(step));
      }),
      takeWhile(() => this.rates.length < 2 || now() < this.started + seconds, true),
    ));
  }

  async #mark(step: e.Step): Promise<void> {
    // A read waits for the steps that a GPU has queued.
    if (step.device.backend === "webgpu") await step.sample("density", []);
    const time = now();
    if (step.step === 1) this.started = time;
    else this.rates.push((step.step - this.#last.step) / (time - this.#last.time));
    this.#last = { time, step: step.step };
  }
}

/** Steps a case for about so many seconds. */
export async function timeRun(
  flow: e.Case,
  options: e.SimulateOptions,
  seconds: number,
  operator: MonoTypeOperatorFunction<e.Step> = tap(),
): Promise<Timing> {
  const subscribed = now();
  const windows = new Windows();
  using last = await windows.run(e.simulate(flow, options).pipe(operator), seconds);
  await last.closed;
  const cells = last.cells.reduce((a, b) => a + b);
  const updates = last.cells.reduce((sum, count, level) => sum + count * 2 ** level, 0);
  return {
    cells,
    mlups: Math.max(...windows.rates) * updates / 1e6,
    stepsPerSecond: Math.max(...windows.rates),
    bytesPerCell: last.device.bytes / cells,
    startSeconds: windows.started - subscribed,
  };
}

/**
 * The share that measurements add to a step: the median over neighbouring windows with and without.
 */
export async function probeCost(
  flow: e.Case,
  options: e.SimulateOptions,
  seconds: number,
  measures: readonly OperatorFunction<e.Step, e.Sample>[],
): Promise<number> {
  const windows = new Windows();
  const { rates } = windows;
  const probes = measures.map((measure) => e.branch(filter(() => rates.length % 2 === 1), measure));
  using last = await windows.run(
    probes.reduce((steps, probe) => steps.pipe(probe), e.simulate(flow, options)),
    seconds,
  );
  await last.closed;
  const ratios = rates.flatMap((rate, k) => k % 2 === 1 ? [rates[k - 1] / rate] : []);
  ratios.sort((a, b) => a - b);
  return ratios[Math.floor(ratios.length / 2)] - 1;
}

/**
 * The share that a model adds to a step, from the best windows of runs with and without it in turn.
 */
export async function modelCost(
  flow: e.Case,
  options: e.SimulateOptions,
  seconds: number,
  base: MonoTypeOperatorFunction<e.Step>,
  model: MonoTypeOperatorFunction<e.Step>,
): Promise<number> {
  const both: MonoTypeOperatorFunction<e.Step> = (steps) => steps.pipe(base, model);
  let without = 0;
  let withModel = 0;
  for (let round = 0; round < 2; round++) {
    without = Math.max(without, (await timeRun(flow, options, seconds, base)).mlups);
    withModel = Math.max(withModel, (await timeRun(flow, options, seconds, both)).mlups);
  }
  return without / withModel - 1;
}

/**
 * The share that an open live page adds: whole stretches of one run, with and without the page in
 * turn.
 */
export async function pageCost(
  flow: e.Case,
  options: e.SimulateOptions,
  seconds: number,
): Promise<number> {
  const closed = { steps: 0, seconds: 0 };
  const open = { steps: 0, seconds: 0 };
  const request = JSON.stringify({
    type: "frame",
    view: { quantity: "velocity", component: -1, axis: 2, depth: 0.5 },
  });
  let page: WebSocket | undefined;
  let start = Infinity;
  let lastStep = 0;
  let isOpen = false;

  // This plays the page's part of the protocol, without the browser's drawing.
  const onListen = (url: string): void => {
    page = new WebSocket(`${url.replace("http", "ws")}socket`);
    page.onopen = () => page!.send(request);
    page.onmessage = () => {
      if (start === Infinity) {
        start = now();
        lastStep = start;
      }
      if (isOpen) page!.send(request);
    };
  };

  // The clock starts with the first frame. From then on, the page is closed and open in turn.
  const countStep = (): void => {
    if (start === Infinity) return;
    const time = now();
    const stretch = isOpen ? open : closed;
    stretch.steps++;
    stretch.seconds += time - lastStep;
    lastStep = time;

    const wasOpen = isOpen;
    isOpen = Math.floor((time - start) / Math.max(seconds, 0.05)) % 2 === 1;
    if (isOpen && !wasOpen) page!.send(request);
  };

  using last = await lastValueFrom(
    e.simulate(flow, options).pipe(
      e.live({ port: 0, onListen }),
      e.branch(e.probe("velocity", [1, 1, 1])),
      tap(countStep),
      takeWhile(() => now() < start + 8 * seconds || open.steps === 0, true),
    ),
  );
  await last.closed;
  return (open.seconds / open.steps) / (closed.seconds / closed.steps) - 1;
}
