// A uniform stream stays uniform, whatever models act in the cells where levels overlap.
import { pipe } from "rxjs";
import * as e from "eddyline";
import { after, cellsOf, F64 } from "../../support/flows.ts";
import { IS_LONG } from "../../support/system.ts";
import { assertSmall, SPEED, testEveryCoupling, View } from "./scenes.ts";

/** A sponge that covers much of a scene, and so the edge of its zone. */
const sponge = (matched) => e.sponge({ on: ["xMin", "xMax", "yMax"], thickness: 6, matched });

/** Models with a memory or with a stencil, as far as a coupling carries them. */
function modelsFor({ name, method }) {
  // Moment matching scales the momentum flux as a stress, and so is Galilean only for Stokes flow.
  const collision = name === "momentMatching" ? e.bgk({ equilibrium: "stokes" }) : undefined;
  if (!method.carries.includes("eddyViscosity")) return [{ operator: sponge(false), collision }];
  return [
    { operator: pipe(sponge(false), e.shearImprovedSmagorinsky()) },
    { operator: pipe(sponge(true), e.vreman()) },
    { operator: sponge(false), collision: e.hybridRegularized() },
  ].slice(0, IS_LONG ? 3 : 1);
}

testEveryCoupling(
  "a uniform stream stays uniform",
  {
    ends: ["open", "periodic", "slip"],
    hasBodies: false,
    quick: ["subgridOverlap", "bufferedOverlap", "compactInterpolation"],
  },
  async (scene) => {
    // Bounce-back lacks the terms in u³ of a stream that is oblique to an inlet, so that one is normal.
    const open = scene.ends.indexOf("open");
    const ends = scene.ends.map((end, axis) => end === "open" && axis !== open ? "slip" : end);
    const velocity = scene.direction.map((part, axis) => {
      const flows = open < 0 ? ends[axis] === "periodic" : axis === open;
      return flows ? SPEED * (2 + part) / 3 : 0;
    });

    for (const { operator, collision } of modelsFor(scene.coupling)) {
      const flow = new View({ ...scene, ends }).case({
        initial: () => ({ velocity }),
        inflow: velocity,
        outlet: { nonReflecting: true },
        collision,
      });
      using last = await after(flow, 12, F64, operator);
      const errors = (await cellsOf(last, "velocity"))
        .flatMap(({ value }) => value.map((u, axis) => u - velocity[axis]));
      assertSmall(errors, 1e-12 * SPEED, "the change of the velocity");
    }
  },
);
