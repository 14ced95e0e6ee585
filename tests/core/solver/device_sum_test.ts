// Sums on the device are exact, and so cannot depend on the order or the division of their terms.
import assert from "node:assert/strict";
import { Items } from "../../../core/grid/items.ts";
import { item, slotsAt, storeAll, valuesAt } from "../../../core/kernel/memory.ts";
import { DeviceSum } from "../../../core/solver/device_sum.ts";
import { Scope } from "../../../core/solver/scope.ts";
import { everyBackend } from "../../support/models.ts";
import { testWith } from "../../support/system.ts";

/** Sums each share of some terms as a rank would, and then adds up the shares' limbs. */
async function totalOf(backend, shares) {
  const parts = [];
  for (const terms of shares) {
    const scope = new Scope(backend);
    const items = new Items("terms", undefined, terms.map((_, k) => [k, 0, 0]));
    const sum = new DeviceSum(scope, items, 1);
    const stores = storeAll(sum.termsAt(item), valuesAt(scope.upload("real", [terms]), item));
    for (const task of [scope.list(terms.length, { stores }), ...sum.tasks]) task.run();
    const [{ buffer, finish }] = scope.registry.sums.values();
    parts.push({ scope, sum, buffer, finish, limbs: await backend.read(buffer) });
  }

  const [{ scope, sum, buffer, finish, limbs }] = parts;
  for (const k of limbs.keys()) {
    backend.write(buffer, k, 0, [parts.reduce((total, part) => total + part.limbs[k][0], 0)]);
  }
  finish.run();
  const result = scope.allocate("real", 1, 1);
  scope.list(1, { stores: storeAll(slotsAt(result, item), sum.totalsAt(0)) }).run();
  return (await backend.read(result))[0][0];
}

for (const { name, needs, epsilon, open } of everyBackend) {
  if (name.includes("memory64") || name === "native f64") continue;
  testWith(needs, `a sum on ${name} has the same bits in any order and on any ranks`, async () => {
    // Large terms cancel in pairs, and would swallow the small ones in floating point.
    const large = Array.from({ length: 700 }, (_, k) => Math.fround(30 * Math.sin(k)));
    const small = large.map((_, k) => (k + 1) * 2 ** -40);
    const terms = [...large, ...small, ...large.map((term) => -term)];
    const backend = await open();
    try {
      assert.equal(await totalOf(backend, [terms]), 350 * 701 * 2 ** -40);

      const uneven = terms.map((term, k) => term * (1 + Math.cos(k) / 3));
      const total = await totalOf(backend, [uneven]);
      const shares = [[], uneven.slice(0, 20), uneven.slice(20).toSorted((a, b) => a - b)];
      assert.equal(await totalOf(backend, shares), total);
      const plain = uneven.reduce((sum, term) => sum + term);
      assert.ok(Math.abs(total - plain) < 1e5 * epsilon, `${total} is not ${plain}`);
    } finally {
      backend.release();
    }
  });
}
