import assert from "node:assert/strict";
import { compile } from "../../../core/kernel/compile.ts";
import { add, div, mul, neg, sub, uniform } from "../../../core/kernel/expression.ts";
import { load, neighbor } from "../../../core/kernel/memory.ts";
import { cachedTranslation } from "../../../core/kernel/program_cache.ts";

const buffer = { type: "real", components: 2, length: 1 };
const input = (component) => load({ buffer, component, site: neighbor([0, 0, 0]) });
const arithmeticOf = (...sums) =>
  compile({ sums }).body.map(({ op }) => op).filter((op) =>
    !["load", "neighbor", "sum"].includes(op)
  );

Deno.test("constants, zeros, ones and signs cost nothing", () => {
  assert.equal(add(1, mul(2, 3), div(1, 4)), 7.25);
  assert.deepEqual(arithmeticOf(add(mul(1, neg(neg(input(0)))), mul(0, input(1)))), []);
  assert.deepEqual(arithmeticOf(add(mul(-1, input(0)), input(1))), ["sub"]);
});

Deno.test("equal subexpressions are computed once, in whichever order they are written", () => {
  assert.deepEqual(arithmeticOf(add(input(0), input(1)), add(input(1), input(0))), ["add"]);
});

Deno.test("what no cell changes leaves the loop, and products fuse into sums", () => {
  const tau = uniform(0.8);
  assert.deepEqual(arithmeticOf(sub(input(1), mul(3, div(input(0), tau)))), ["mulSubFrom"]);
});

Deno.test("the instructions do not depend on the values of uniforms", () => {
  const [first, second] = [1, 2].map((value) => compile({ sums: [mul(uniform(value), input(0))] }));
  assert.deepEqual([first.prologue, first.body], [second.prologue, second.body]);
});

Deno.test("a kernel that is built again, as after a regrid, is neither scheduled nor translated again", () => {
  const programOn = (length) => {
    const address = { buffer: { ...buffer, length }, component: 0, site: neighbor([0, 0, 0]) };
    return compile({ sums: [div(uniform(length), load(address))] });
  };
  const small = programOn(10);
  const large = programOn(20);
  assert.equal(large.body, small.body);
  assert.deepEqual([large.buffers[0].length, large.uniforms[0].value], [20, 20]);

  assert.equal(cachedTranslation(small, "one target", () => "first"), "first");
  assert.equal(cachedTranslation(large, "one target", () => "second"), "first");
  assert.equal(cachedTranslation(large, "another target", () => "second"), "second");
});
