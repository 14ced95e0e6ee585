import assert from "node:assert/strict";
import { filter, toArray } from "rxjs";
import * as e from "eddyline";
import { AIR, exactPulse, gaussian } from "../../../cases/flows/pulse.ts";
import { simulateOn } from "../../../pipeline/stream/simulate.ts";
import {
  after,
  assertClose,
  cellsOf,
  F64,
  facesOn,
  largest,
  lastOf,
  obstacleCourse,
  refusal,
  WASM,
} from "../../support/flows.ts";
import { everyBackend } from "../../support/models.ts";
import { testWith } from "../../support/system.ts";

const pulse = (extra = {}) =>
  e.defineCase({
    domain: { origin: [-64, -64], size: [128, 128], spacing: 1, periodic: ["x", "y"] },
    fluid: AIR,
    initial: (position) => ({ pressure: gaussian(Math.hypot(...position), 5) }),
    ...extra,
  });
const SURFACE = { min: [-22.5, -22.5], max: [22.5, 22.5] };

const BACKENDS = everyBackend.filter(({ name }) =>
  ["wasm f64", "native f32", "webgpu"].includes(name)
);

for (const { name, needs, open } of BACKENDS) {
  testWith(
    needs,
    `${name}: each microphone of a ring hears what a read gives, next to walls and levels`,
    async () => {
      const points = e.ring({ center: [0.7, 0.47], radius: 0.23, count: 29 });
      const steps = simulateOn(obstacleCourse({ dimensions: 2 }, 12), open).pipe(
        e.until({ steps: 5 }),
      );
      using last = await lastOf(steps);
      assertClose(
        (await lastOf(steps, e.microphone(points))).value,
        await last.sample("pressure", points),
        1e-5,
      );
    },
  );

  testWith(
    needs,
    `${name}: the far field of a pulse has the exact wave form, from every second step`,
    async () => {
      const observers = [[300, 0], [-200, 235]];
      const steps = simulateOn(pulse(), open).pipe(
        e.until({ steps: 130 }),
        filter(({ step }) => step % 2 === 0),
      );
      const samples = await lastOf(steps, e.farField({ surface: SURFACE, observers }), toArray());
      observers.forEach((at, k) => {
        const exact = samples.map(({ time }) => time).map(exactPulse(2, Math.hypot(...at), 5));
        assert.ok(largest(exact) > 0.03);
        assertClose(samples.map(({ value }) => value[k]), exact, 0.08 * largest(exact));
      });
    },
  );
}

Deno.test("a ring starts on the next axis after its own", () => {
  assertClose(e.ring({ center: [1, 2, 3], radius: 2, count: 4, axis: "x" }).slice(0, 2), [
    [1, 4, 3],
    [1, 2, 5],
  ], 1e-15);
});

Deno.test("a matched sponge lets noise die away, in still air and in a stream along it", async () => {
  for (const speed of [0, 50]) {
    const flow = pulse({
      domain: { origin: [-20, -20], size: [40, 40], spacing: 1, periodic: speed ? ["x"] : [] },
      boundaries: facesOn(speed ? ["y"] : ["x", "y"], e.outlet({ nonReflecting: true })),
      initial: ([x, y]) => ({
        velocity: [speed, 0],
        pressure: 100 * gaussian(Math.hypot(x - 3, y), 2),
      }),
    });
    using last = await after(flow, 30_000, WASM, e.sponge({ thickness: 4 }));
    const left = largest((await cellsOf(last, "velocity")).map(({ value }) => value[1])) *
      AIR.density * AIR.soundSpeed;
    assert.ok(left < 0.2, `${left} Pa at ${speed} m/s`);
  }
});

Deno.test("a far field that cannot be computed is refused", async () => {
  const refused = (settings, pattern, ...before) =>
    assert.rejects(
      lastOf(
        e.simulate(pulse(), F64),
        e.until({ steps: 9 }),
        ...before,
        e.farField({ surface: SURFACE, observers: [99, 0], ...settings }),
      ),
      refusal(pattern),
    );
  await refused({ observers: [1, 1] }, /no 2D point outside the surface/);
  await refused({ surface: { min: [-70, 0], max: [1, 1] } }, /outside the domain/);
  await refused({ stream: [400, 0] }, /Mach/);
  await refused({}, /steps 1 apart, and then 2 apart/, filter(({ step }) => step !== 4));
});
