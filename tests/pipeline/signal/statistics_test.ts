import assert from "node:assert/strict";
import { EMPTY, map, of, range } from "rxjs";
import * as e from "eddyline";
import { accelerating, assertClose, lastOf, refusal, WASM } from "../../support/flows.ts";

const sampled = (count, timeAt, valueAt) =>
  range(count).pipe(map((k) => ({ time: timeAt(k), value: valueAt(timeAt(k)) })));
const wave = (frequency, time) => Math.sin(2 * Math.PI * frequency * time);

Deno.test("statistics gives the mean, fluctuation and extremes of each component", async () => {
  const { mean, rms, min, max, frequency } = await lastOf(
    sampled(4000, (k) => k / 1000, (t) => [3 + 2 * wave(5, t), 7]),
    e.statistics(),
  );
  assertClose([mean, rms, min, max], [[3, 7], [Math.SQRT2, 0], [1, 7], [5, 7]], 1e-9);
  assertClose(frequency, [5, 0], 1e-4);
});

Deno.test("the dominant frequency is found between bins, from a few periods, beside a harmonic", async () => {
  const { frequency } = await lastOf(
    sampled(1500, (k) => k / 1000, (t) => [10 + wave(3.017, t) + 0.4 * wave(9.051, t)]),
    e.statistics(),
  );
  assertClose(frequency, [3.017], 0.003);
});

Deno.test("the dominant frequency is found in uneven samples, and in more than are kept", async () => {
  const uneven = await lastOf(
    sampled(3000, (k) => (k / 1000) ** 1.5, (t) => [wave(4.2, t)]),
    e.statistics(),
  );
  const long = await lastOf(
    sampled(600_000, (k) => k / 1000, (t) => [wave(12.34, t)]),
    e.statistics(),
  );
  assertClose([uneven.frequency, long.frequency], [[4.2], [12.34]], 1e-3);
});

Deno.test("statistics refuses no samples, and what is no sample", async () => {
  await assert.rejects(lastOf(EMPTY, e.statistics()), refusal(/no samples/));
  await assert.rejects(lastOf(of(1), e.statistics()), refusal(/works on samples/));
});

Deno.test("coefficients divides by the dynamic pressure of the case's own fluid", async () => {
  const scales = { speed: 2, area: 0.25 };
  assert.deepEqual(await lastOf(of({ time: 1, value: [3, -1] }), e.coefficients(scales)), {
    time: 1,
    value: [6, -2],
  });
  const mass = await lastOf(
    e.simulate(accelerating(), WASM),
    e.until({ steps: 0 }),
    e.integral("density"),
    e.coefficients(scales),
  );
  assertClose(mass.value, [2], 1e-6);
  assert.deepEqual(Object.keys(mass), ["time", "value"]);
});
