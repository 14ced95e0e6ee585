/** A run as its open pages see and steer it. */
import { sideAxisOf } from "../../core/physics/free_surface/vertical.ts";
import { rounded, show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import type { Vector } from "../../core/geometry/vector.ts";
import { interpolationTaps } from "../../core/measure/interpolation.ts";
import type { Measurement } from "../../core/measure/measurement.ts";
import { pointValue } from "../../core/measure/points.ts";
import { checkQuantity, componentsOf, QUANTITIES, unitOf } from "../../core/measure/quantities.ts";
import type { Solver } from "../../core/solver/solver.ts";
import type { Run } from "../stream/run.ts";
import { columnNames, type Sample, sampleOf } from "../stream/sample.ts";
import type { Step } from "../stream/step.ts";
import { Plane, positionIn } from "./plane.ts";
import { type Frame, parseRequest, type Reply, type View } from "./protocol.ts";
import { Traces } from "./traces.ts";

const MOST_PROBES = 12;

/** After a frame, the solver has so many times as long to itself, and at least so many milliseconds. */
const REST = { times: 25, least: 200, most: 5000 } as const;

/** A page that has so many bytes still on their way gets no more. */
const BACKLOG = 1 << 20;

/** One open page. */
interface Page {
  readonly socket: WebSocket;
  /** What it has asked for, and not yet got. */
  wanted?: View;
  plane?: Plane;
}

function available(solver: Solver): string[] {
  const names = solver.levels[0].models.flatMap(({ quantities = {} }) => Object.keys(quantities));
  return [...new Set([...QUANTITIES, ...names])].filter((name) => {
    try {
      checkQuantity(name, solver);
      return true;
    } catch {
      return false;
    }
  });
}

export class Session {
  readonly #pages = new Set<Page>();
  readonly #traces = new Traces();
  readonly #probes: {
    position: Vector;
    quantity: string;
    grid: Solver["grid"];
    measurement: Measurement;
    deliver(time: number, value: number[]): void;
  }[] = [];
  readonly #listen = (sample: Sample): void => this.#traces.add(sample);
  /** The page that has paused the run, and what ends the pause. */
  #pause:
    | { readonly page: Page; readonly resume: () => void; readonly resumed: Promise<void> }
    | undefined;
  #latest: Step;
  #isHeld = false;
  #hasEnded = false;
  #dueAt = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** The frames in the making, one after another. */
  #drawing: Promise<void> = Promise.resolve();

  constructor(readonly run: Run, first: Step, readonly title: string) {
    this.#latest = first;
    run.shared.sampleListeners.add(this.#listen);
  }

  connect(socket: WebSocket): void {
    const page: Page = { socket };
    this.#pages.add(page);
    socket.addEventListener(
      "message",
      ({ data }) => this.#answering(page, () => this.#handle(page, data)),
    );
    socket.addEventListener("close", () => {
      this.#pages.delete(page);
      if (this.#pause?.page === page) this.#resume();
      this.#drawing = this.#drawing.then(() => this.#hasEnded ? undefined : page.plane?.free());
    });
  }

  /** At each event, once its models are attached. */
  next(event: Step): void {
    const { run } = this;
    this.#latest = event;
    for (const probe of this.#probes) {
      if (probe.grid !== run.solver.grid) {
        probe.measurement.free();
        Object.assign(probe, this.#measuring(probe.quantity, probe.position));
      }
      const { measurement, deliver } = probe;
      run.recorder.record(measurement, event.time, (value) => deliver(event.time, value));
    }
    if (this.#pause) {
      this.#isHeld = true;
      run.work.hold(Promise.race([this.#pause.resumed, run.interruption.requested]));
    }
    if (this.#isHeld || (this.#pages.size > 0 && performance.now() >= this.#dueAt)) this.#draw();
  }

  async end(): Promise<void> {
    this.#hasEnded = true;
    this.#resume();
    this.run.shared.sampleListeners.delete(this.#listen);
    await this.#drawing;
    for (const { plane } of this.#pages) plane?.free();
    for (const { measurement } of this.#probes) measurement.free();
  }

  /** Whatever a page asks, the run goes on. */
  async #answering(page: Page, work: () => void | Promise<void>): Promise<void> {
    try {
      if (!this.#hasEnded) await work();
    } catch (error) {
      this.#send(page, { type: "refusal", message: (error as Error).message });
    }
  }

  #send({ socket }: Page, reply: Reply): void {
    if (socket.readyState === WebSocket.OPEN && socket.bufferedAmount < BACKLOG) {
      socket.send(JSON.stringify(reply));
    }
  }

  #handle(page: Page, message: unknown): void {
    const request = parseRequest(message);
    if (request.type === "probe") return this.#addProbe(request.view, request.at);
    if (request.type === "frame") {
      page.wanted = request.view;
      if (this.#isHeld) this.#timer ??= setTimeout(() => this.#draw(), REST.least);
    } else if (!request.paused) this.#resume();
    else if (!this.#pause) {
      const { promise, resolve } = Promise.withResolvers<void>();
      this.#pause = { page, resume: resolve, resumed: promise };
    }
  }

  #resume(): void {
    clearTimeout(this.#timer);
    this.#pause?.resume();
    [this.#pause, this.#isHeld, this.#timer] = [undefined, false, undefined];
  }

  #measuring(
    quantity: string,
    position: Vector,
  ): { measurement: Measurement; grid: Solver["grid"] } {
    const { solver } = this.run;
    const { grid } = solver;
    return {
      grid,
      measurement: pointValue(
        solver,
        quantity,
        interpolationTaps(solver, [position], () => "The probe's point")[0],
      ),
    };
  }

  #addProbe(view: View, at: readonly number[]): void {
    const { run, run: { solver } } = this;
    const { quantity } = view;
    const position = positionIn(solver, view, at);
    if (this.#probes.length >= MOST_PROBES) {
      throw new CaseError(`The page has its ${MOST_PROBES} probes.\nPut more in the script.`);
    }
    checkQuantity(quantity, solver);
    const { measurement, grid } = this.#measuring(quantity, position);
    const provenance = {
      run,
      columns: columnNames(quantity, measurement.components),
      unit: unitOf(quantity),
    };
    const title = `${quantity} at ${show(position.map((x) => rounded(x, 3)))}`;
    this.#probes.push({
      position,
      quantity,
      grid,
      measurement,
      deliver: (time, value) => this.#traces.add(sampleOf(time, value, provenance), title),
    });
  }

  #draw(): void {
    const asking = [...this.#pages].filter(({ wanted }) => wanted);
    const event = this.#latest;
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (asking.length === 0) return;
    this.#dueAt = Infinity;
    this.run.work.hold(
      this.#drawing = this.#drawing.then(async () => {
        const start = performance.now();
        for (const page of asking) {
          await this.#answering(
            page,
            async () => this.#send(page, await this.#frameFor(page, event)),
          );
        }
        const took = performance.now() - start;
        this.#dueAt = start + took +
          Math.max(REST.least, 10 * took, Math.min(REST.most, REST.times * took));
      }),
    );
  }

  async #frameFor(page: Page, { step, time }: Step): Promise<Frame> {
    const { solver, shared } = this.run;
    const { dimensions } = solver.setup.frame;
    const quantities = available(solver);
    const wanted = page.wanted!;
    const view = quantities.includes(wanted.quantity)
      ? wanted
      : { ...wanted, quantity: quantities[0] };
    page.wanted = undefined;
    if (
      page.plane?.attached !== solver.attached ||
      JSON.stringify(page.plane.view) !== JSON.stringify(view)
    ) {
      page.plane?.free();
      page.plane = new Plane(solver, view);
    }
    const goal = Math.max(...[...shared.endSteps].map(({ step }) => step));
    const cells = this.#latest.cells.reduce((a, b) => a + b).toLocaleString("en");
    return {
      type: "frame",
      title: this.title,
      status: `t = ${rounded(time, 5)} s, step ${step}, ${cells} cells`,
      progress: Number.isFinite(goal) && goal > 0 ? step / goal : undefined,
      paused: this.#isHeld,
      dimensions,
      sideAxis: sideAxisOf(solver.setup),
      quantities: quantities.map((name) => ({ name, components: componentsOf(name, dimensions) })),
      view,
      picture: await page.plane.read(this.#probes.map(({ position }) => position)),
      plots: this.#traces.plots(),
    };
  }
}
