/** A quarter of the turbulent channel of Touil et al. 2014, with a fine level along each wall. */
import { filter, lastValueFrom, skipWhile, takeLast, tap } from "rxjs";
import * as e from "eddyline";
import { deanLaw, turbulentStart } from "../flows/channel.ts";
import { kinkAt } from "../flows/fit.ts";
import {
  above,
  below,
  blowsUp,
  type Figure,
  reported,
  type Validation,
  within,
} from "./validation.ts";

const REYNOLDS = 180;
const CELLS = 32;

/** The depth of the fine level at each wall in half heights, which is 39 wall units. */
const DEPTH = 7 / CELLS;

/** Runs the channel for eight turnovers, and returns the figures of the last four. */
async function channelFigures(isFiltered: boolean, options: e.SimulateOptions): Promise<Figure[]> {
  const { viscosity } = deanLaw(REYNOLDS);
  const target = REYNOLDS * viscosity;
  const time = 8 / target;
  const start = turbulentStart(2, 1);
  const profiles: e.Profile[] = [];
  const flow = e.defineCase({
    domain: { origin: [0, -1, 0], size: [2, 2, 1], spacing: 1 / CELLS, periodic: ["x", "z"] },
    fluid: { viscosity },
    reference: { speed: 1, mach: 0.15 },
    boundaries: { yMin: e.wall(), yMax: e.wall() },
    refine: [
      e.inside(e.outside(e.box({ min: [-1, DEPTH - 1, -1], max: [3, 1 - DEPTH, 2] })), {
        level: 1,
      }),
    ],
    initial: ([x, y, z]) => ({ velocity: start(x, y, z) }),
    collision: e.bgk(),
    coupling: e.subgridOverlap({ filter: isFiltered }),
  });

  let drag = 0;
  const late = skipWhile<e.Step>((step) => step.time < time / 2);
  const steps = e.simulate(flow, options).pipe(
    e.shearImprovedSmagorinsky(),
    e.holdBulkVelocity([1, 0, 0]),
    e.runningMeans({ from: time / 2 }),
    e.until({ time }),
  );

  const branches = [
    ...["yMin", "yMax"].map((wall) =>
      e.branch(
        late,
        filter(({ step }) => step % 11 === 0),
        e.forces(wall),
        e.statistics(),
        tap(({ mean }) => drag += mean[0]),
      )
    ),
    ...["meanVelocity", "reynoldsStress"].map((quantity, k) =>
      e.branch(
        takeLast<e.Step>(1),
        e.profile(quantity, { along: "y" }),
        tap((profile) => profiles[k] = profile),
      )
    ),
  ];

  using _ = await lastValueFrom(branches.reduce((chain, branch) => chain.pipe(branch), steps));
  const [mean, stress] = profiles;
  const friction = Math.sqrt(drag / 4);
  const jumps = [DEPTH - 1, 1 - DEPTH].map((place) => {
    const at = mean.position.findIndex((y) => Math.abs(y - place) < 1e-9);
    const pointAt = (k: number): [number, number] => [mean.position[k], mean.value[k][0]];
    const around = [at - 2, at - 1, at + 1, at + 2].map(pointAt);
    return Math.abs(kinkAt(around, place).step) / mean.value[at][0];
  });

  return [
    within("friction velocity / its target", friction / target, 1, 0.1),
    above(
      "peak of v′ in wall units (0.84 in the DNS)",
      Math.sqrt(Math.max(...stress.value.map(([, yy]) => yy))) / friction,
      0.4,
    ),
    below("step of the mean velocity at the interface", Math.max(...jumps), 0.02),
  ];
}

export const subgridChannel: Validation = {
  name: "overlap-channel",
  source: "Touil et al. 2014, Re_τ 180",
  slow: true,
  async *figures({ options }) {
    yield* await channelFigures(true, options);
    yield reported(
      "blows up without the filter (1 is yes)",
      await blowsUp(channelFigures(false, options)),
      1,
    );
  },
};
