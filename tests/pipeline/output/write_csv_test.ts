import assert from "node:assert/strict";
import { from, of, tap } from "rxjs";
import * as e from "eddyline";
import { accelerating, lastOf, readCsv, refusal, WASM } from "../../support/flows.ts";
import { scratch, testWith } from "../../support/system.ts";

Deno.test("writeCsv writes a user's own samples at once, with all their digits", async () => {
  using folder = scratch();
  const path = `${folder.path}/deep/a.csv`;
  const counts = [];
  const samples = [
    { time: 0.1 + 0.2, value: [1 / 3, -1e-300] },
    { time: 1, value: [Math.PI, 2e21] },
  ];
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
