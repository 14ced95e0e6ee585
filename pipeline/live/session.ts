/** A run as its open pages see and steer it. */
import { rounded, showPlace } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import type { Vector } from "../../core/base/vector.ts";
import { interpolationTaps } from "../../core/measure/interpolation.ts";
import type { Measurement } from "../../core/measure/measurement.ts";
import { pointValue } from "../../core/measure/points.ts";
import { checkQuantity, componentsOf, QUANTITIES, unitOf } from "../../core/measure/quantities.ts";
import { defaultSliceAxisOf } from "../../core/physics/free_surface/free_surface.ts";
import type { Solver } from "../../core/solver/solver.ts";
import type { Run } from "../stream/run.ts";
import { columnNames, type Sample, sampleOf } from "../stream/sample.ts";
import type { Step } from "../stream/step.ts";
import { Plane, positionIn } from "./plane.ts";
import { type Frame, parseRequest, type Reply, type View } from "./protocol.ts";
import { Traces } from "./traces.ts";

const MAX_PROBES = 12;

/** The least time between two frames, in milliseconds. */
const MIN_FRAME_GAP = 200;

/** A page with this many bytes still on their way to it is sent nothing more. */
const MAX_BACKLOG = 1 << 20;

/** One open page. */
interface Page {
  readonly socket: WebSocket;
  /** The view that the page has asked for, and not yet got. */
  wanted?: View;
  plane?: Plane;
}

/** A probe that a click has added. Its measurement is made anew whenever the grid changes. */
interface Probe {
  readonly position: Vector;
  readonly quantity: string;
  readonly deliver: (time: number, value: number[]) => void;
  grid: Solver["grid"];
  measurement: Measurement;
}

/** A pause, which lasts until a page resumes the run or the page that asked for it closes. */
interface Pause {
  readonly page: Page;
  readonly resume: () => void;
  readonly resumed: Promise<void>;
}

/** The milliseconds that the solver has to itself after a frame: 25 times what that took, or down to 10 times if frames are slow. */
function gapAfterFrame(milliseconds: number): number {
  return Math.max(MIN_FRAME_GAP, 10 * milliseconds, Math.min(5000, 25 * milliseconds));
}

function probeMeasurement(solver: Solver, quantity: string, position: Vector): Measurement {
  const [taps] = interpolationTaps(solver, [position], () => "The probe's point");
  return pointValue(solver, quantity, taps);
}

