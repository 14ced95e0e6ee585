import assert from "node:assert/strict";
import { EMPTY, from, map, of, range, tap } from "rxjs";
import * as e from "eddyline";
import { accelerating, assertClose, lastOf, readCsv, refusal, WASM } from "../../support/flows.ts";
import { scratch, testWith } from "../../support/system.ts";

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

Deno.test("it is found in uneven samples, and in more than are kept", async () => {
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

Deno.test("writeCsv writes a user's own samples at once, with all their digits", async () => {
  using folder = scratch();
  const path = `${folder.path}/deep/a.csv`;
  const counts = [];
  const samples = [{ time: 0.1 + 0.2, value: [1 / 3, -1e-300] }, {
    time: 1,
    value: [Math.PI, 2e21],
  }];
  await lastOf(from(samples), e.writeCsv(path), tap(() => counts.push(readCsv(path).rows.length)));
  const { comment, header, rows } = readCsv(path);
  assert.deepEqual([counts, header, rows], [
    [1, 2],
    "time,value_0,value_1",
    samples.map(({ time, value }) => [time, ...value]),
  ]);
  assert.match(comment, /^# .*format 1/);
});

Deno.test("names stay text in a header", async () => {
  using folder = scratch();
  const name = 'a,"b"';
  const body = e.circle({ center: [0.5, 0.5], diameter: 0.4 });
  await lastOf(
    e.simulate(accelerating({ bodies: { [name]: body } }), WASM),
    e.until({ steps: 1 }),
    e.forces(name),
    e.writeCsv(`${folder.path}/a.csv`),
  );
  assert.equal(
    readCsv(`${folder.path}/a.csv`).header,
    'time,"force_x(a,""b"")","force_y(a,""b"")"',
  );
  await lastOf(
    of({ time: 0, value: [1] }),
    e.writeCsv(`${folder.path}/b.csv`, { columns: ["=1+1"] }),
  );
  assert.equal(readCsv(`${folder.path}/b.csv`).header, `time,"'=1+1"`);
});

Deno.test("earlier files move aside unless overwrite is asked for, and two writers cannot share one", async () => {
  using folder = scratch();
  const path = `${folder.path}/a.csv`;
  const write = (time, options) => lastOf(of({ time, value: [0] }), e.writeCsv(path, options));
  for (const time of [1, 2, 3]) await write(time);
  await write(4, { overwrite: true });
  const timeIn = (name) => readCsv(`${folder.path}/${name}`).rows[0][0];
  assert.deepEqual(["previous-1/a.csv", "previous-2/a.csv", "a.csv"].map(timeIn), [1, 2, 4]);
  await assert.rejects(
    lastOf(of({ time: 0, value: [0] }), e.writeCsv(path), e.writeCsv(path)),
    refusal(/Two writers/),
  );
  await assert.rejects(
    lastOf(of({ time: 0, value: [0] }), e.writeCsv(`${path}/below.csv`)),
    refusal(/Cannot write/),
  );
});

testWith("/dev/full", "a full disk ends the run with the file's name", async () => {
  const steps = e.simulate(accelerating(), WASM).pipe(
    e.branch(e.integral("density"), e.writeCsv("/dev/full")),
  );
  await assert.rejects(lastOf(steps, e.until({ steps: 100 })), /Cannot write "\/dev\/full"/);
});
