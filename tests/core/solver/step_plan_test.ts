// The step plan as data, and its transformations.
import assert from "node:assert/strict";
import * as e from "eddyline";
import { gridOf } from "../../../core/grid/adapted_grid.ts";
import { planLevels } from "../../../core/solver/level_plan.ts";
import { Scope } from "../../../core/solver/scope.ts";
import { LatticeSolver } from "../../../core/solver/solver.ts";
import { nested, withPassesFused } from "../../../core/solver/step_plan.ts";
import { obstacleCourse } from "../../support/flows.ts";
import { interpreter } from "../../support/models.ts";

async function plansOf(flow) {
  const backend = await interpreter();
  const solver = new LatticeSolver(flow.setup, gridOf(flow.setup), backend);
  return { solver, plans: planLevels(solver, [], new Scope(backend)) };
}

Deno.test("each launch of a plan tells the buffers that it reads and writes", async () => {
  const { solver, plans } = await plansOf(obstacleCourse({ dimensions: 2 }));
  solver.levels.forEach(({ populations, level }) => {
    const sweeps = plans[level.index].filter(({ owner }) => owner === "collision");
    assert.equal(sweeps.length, 1);
    assert.deepEqual([...sweeps[0].reads], [populations.buffer]);
    assert.deepEqual([...sweeps[0].writes], [populations.buffer]);
  });

  // The split of the coarse populations feeds the fine level's links through one buffer.
  const split = plans[0].find(({ phase }) => phase === "beforeFineSteps");
  const swap = plans[1].find(({ owner, phase }) => owner === "coupling" && phase === "collision");
  assert.ok(split.reads.has(solver.levels[0].populations.buffer));
  assert.equal(split.writes.size, 1);
  assert.ok(split.writes.isSubsetOf(swap.reads));
});

Deno.test("a model that reads its neighbours has a pass before the collision that feeds it", async () => {
  const flow = obstacleCourse({ dimensions: 2, collision: e.hybridRegularized() });
  const [plan] = (await plansOf(flow)).plans;
  const [pass, sweep] = ["neighbors", "collision"].map((name) =>
    plan.find(({ owner }) => owner === name)
  );
  assert.ok(plan.indexOf(pass) < plan.indexOf(sweep));
  assert.ok(pass.writes.size > 0 && pass.writes.isSubsetOf(sweep.reads));
});

Deno.test("fusing leaves one launch in the collision's phase, which touches all that its parts did", async () => {
  for (const plan of (await plansOf(obstacleCourse({ dimensions: 2 }))).plans) {
    const launches = (operations) =>
      operations.filter(({ phase, launch }) => phase === "collision" && launch);
    const parts = launches(plan);
    const [fused, ...others] = launches(withPassesFused(plan));
    assert.ok(parts.length > 1);
    assert.deepEqual(others, []);
    assert.deepEqual(fused.launch.fusedPasses, parts.slice(1).map(({ launch }) => launch));
    for (const kind of ["reads", "writes"]) {
      assert.deepEqual(fused[kind], new Set(parts.flatMap((part) => [...part[kind]])));
    }
  }
});

Deno.test("nesting steps each level twice in a step of the next coarser, and pauses after the finest", () => {
  const plans = ["a", "b", "c"].map((name) => [
    { phase: "collision", task: name },
    { phase: "betweenFineSteps", task: "|" },
    { phase: "after", task: name.toUpperCase() },
  ]);
  assert.deepEqual(
    nested(plans, 2).map(({ tasks, level }) => `${tasks.join("")} ${level}`),
    ["abcC| 2", "cCB| 1", "bcC| 2", "cCBA 0"],
  );
});