function availableQuantities(solver: Solver): string[] {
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

/** Answers the requests of a run's pages: it draws their frames, records their probes, and pauses the run. */
export class Session {
  readonly #pages = new Set<Page>();
  readonly #traces = new Traces();
  readonly #probes: Probe[] = [];
  readonly #onSample = (sample: Sample): void => this.#traces.add(sample);
  /** The pause that a page has asked for, if one has. */
  #pause: Pause | undefined;
  #latest: Step;
  /** Whether the pause has taken effect, and holds the solver at an event. */
  #isPaused = false;
  #hasEnded = false;
  #nextFrameAt = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** Resolves when the frames that are being drawn, one after another, have been sent. */
  #drawing: Promise<void> = Promise.resolve();

  constructor(readonly run: Run, first: Step, readonly title: string) {
    this.#latest = first;
    run.shared.sampleListeners.add(this.#onSample);
  }

  connect(socket: WebSocket): void {
    const page: Page = { socket };
    this.#pages.add(page);
    socket.addEventListener(
      "message",
      ({ data }) => this.#answer(page, () => this.#handle(page, data)),
    );
    socket.addEventListener("close", () => {
      this.#pages.delete(page);
      if (this.#pause?.page === page) this.#resume();
      this.#drawing = this.#drawing.then(() => this.#hasEnded ? undefined : page.plane?.free());
    });
  }

  /** Records the page's probes, pauses, and draws if a frame is due. Call it at each event, once its models are attached. */
  next(event: Step): void {
    const { run } = this;
    this.#latest = event;
    for (const probe of this.#probes) {
      if (probe.grid !== run.solver.grid) {
        probe.measurement.free();
        probe.measurement = probeMeasurement(run.solver, probe.quantity, probe.position);
        probe.grid = run.solver.grid;
      }
      const { measurement, deliver } = probe;
      run.recorder.record(measurement, event.time, (value) => deliver(event.time, value));
    }

    if (this.#pause) {
      this.#isPaused = true;
      run.work.hold(Promise.race([this.#pause.resumed, run.interruption.requested]));
    }

    const isFrameDue = this.#pages.size > 0 && performance.now() >= this.#nextFrameAt;
    if (this.#isPaused || isFrameDue) this.#draw();
  }

  async end(): Promise<void> {
    this.#hasEnded = true;
    this.#resume();
    this.run.shared.sampleListeners.delete(this.#onSample);
    await this.#drawing;
    for (const { plane } of this.#pages) plane?.free();
    for (const { measurement } of this.#probes) measurement.free();
  }

  /** Does some work for a page. An error goes to that page as a refusal, and the run goes on. */
  async #answer(page: Page, work: () => void | Promise<void>): Promise<void> {
    try {
      if (!this.#hasEnded) await work();
    } catch (error) {
      this.#send(page, { type: "refusal", message: (error as Error).message });
    }
  }

  #send({ socket }: Page, reply: Reply): void {
    if (socket.readyState === WebSocket.OPEN && socket.bufferedAmount < MAX_BACKLOG) {
      socket.send(JSON.stringify(reply));
    }
  }

  #handle(page: Page, message: unknown): void {
    const request = parseRequest(message);
    switch (request.type) {
      case "probe":
        return this.#addProbe(request.view, request.at);
      case "frame":
        return this.#requestFrame(page, request.view);
      case "pause":
        return request.paused ? this.#requestPause(page) : this.#resume();
    }
  }

  #requestFrame(page: Page, view: View): void {
    page.wanted = view;
    // While the run is paused, no event comes to draw the frame.
    if (this.#isPaused) this.#timer ??= setTimeout(() => this.#draw(), MIN_FRAME_GAP);
  }

  #requestPause(page: Page): void {
    if (this.#pause) return;
    const { promise, resolve } = Promise.withResolvers<void>();
    this.#pause = { page, resume: resolve, resumed: promise };
  }

  #resume(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#pause?.resume();
    this.#pause = undefined;
    this.#isPaused = false;
  }

  #addProbe(view: View, at: readonly number[]): void {
    const { run } = this;
    const { solver } = run;
    const { quantity } = view;
    const position = positionIn(solver, view, at);
    if (this.#probes.length >= MAX_PROBES) {
      throw new CaseError(`The page has its ${MAX_PROBES} probes.\nPut more in the script.`);
    }
    checkQuantity(quantity, solver);

    const measurement = probeMeasurement(solver, quantity, position);
    const provenance = {
      run,
      columns: columnNames(quantity, measurement.components),
      unit: unitOf(quantity),
    };
    const title = `${quantity} at ${showPlace(position, this.run.setup.frame.spacing)}`;
    this.#probes.push({
      position,
      quantity,
      grid: solver.grid,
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

    this.#nextFrameAt = Infinity;
    this.#drawing = this.#drawing.then(() => this.#sendFrames(asking, event));
    this.run.work.hold(this.#drawing);
  }

  async #sendFrames(pages: readonly Page[], event: Step): Promise<void> {
    const start = performance.now();
    for (const page of pages) {
      await this.#answer(page, async () => this.#send(page, await this.#frameFor(page, event)));
    }
    const end = performance.now();
    this.#nextFrameAt = end + gapAfterFrame(end - start);
  }

  async #frameFor(page: Page, { step, time }: Step): Promise<Frame> {
    const { solver, shared } = this.run;
    const { dimensions } = solver.setup.frame;
    const quantities = availableQuantities(solver);
    const wanted = page.wanted!;
    const view = quantities.includes(wanted.quantity)
      ? wanted
      : { ...wanted, quantity: quantities[0] };
    page.wanted = undefined;

    const fitsSolver = page.plane?.attached === solver.attached;
    const fitsView = JSON.stringify(page.plane?.view) === JSON.stringify(view);
    if (!page.plane || !fitsSolver || !fitsView) {
      page.plane?.free();
      page.plane = new Plane(solver, view);
    }

    const { lastStep } = shared;
    const cells = this.#latest.cells.reduce((a, b) => a + b).toLocaleString("en");
    return {
      type: "frame",
      title: this.title,
      status: `t = ${rounded(time, 5)} s, step ${step}, ${cells} cells`,
      progress: lastStep ? step / lastStep : undefined,
      paused: this.#isPaused,
      dimensions,
      sideAxis: defaultSliceAxisOf(solver.setup),
      quantities: quantities.map((name) => ({ name, components: componentsOf(name, dimensions) })),
      view,
      picture: await page.plane.read(this.#probes.map(({ position }) => position)),
      plots: this.#traces.plots(),
    };
  }
}
