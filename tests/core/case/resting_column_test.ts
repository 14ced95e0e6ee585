// The start of a case under gravity whose `initial` gives no pressure.
import * as e from "eddyline";
import { after, assertClose, facesOn, largest, WASM } from "../../support/flows.ts";

const GRAVITY = 9.81;
const WEIGHT = 1000 * GRAVITY;
const walls = facesOn(["x", "y"], e.wall());

const tank = (extra) =>
  e.defineCase({
    domain: { size: [1, 1], spacing: 1 / 16 },
    fluid: { viscosity: 1e-3, density: 1000 },
    reference: { speed: 1 },
    acceleration: [0, -GRAVITY],
    boundaries: walls,
    ...extra,
  });

const drain = { on: "yMin", within: e.box({ min: [0.25, -1], max: [0.5, 1] }) };

const AT_REST = {
  "a closed tank": [{}, 0],
  "a tilted tank of an incompressible fluid": [{
    acceleration: [3, -GRAVITY],
    collision: e.trt({ equilibrium: "incompressible" }),
  }, 0],
  "a tank that is open to the atmosphere": [
    { boundaries: { ...walls, yMax: e.outlet({ pressure: 101_325 }) } },
    101_325 + WEIGHT / 2,
  ],
  "a tank that is open at its side": [
    { boundaries: { ...walls, xMax: e.outlet({ pressure: 500 }) } },
    500,
  ],
  "a tank with an outlet in its floor": [
    { patches: { drain: { ...drain, boundary: e.outlet() } } },
    -WEIGHT / 2,
  ],
};

for (const [name, [extra, pressureInMiddle]] of Object.entries(AT_REST)) {
  Deno.test(`the fluid stays at rest in ${name}`, async () => {
    using last = await after(tank(extra), 200, WASM);
    assertClose(largest((await last.field("velocity")).data), 0, 1e-4);
    assertClose(await last.sample("pressure", [[0.5, 0.5]]), pressureInMiddle, 0.002 * WEIGHT);
  });
}

Deno.test("between two outlets at one pressure, the fluid falls freely", async () => {
  const boundaries = { ...facesOn(["x"], e.slip()), ...facesOn(["y"], e.outlet()) };
  using last = await after(tank({ boundaries }), 20, WASM);
  assertClose(await last.sample("velocity", [[0.5, 0.2]]), [0, -GRAVITY * last.time], 1e-4);
});
