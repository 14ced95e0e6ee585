/** The far field of a permeable surface. The panels' recent past stays on the device, and only sums come back. */
import type { Task } from "../../kernel/backend.ts";
import type { Vector } from "../../geometry/vector.ts";
import { add, dot, type Expr, mul, plus, sub, uniform } from "../../kernel/expression.ts";
import { ItemList } from "../../solver/item_list.ts";
import {
  type Buffer,
  indexAdd,
  indexUniform,
  item,
  load,
  slotsAt,
  storeAll,
  valuesAt,
} from "../../kernel/memory.ts";
import { Scope } from "../../solver/scope.ts";
import { interpolationTaps, type Tap } from "../interpolation.ts";
import { Measurement } from "../measurement.ts";
import { samplePoints } from "../point_sampler.ts";
import { evaluate } from "../quantities.ts";
import type { Solver } from "../../solver/solver.ts";
import { Observer } from "./observer.ts";
import type { Panel } from "./panels.ts";

/** What a far field is computed from, in SI units. */
export interface Radiator {
  readonly panels: readonly Panel[];
  /** The grid that the taps are on. */
  readonly grid: Solver["grid"];
  readonly taps: readonly (readonly Tap[])[];
  readonly observers: readonly Vector[];
  readonly stream: Vector;
  /** The seconds between two samples. */
  readonly interval: number;
}

/** The pressure at the observers, counted from the flow at its first sample. */
export class FarField {
  readonly measurement: Measurement;
  /** The samples by which its output is ahead of the flow. */
  readonly lead: number;
  readonly scope: Scope;
  readonly #observers: readonly Observer[];
  /** By observer: the pressures that wait for the same time at the others. */
  #waiting: readonly number[][];
  /** The samples in the ring. Each is written twice, so that any stretch of the past is in one piece. */
  readonly #depth: number;
  readonly #head = indexUniform(0);
  readonly #isFirst = uniform(1);
  #samples = 0;

  constructor(readonly solver: Solver, readonly radiator: Radiator) {
    const { panels, grid, taps, stream, interval } = radiator;
    const { soundSpeed } = solver.setup.fluid;
    const scope = this.scope = new Scope(solver.backend);
    const observers = this.#observers = radiator.observers.map((at) =>
      new Observer(
        panels.map(({ position }) =>
          at.map((x, axis) => (x - position[axis]) / (soundSpeed * interval))
        ),
        stream.map((u) => u / soundSpeed),
      )
    );
    this.lead = Math.min(...observers.map(({ lead }) => lead)) - 1;
    this.#waiting = observers.map(({ lead }) => new Array(lead - 1 - this.lead).fill(0));
    this.#depth = 2 +
      observers.reduce(
        (most, { paths, lead }) =>
          paths.reduce((most, { delay }) => Math.max(most, Math.floor(delay) - lead), most),
        0,
      );

    const flow = scope.allocate("real", 1 + stream.length, panels.length);
    const ring = scope.state("past sources", flow.components, 2 * this.#depth * panels.length);
    scope.registry.value("waiting", {
      save: () => ({ samples: this.#samples, waiting: structuredClone(this.#waiting) }),
      restore: (saved) => [this.#samples, this.#waiting] = [saved.samples, saved.waiting],
    });
    for (const observer of observers) observer.declare(scope.registry);
    const keep = this.#keep(flow, ring);
    const hear = observers.map((observer) => this.#hear(observer, ring));
    const { channels } = observers[0];
    this.measurement = new Measurement(solver, channels * observers.length, (scope) => {
      const present = solver.grid === grid
        ? taps
        : panels.map(({ position }) =>
          interpolationTaps(solver, [position], () => "farField.surface")[0]
        );
      const sample = samplePoints(solver, scope, present, flow, (cell, state) => [
        ...evaluate("pressure", cell, state),
        ...evaluate("velocity", cell, state).map((u, axis) => sub(u, uniform(stream[axis]))),
      ]);
      return hear.map((tasks, k) => ({
        tasks: [...k === 0 ? [...sample, ...keep] : [], ...tasks],
        scale: 1,
        offset: k * channels,
      }));
    });
  }

  /** Call it before each recording. */
  advance(): void {
    this.#isFirst.value = Number(this.#samples === 0);
    this.#head.value = this.#samples++ % this.#depth * this.radiator.panels.length;
  }

  /** The pressure at each observer, from each recording in turn. */
  pressures(sums: readonly number[]): number[] {
    return this.#observers.map((observer, k) => {
      this.#waiting[k].push(
        observer.next(sums.slice(k * observer.channels, (k + 1) * observer.channels)),
      );
      return this.#waiting[k].shift()!;
    });
  }

  free(): void {
    this.measurement.free();
    this.scope.free();
  }

  /** Lockard's Q·c and F of each panel, in pascals times its area, less their first values. */
  #keep(flow: Buffer, ring: Buffer): Task[] {
    const { panels, stream, interval } = this.radiator;
    const { density, soundSpeed } = this.solver.setup.fluid;
    const first = this.scope.state("first sources", flow.components, panels.length);
    const list = new ItemList();
    for (const { normal, area } of panels) {
      list.add(
        [0],
        normal.map((n) => n * area / (soundSpeed * interval) ** (stream.length - 1)),
      );
    }
    return list.tasks(this.scope, ({ reals: normal }) => {
      const [pressure, ...velocity] = valuesAt(flow, item);
      const wind = stream.map(uniform);
      const whole = plus(velocity, wind);
      const excess = mul(uniform(soundSpeed ** -2), pressure);
      const rho = add(uniform(density), excess);
      const mass = add(
        mul(uniform(density), dot(velocity, normal)),
        mul(excess, dot(whole, normal)),
      );
      const force = normal.map((n, axis): Expr =>
        sub(
          add(mul(pressure, n), mul(rho, velocity[axis], dot(whole, normal))),
          mul(wind[axis], mass),
        )
      );
      const sources = [mul(uniform(soundSpeed), mass), ...force];
      const slots = slotsAt(first, item);
      const start = slots.map((slot, k) => add(load(slot), mul(this.#isFirst, sources[k])));
      const site = indexAdd(item, this.#head);
      const again = indexAdd(site, indexUniform(this.#depth * panels.length));
      return {
        stores: [
          ...storeAll(slots, start),
          ...[site, again].flatMap((at) => storeAll(slotsAt(ring, at), plus(sources, start, -1))),
        ],
      };
    });
  }

  #hear({ paths, lead }: Observer, ring: Buffer): Task[] {
    const list = new ItemList();
    const dimensions = this.radiator.stream.length;
    paths.forEach(({ delay, delayGradient, distanceGradient, weights }, panel) => {
      const newer = (this.#depth - Math.floor(delay) + lead) * paths.length + panel;
      list.add([newer, newer - paths.length], [
        delay % 1,
        ...delayGradient,
        ...distanceGradient,
        ...weights.flat(),
      ]);
    });
    return list.tasks(this.scope, ({ indices, reals: [late, ...reals] }) => {
      const [newer, older] = indices.map((site) => valuesAt(ring, indexAdd(site, this.#head)));
      const [mass, ...force] = plus(newer, plus(older, newer, -1), late);
      const terms = [add(mass, dot(force, reals)), dot(force, reals.slice(dimensions))];
      return { sums: reals.slice(2 * dimensions).map((weight, k) => mul(weight, terms[k % 2])) };
    });
  }
}
