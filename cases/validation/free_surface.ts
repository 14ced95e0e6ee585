/** Liquids against theory and experiment. */
import { lastValueFrom, type MonoTypeOperatorFunction, pipe, tap } from "rxjs";
import * as e from "eddyline";
import { GRAVITY, standingWave, tank, upTo } from "../flows/liquid.ts";
import { collapse, FRONT, HEIGHT, valueAt } from "../flows/collapsing_column.ts";
import {
  below,
  cellsOf,
  inPrecision,
  largest,
  reported,
  type Validation,
  within,
} from "./validation.ts";

/** Runs a case with some models. Returns its last step, and the relative change of its mass. */
export async function massDrift(
  flow: e.Case,
  options: e.SimulateOptions,
  time: number,
  models: MonoTypeOperatorFunction<e.Step>,
): Promise<{ last: e.Step; drift: number }> {
  let start: Promise<number[]> | undefined;
  const last = await lastValueFrom(
    e.simulate(flow, options).pipe(
      models,
      tap((step) => {
        start ??= step.total("density");
      }),
      e.until({ time }),
    ),
  );
  const [after] = await last.total("density");
  const [before] = await start!;
  return { last, drift: Math.abs(after / before - 1) };
}

export const poolAtRest: Validation = {
  name: "pool-at-rest",
  source: "hydrostatics; a surface that cuts its cells, for 5 s",
  async *figures({ options }) {
    const depth = 0.71;
    const heights = [0.1, 0.3, 0.6];
    for (const maxLevel of [0, 2]) {
      const flow = tank({
        size: [0.5, 1],
        spacing: 2 ** maxLevel / 128,
        liquid: upTo([0.5, depth]),
        depth,
      });

      let load = NaN;
      using last = await lastValueFrom(
        e.simulate(flow, options).pipe(
          maxLevel ? e.adapt({ maxLevel }) : tap(),
          e.until({ time: 5 }),
          e.branch(e.forces("xMax"), tap(({ value }) => load = value[0])),
        ),
      );

      const grid = maxLevel ? "three levels" : "one level";
      const pressures = await last.sample("pressure", heights.map((y) => [0.25, y]));
      const speeds = (await cellsOf(last, "velocity")).flatMap(({ value }) => value);
      yield below(
        `${grid}: top speed / √(g · depth)`,
        largest(speeds) / Math.sqrt(GRAVITY * depth),
        1e-4,
      );
      yield below(
        `${grid}: error of the pressure`,
        largest(heights.map((y, k) => pressures[k][0] / (1000 * GRAVITY * (depth - y)) - 1)),
        0.01,
      );
      yield within(`${grid}: load on a wall [N/m]`, load, 500 * GRAVITY * depth ** 2, 0.01);
    }
  },
};

export const gravityWave: Validation = {
  name: "standing-wave",
  source: "linear theory; 64 cells along the tank, four periods",
  async *figures({ options }) {
    for (const amplitude of [0.005, 0.02]) {
      const { flow, period } = standingWave(64, amplitude);
      const { frequency } = await lastValueFrom(
        e.simulate(flow, options).pipe(
          e.until({ time: 4 * period }),
          tap((step) => step.release()),
          e.waveGauge([0.1, 0]),
          e.statistics(),
        ),
      );
      yield within(
        `period [s] at an amplitude of ${64 * amplitude} cells`,
        1 / frequency[0],
        period,
        0.02,
      );
    }
  },
};

export const damBreak: Validation = {
  name: "dam-break",
  alias: "martin-moyce",
  source: "Martin and Moyce 1952, tables 2 and 6; 32 cells across the column",
  async *figures({ options }) {
    const { front, height, delay } = await collapse(32, options);
    // The largest relative error against the measured points between two times.
    const error = (
      curve: e.Curve,
      measured: e.Curve,
      from: number,
      to: number,
      shift: number = 0,
    ): number =>
      largest(
        measured.x.flatMap((time, k) =>
          time < from || time > to ? [] : [valueAt(curve, time - shift) / measured.y[k] - 1]
        ),
      );

    yield reported("front: largest error without a shift", error(front, FRONT, 0, Infinity), 0);
    yield reported("front: the shift in T that aligns Z = 1.44", delay, 0);
    yield below("front: largest error with it", error(front, FRONT, 0, Infinity, delay), 0.1);
    yield below(
      "height, unshifted: largest error down to 0.28",
      error(height, HEIGHT, 0, 3.1),
      0.1,
    );
    yield below("height: largest error after that", error(height, HEIGHT, 3.1, Infinity), 0.1);
  },
};

export const splash: Validation = {
  name: "splash",
  source: "a dam break over a block in 2D, until it has calmed",
  async *figures(context) {
    const block = e.box({ min: [0.06, 0], max: [0.07, 0.01] });
    const flowAt = (cells: number): e.Case =>
      tank({
        size: [0.1, 0.1],
        spacing: 0.1 / cells,
        liquid: upTo([0.04, 0.06]),
        depth: 0.06,
        more: { bodies: { block } },
      });

    const { last, drift } = await massDrift(
      flowAt(80),
      inPrecision(context, "f64"),
      4,
      e.smagorinsky(),
    );

    using _ = last;
    yield below("one level: mass drift in f64", drift, 1e-12);
    const aloft = (await cellsOf(last, "fill")).filter(({ position: [, y] }) => y > 0.04);
    yield below(
      "cells with any liquid left in the air after 4 s",
      aloft.filter(({ value: [fill] }) => fill > 0).length,
      0,
    );

    const coarsened = await massDrift(
      flowAt(64),
      context.options,
      1,
      pipe(e.smagorinsky(), e.adapt({ maxLevel: 1 })),
    );
    coarsened.last.release();
    yield below("two levels: mass drift", coarsened.drift, 0.005);
  },
};
