// The duct case: the balance of mass in a vessel, and its refusals.
import assert from "node:assert/strict";
import * as e from "eddyline";
import { ductCase, fork } from "../../cases/flows/duct.ts";
import { runDuct } from "../../cases/flows/duct_run.ts";
import { assertClose, refusal, WASM } from "../support/flows.ts";
import { SHARED, slowTest } from "../support/system.ts";

const WATER = { viscosity: 1e-6, density: 1000 };
const DEFAULTS = { fluid: WATER, inlet: "cap_1", profile: "developed" };
const meshDuct = (mesh) => ({ volume: mesh, openings: mesh.openings });

async function steadyFigures(duct, flow) {
  const run = { inlet: "cap_1", time: 1e4, options: WASM };
  const result = await runDuct(ductCase(duct, { ...DEFAULTS, ...flow }), run);
  assert.ok(result.isSteady);
  assertClose(result.openings[0].flowRate / flow.flowRate, -1, 1e-4, "the inflow");
  assertClose(result.imbalance, 0, 2e-3, "the imbalance");
  return result.openings;
}

slowTest("../shared", "what enters an aorta on cells of 2 mm leaves it again", async () => {
  const mesh = await e.loadStl(new URL("data/geometry/aorta3d.stl", SHARED), { scale: 0.001 });
  const [, left, right] = await steadyFigures(meshDuct(mesh), { flowRate: 1e-6, spacing: 0.002 });
  // The two branches have nearly the same width and length.
  assertClose([left.share, right.share], [0.5, 0.5], 0.1);
});

Deno.test("the duct case refuses a name that is no outlet, and too coarse a grid", () => {
  const refused = (flow, pattern) =>
    assert.throws(
      () => ductCase(fork(), { ...DEFAULTS, flowRate: 1e-6, spacing: 0.002, ...flow }),
      refusal(pattern),
    );
  refused({ inlet: "cap_4" }, /"cap_4" is no opening.*\nUse cap_1, cap_2, cap_3/);
  refused({ pressures: new Map([["cap_1", 5]]) }, /Use cap_2, cap_3/);
  refused({ closed: ["cap_2", "cap_3"] }, /has one opening/);
  refused({ spacing: 0.005 }, /cap_3 is 2.4 cells across/);
});
