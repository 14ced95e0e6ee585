// Runs seeded random grids on all ranks and on this one alone, and fails unless their fields have the same bits.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import * as e from "eddyline";
import { after } from "./flows.ts";
import { randomCases } from "./random_cases.ts";

const cluster = await e.mpi();
const [numRuns, seed] = Deno.args.map(Number);
for (
  const definition of await fc.sample(randomCases(["periodic", "wall", "slip"]), { numRuns, seed })
) {
  // Finer than the generator's, so that a halo is not the whole grid.
  const { domain } = definition;
  const spacing = domain.size.length === 2 ? 0.25 : 0.5;
  const flow = e.defineCase({
    ...definition,
    domain: { ...domain, spacing },
    walls: "interpolated",
    initial: (position) => ({
      velocity: position.map((_, axis) => 0.03 * Math.sin(position.at(axis - 1) + axis)),
    }),
  });
  const models = [
    e.smagorinsky(),
    e.scalar("dye", { diffusivity: 1e-3, initial: ([x, y]) => Math.sin(x * y) }),
  ];
  const fieldsOn = async (ranks) => {
    using last = await after(flow, 9, { threads: 1, cluster: ranks }, ...models);
    return await Promise.all(
      ["momentum", "dye"].flatMap((name) =>
        last.cells.map((_, level) => last.field(name, { level }))
      ),
    );
  };
  const shared = await fieldsOn(cluster);
  if (cluster.rank === 0) {
    assert.deepEqual(shared, await fieldsOn(undefined), JSON.stringify(domain));
  }
}
if (cluster.rank === 0) console.log(`${numRuns} grids agree`);
