// What enters a flow leaves it again, or stays in it.
import { filter, tap } from "rxjs";
import * as e from "eddyline";
import { after, F64, lastOf } from "../../support/flows.ts";
import { assertSmall, movedIn, SPEED, stirred, testEveryCoupling, View } from "./scenes.ts";

/**
 * The share of the inflow that may go missing. `conservative` keeps mass by construction. The others
 * interpolate, and where a wall crosses their interface, the two levels' staircases differ by up to a
 * coarse cell. So they may miss the flow of one layer of cells. `bfecc` lines the walls with all its
 * levels, and may miss that much at each interface along either wall.
 */
function boundFor({ coupling, size, level }) {
  if (coupling.name === "conservative") return 1e-10;
  const layers = coupling.name === "bfecc" ? 2 * level : 1;
  return layers / Math.min(...size.slice(1));
}

testEveryCoupling(
  "mass in equals mass out",
  {
    ends: ["periodic", "wall", "slip"],
    quick: ["conservative", "directCoupling", "bufferedOverlap"],
  },
  async (scene) => {
    // A body on the inlet could seal a pocket, which would fill for ever.
    const duct = { ...movedIn(scene, [4, 0, 0]), ends: scene.ends.with(0, "open") };
    const inflow = scene.size.map((_, axis) => axis === 0 ? SPEED / 2 : 0);
    const flow = new View(duct).case({
      initial: () => ({ velocity: inflow }),
      inflow,
      viscosity: 0.1,
    });

    const steps = 300;
    const [rates, masses] = [[], []];
    const noteFrom = (first, measure, list) =>
      e.branch(
        filter(({ step }) => step >= first),
        measure,
        tap(({ value }) => list.push(value[0])),
      );
    using _ = await lastOf(
      e.simulate(flow, F64),
      e.until({ steps }),
      ...["xMin", "xMax"].map((face) => noteFrom(steps, e.flowRate(face), rates)),
      noteFrom(steps - 1, e.integral("density"), masses),
    );
    const stored = masses[1] - masses[0];
    const missing = (rates[0] + rates[1] + stored) / Math.min(...rates);
    assertSmall([missing], boundFor(scene), "the missing share of the inflow");
  },
);

testEveryCoupling(
  "a closed flow under gravity keeps its mass to round-off",
  { ends: ["periodic", "wall", "slip"], only: ["conservative"] },
  async (scene) => {
    const acceleration = scene.direction.map((part) => 1e-4 * part);
    const flow = new View(scene).case({ initial: stirred(scene.size), acceleration });
    using first = await after(flow, 0);
    using last = await after(flow, 12);
    const [[before], [now]] = await Promise.all([first, last].map((step) => step.total("density")));
    assertSmall([now / before - 1], 1e-14, "the change of the mass");
  },
);
