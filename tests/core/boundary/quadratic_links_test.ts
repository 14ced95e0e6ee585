// A wall beyond the middle of its links has the error of a halfway wall, so its steps are not rough.
import * as e from "eddyline";
import { assertClose, F64, facesOn, lastOf } from "../../support/flows.ts";

const CELLS = 8;
const VISCOSITY = 0.02;

/** How far a channel's middle cells fall short of its parabola, over the curvature per cell, with both walls at a fraction of a link. */
async function shiftAt(fraction) {
  const half = CELLS / 2 - 0.5 + fraction;
  const curvature = 2 / half ** 2;
  const exact = (y) => 1 - (y / half) ** 2;
  const flow = e.defineCase({
    domain: { origin: [0, -6], size: [4, 12], spacing: 1, periodic: ["x"] },
    fluid: { viscosity: VISCOSITY },
    reference: { speed: 1, mach: 0.15 },
    acceleration: [VISCOSITY * curvature, 0],
    boundaries: facesOn(["y"], e.wall()),
    bodies: { duct: e.outside(e.box({ min: [-9, -half], max: [19, half] })) },
    initial: ([, y]) => ({ velocity: [Math.max(0, exact(y)), 0] }),
  });
  using last = await lastOf(e.simulate(flow, F64), e.until({ time: 2.5 * half ** 2 / VISCOSITY }));
  const [[speed]] = await last.sample("velocity", [[1.5, 0.5]]);
  return (exact(0.5) - speed) / curvature;
}

Deno.test("a parabola is shifted by ⅛ of its curvature, wherever beyond half a link the wall is", async () => {
  for (const fraction of [0.5, 0.7, 0.95]) {
    assertClose(await shiftAt(fraction), 1 / 8, 0.01, `at ${fraction}`);
  }
});
