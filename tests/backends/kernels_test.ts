// Every kernel compiler against plain arithmetic, on random expressions and run lengths.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import * as k from "../../core/kernel/expression.ts";
import {
  flip,
  indexUniform,
  item,
  load,
  loadIndex,
  neighbor,
  store,
} from "../../core/kernel/memory.ts";
import { Scope } from "../../core/solver/scope.ts";
import { assertClose } from "../support/flows.ts";
import { everyBackend, interpreter } from "../support/models.ts";
import { testWith } from "../support/system.ts";

// Each operation maps [−1, 1] into itself with a modest slope, so that round-off stays small. On
// plain numbers the language folds to JavaScript's arithmetic, which is the reference.
const OPERATIONS = [
  (a, b) => k.mul(0.5, k.add(a, b)),
  (a, b) => k.mul(0.5, k.sub(a, b)),
  (a, b) => k.mul(a, b),
  (a, b) => k.div(a, k.add(2, b)),
  (a, b) => k.mul(0.5, k.sub(a, k.mul(a, b))),
  (a) => k.neg(a),
  (a) => k.sub(k.sqrt(k.add(1, k.abs(a))), 1),
  (a, b) => k.min(a, b),
  (a, b) => k.max(a, b),
  (a, b) => k.select(k.less(a, b), a, k.mul(0.5, k.add(a, b))),
  (a) => k.exp(k.sub(a, 1)),
  (a) => k.log(k.add(1.5, a)),
  (a) => k.atan(a),
];

const step = fc.tuple(fc.nat(OPERATIONS.length - 1), fc.nat(100), fc.nat(100));
const programs = fc.array(step, { minLength: 3, maxLength: 40 });

/** The last three values of a chain in which each step takes two earlier ones. */
function evaluate(steps, inputs) {
  const values = [...inputs];
  for (const [op, a, b] of steps) {
    values.push(OPERATIONS[op](values[a % values.length], values[b % values.length]));
  }
  return values.slice(-3);
}

const LENGTH = 400;
const columns = [1, 2, 3].map((seed) =>
  Array.from({ length: LENGTH }, (_, x) => Math.fround(Math.sin(seed + x * seed * 1.7)))
);

const INTERPRETER = { name: "the interpreter", epsilon: 2 ** -52, open: interpreter };

for (const { name, needs, epsilon, open } of [INTERPRETER, ...everyBackend]) {
  const tolerance = 500 * epsilon;
  const withScope = (test) => async () => {
    const backend = await open();
    try {
      await test(new Scope(backend), backend);
    } finally {
      backend.release();
    }
  };

  testWith(
    needs,
    `${name} sweeps in place, and touches nothing beside its runs`,
    withScope((scope, backend) => {
      const lengths = fc.array(fc.integer({ min: 1, max: 70 }), { minLength: 1, maxLength: 5 });
      return fc.assert(
        fc.asyncProperty(programs, lengths, async (steps, lengths) => {
          const buffer = scope.upload("real", columns);
          const fixed = scope.upload("real", [columns[0]]);
          const slots = [0, 1, 2].map((component) => ({
            buffer,
            component,
            site: neighbor([0, 0, 0]),
          }));
          const beside = load({ buffer: fixed, component: 0, site: neighbor([1, 0, 0]) });
          const knob = k.uniform(0);
          const results = evaluate(steps, [...slots.map(load), beside, knob, 0.25]);
          const runs = (stencil) =>
            Int32Array.from(
              lengths.flatMap((length, run) => [
                75 * run + 1,
                length,
                ...stencil.map(([dx]) => 75 * run + 1 + dx),
              ]),
            );
          const task = scope.sweep({ runs }, {
            stores: slots.map((slot, c) => store(slot, results[c])),
            sums: [results[0], 1],
            maxima: [results[0]],
          });
          knob.value = -0.5;
          task.run();

          const expected = columns.map((column) => [...column]);
          const sums = [0, 0, 0];
          lengths.forEach((length, run) => {
            for (let x = 75 * run + 1; x <= 75 * run + length; x++) {
              const values = evaluate(steps, [
                ...columns.map((column) => column[x]),
                columns[0][x + 1],
                -0.5,
                0.25,
              ]);
              values.forEach((value, c) => expected[c][x] = value);
              sums[0] += values[0];
              sums[1] += 1;
              sums[2] = Math.max(sums[2], values[0]);
            }
          });
          assertClose((await backend.read(buffer)).map((array) => [...array]), expected, tolerance);
          assertClose(await backend.collect(), [sums], tolerance * sums[1]);
          scope.free();
        }),
        { seed: 3, numRuns: 12 },
      );
    }),
  );

  testWith(
    needs,
    `${name} runs lists through indices, with components picked at run time`,
    withScope((scope, backend) =>
      fc.assert(
        fc.asyncProperty(programs, fc.integer({ min: 1, max: LENGTH }), async (steps, count) => {
          const sites = Array.from({ length: count }, (_, n) => 7 * n % LENGTH);
          const picks = sites.map((site) => site >> 1 & 1);
          const source = scope.upload("real", columns);
          const target = scope.allocate("real", 2, LENGTH);
          const table = scope.upload("index", [sites, picks]);
          const parity = indexUniform(1);
          const [site, pick] = [0, 1].map((component) =>
            loadIndex({ buffer: table, component, site: item })
          );
          const inputs = [flip(pick, parity), 2].map((component) =>
            load({ buffer: source, component, site })
          );
          const [value] = evaluate(steps, inputs);
          scope.list(count, {
            stores: [store({ buffer: target, component: pick, site }, value)],
            sums: [value],
            maxima: [value],
          }).run();

          const expected = [0, 1].map(() => new Array(LENGTH).fill(0));
          sites.forEach((x, n) => {
            const [result] = evaluate(steps, [columns[picks[n] ^ 1][x], columns[2][x]]);
            expected[picks[n]][x] = result;
          });
          assertClose((await backend.read(target)).map((array) => [...array]), expected, tolerance);
          assertClose(
            await backend.collect(),
            [[expected.flat().reduce((a, b) => a + b), Math.max(0, ...expected.flat())]],
            tolerance * count,
          );
          scope.free();
        }),
        { seed: 4, numRuns: 8 },
      )
    ),
  );

  testWith(
    needs,
    `${name} has exp, log and atan over their whole range`,
    withScope(async (scope, backend) => {
      const spread = (f) => Array.from({ length: 201 }, (_, n) => Math.fround(f(n / 100 - 1)));
      const inputs = {
        exp: spread((s) => 80 * s),
        log: spread((s) => 1e30 ** s),
        atan: spread((s) => Math.sinh(30 * s ** 3)),
      };
      for (const [op, values] of Object.entries(inputs)) {
        const buffer = scope.upload("real", [values]);
        const slot = { buffer, component: 0, site: item };
        scope.list(values.length, { stores: [store(slot, k[op](load(slot)))] }).run();
        const [results] = await backend.read(buffer);
        values.forEach((x, n) => {
          // WGSL promises far fewer digits than our own series reach.
          const allowed = (name === "webgpu" ? 200 : 6) * epsilon * Math.abs(Math[op](x));
          assert.ok(Math.abs(results[n] - Math[op](x)) <= allowed, `${op}(${x}) = ${results[n]}`);
        });
      }
    }),
  );
}
