/** Turbulent channels with wall models, against Dean's law. */
import { tap } from "rxjs";
import * as e from "eddyline";
import { type Channel, deanLaw, meanProfile, runChannel } from "../flows/channel.ts";
import { CHANNEL_DNS } from "../flows/channel_dns.ts";
import {
  below,
  type Context,
  largest,
  near,
  reported,
  type Validation,
  within,
} from "./validation.ts";

/** The default collision, subgrid model and wall model. */
const DEFAULT = {
  frictionReynolds: 950,
  cells: 10,
  turnovers: 25,
  wallModel: {},
  subgrid: e.smagorinsky(),
};

/** The means of a channel's run. The profiles have one value for each layer of cells. */
interface ChannelMeans {
  /** The friction from the force on the walls, over that of Dean's law. */
  readonly force: number;
  /** The friction from the wall model's stress, over that of Dean's law. */
  readonly model: number;
  /** The bulk speed. */
  readonly bulk: number;
  readonly yPlus: readonly number[];
  readonly uPlus: readonly number[];
  /** The resolved shear stress −u′v′, in wall units. */
  readonly stress: readonly number[];
}

async function measureChannel(channel: Channel, { options }: Context): Promise<ChannelMeans> {
  const { friction, modelFriction, last } = await runChannel(channel, options);
  using _ = last;
  const { viscosity, friction: dean } = deanLaw(channel.frictionReynolds);
  const frictionVelocity = Math.sqrt(friction / 2);
  const { height, speed, stress } = await meanProfile(last, channel);
  return {
    force: friction / dean,
    model: modelFriction / dean,
    bulk: speed.reduce((a, b) => a + b) / speed.length,
    yPlus: height.map((y) => y * frictionVelocity / viscosity),
    uPlus: speed.map((u) => u / frictionVelocity),
    stress: stress.map((flux) => flux / frictionVelocity ** 2),
  };
}

/** The speed u⁺ of a direct simulation at a height, interpolated linearly in ln y⁺. */
function dnsSpeed({ x, y }: e.Curve, yPlus: number): number {
  const k = Math.max(1, x.findIndex((at, k) => at >= yPlus || k === x.length - 1));
  return y[k - 1] + (y[k] - y[k - 1]) * Math.log(yPlus / x[k - 1]) / Math.log(x[k] / x[k - 1]);
}

export const turbulentChannel: Validation = {
  name: "channel",
  source: "Dean 1978; del Álamo et al. 2004; Hoyas and Jiménez 2006",
  slow: true,
  async *figures(context) {
    for (const [frictionReynolds, dns] of CHANNEL_DNS) {
      const { force, yPlus, uPlus } = await measureChannel(
        { ...DEFAULT, frictionReynolds, cells: 20 },
        context,
      );
      yield within(`Reτ ${frictionReynolds}, 20 cells: friction over Dean's`, force, 1, 0.05);
      const errors = uPlus.map((u, k) => u - dnsSpeed(dns, yPlus[k]));
      yield reported("error of u+ in the first cell", errors[0], 0);
      yield reported("largest from the third cell on", largest(errors.slice(2)), 0);
    }
  },
};

export const channelWithOtherModels: Validation = {
  name: "channel-models",
  source: "Dean 1978; friction over his, at Reτ 950 on 10 cells",
  slow: true,
  async *figures(context) {
    const cumulant = {
      collision: e.cumulant({ rates: "magic", limiter: 0.45 }),
      subgrid: tap<e.Step>(),
      latticeSpeed: 0.072,
    };
    const paper = { collision: e.mrt(), subgrid: e.smagorinsky({ constant: 0.08 }) };
    const variants: Record<string, Partial<Channel>> = {
      "partialSlip, boundaryLayer": { wallModel: { law: "boundaryLayer" } },
      "partialSlip, musker, cumulant": cumulant,

      "partialSlip, curvature, cumulant": { ...cumulant, wallModel: { law: "curvature" } },
      "reconstruction, boundaryLayer, mrt": {
        ...paper,
        wallModel: { method: "reconstruction", law: "boundaryLayer" },
      },
      "reconstruction, musker": { wallModel: { method: "reconstruction" } },
    };
    for (const [name, variant] of Object.entries(variants)) {
      yield reported(name, (await measureChannel({ ...DEFAULT, ...variant }, context)).force, 1);
    }
  },
};

export const tiltedChannel: Validation = {
  name: "channel-tilted",
  source: "the channel along the grid, at Reτ 950 on 10 cells",
  slow: true,
  async *figures(context) {
    const aligned = (await measureChannel(DEFAULT, context)).force;
    yield reported("along the grid: friction over Dean's", aligned, 1);
    for (const tilt of [3, 6]) {
      yield within(
        `rising 1 in ${tilt}`,
        (await measureChannel({ ...DEFAULT, tilt }, context)).force,
        aligned,
        0.1,
      );
    }
  },
};

export const reconstructedChannel: Validation = {
  name: "channel-reconstruction",
  source: "Malaspinas and Sagaut 2014; friction over Dean's",
  slow: true,
  async *figures(context) {
    const paper = (frictionReynolds: number, constant: number): Channel => ({
      frictionReynolds,
      cells: 10,
      turnovers: 100,
      collision: e.mrt(),
      subgrid: e.smagorinsky({ constant }),
      wallModel: { method: "reconstruction" },
    });

    for (const [reynolds, constant] of [[950, 0.08], [2000, 0.1]]) {
      const { force, model, stress } = await measureChannel(paper(reynolds, constant), context);
      yield within(`Reτ ${reynolds}: from the force`, force, 1, 0.08);
      yield within("from the wall law", model, 1, 0.08);
      // The total stress there is half the wall's, so the sum of the two layers is the share.
      yield near(
        "resolved share of the stress, halfway to the centre",
        stress[4] + stress[5],
        1,
        0.5,
      );
    }
    const control = { ...paper(2000, 0.1), turnovers: 25, wallModel: undefined };
    yield reported("Reτ 2000 with plain walls", (await measureChannel(control, context)).force, 1);
  },
};

export const partialSlipChannel: Validation = {
  name: "channel-partial-slip",
  source: "Pasquali et al. 2017",
  slow: true,
  async *figures(context) {
    const paper = (collision: e.Collision): Channel => ({
      frictionReynolds: 950,
      cells: 10,
      // The flow passes through the box a hundred times.
      turnovers: 600 * 0.04539 / 0.9,
      box: [6, 6],
      latticeSpeed: 0.072,
      collision,
      subgrid: tap(),
      wallModel: { height: 0.5 },
    });

    const { force, model, bulk, stress } = await measureChannel(
      paper(e.cumulant({ rates: "magic", limiter: 0.45 })),
      context,
    );
    const frictionVelocity = (overDean: number): number =>
      0.9 * Math.sqrt(overDean * deanLaw(950).friction / 2);
    yield within("bulk speed", 0.9 * bulk, 0.9, 0.02);
    yield within("friction velocity from the model", frictionVelocity(model), 0.04539, 0.15);
    yield within("from the force", frictionVelocity(force), 0.04539, 0.15);
    yield near("peak of −u′v′ in wall units", largest(stress), 0.9, 0.3);

    const unitRates = await measureChannel(paper(e.cumulant()), context);
    yield below(
      "first cell's −u′v′ with unit rates, over that",
      unitRates.force * unitRates.stress[0] / (force * stress[0]),
      0.5,
    );
  },
};
