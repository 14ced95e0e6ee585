import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Heap } from "../../backends/cpu/heap.ts";
import { createWasmBackend } from "../../backends/wasm/wasm_backend.ts";
import { mul } from "../../core/kernel/expression.ts";
import { load, neighbor, store } from "../../core/kernel/memory.ts";
import { Scope } from "../../core/solver/scope.ts";
import { refusal } from "../support/flows.ts";

Deno.test("blocks come as zeros, never overlap, and join again when freed", () => {
  const heap = new Heap(2 ** 31);
  const bytesOf = ({ address, size }) => new Uint8Array(heap.view.buffer, address, size);
  fc.assert(
    fc.property(
      fc.array(fc.tuple(fc.nat(5000), fc.option(fc.nat(), { freq: 2 })), { maxLength: 40 }),
      (actions) => {
        const blocks = [];
        actions.forEach(([size, victim], mark) => {
          const block = { address: heap.allocate(size), size, mark };
          assert.ok(bytesOf(block).every((byte) => byte === 0));
          bytesOf(block).fill(mark);
          blocks.push(block);
          if (victim !== null) heap.free(blocks.splice(victim % blocks.length, 1)[0].address);
        });
        for (const block of blocks) assert.ok(bytesOf(block).every((byte) => byte === block.mark));
        for (const { address } of blocks) heap.free(address);
        const whole = heap.allocate(1e6);
        assert.equal(whole, 64);
        heap.free(whole);
      },
    ),
    { seed: 5, numRuns: 40 },
  );
  assert.throws(() => heap.allocate(2 ** 32), refusal(/4 GiB/));
  heap.release();
});

Deno.test("a small grid's heap is small, with room to grow a thousandfold", () => {
  for (const need of [1e4, 1e6, 3e6]) {
    const heap = new Heap(need);
    assert.ok(heap.allocate(1000 * need) > 0);
    assert.ok(heap.limit <= Math.max(2 ** 30, 2048 * need));
    heap.release();
  }
});

Deno.test("kernels reach past 4 GiB with memory64, on every thread", async () => {
  const backend = await createWasmBackend("f32", 2, 2 ** 33);
  const scope = new Scope(backend);
  const length = 1 << 20;
  scope.allocate("real", 5, 2 ** 28); // Never touched, so it takes no memory.
  const buffer = scope.upload("real", [new Float32Array(length).fill(1)]);
  const slot = { buffer, component: 0, site: neighbor([0, 0, 0]) };
  const runs = Int32Array.from(
    { length: 3 * length / 1024 },
    (_, k) => k % 3 === 1 ? 1024 : 1024 * Math.floor(k / 3),
  );
  const task = scope.sweep({ runs: () => runs }, { stores: [store(slot, mul(-1, load(slot)))] });
  for (let pass = 0; pass < 1001; pass++) task.run();
  assert.ok(backend.bytes > 2 ** 32);
  assert.ok((await backend.read(buffer))[0].every((value) => value === -1));
  backend.release();
});
