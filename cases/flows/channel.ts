/** The turbulent plane channel, with a half height of 1 m and a bulk speed of 1 m/s. */
import { filter, lastValueFrom, type MonoTypeOperatorFunction, skipWhile, tap } from "rxjs";
import * as e from "eddyline";
import { seededNoise } from "./random.ts";

/** How a channel is run. */
export interface Channel {
  readonly frictionReynolds: number;
  /** Cells per half height. */
  readonly cells: number;
  /**
   * The run's duration, in half heights over the friction velocity. The figures are from the last
   * 60 %.
   */
  readonly turnovers: number;
  /** The wall model. Without one, the walls are plain no-slip walls. */
  readonly wallModel?: Omit<e.WallModelOptions, "on">;
  readonly collision?: e.Collision;
  readonly subgrid: MonoTypeOperatorFunction<e.Step>;
  /** The channel's length and width. Default: 2π each. */
  readonly box?: readonly [number, number];
  /** The bulk speed in cells per step. Default: 0.1. */
  readonly latticeSpeed?: number;
  /**
   * Makes the walls a body that rises by one cell in so many. Default: they are the domain's faces.
   */
  readonly tilt?: number;
}

/** The viscosity and the friction coefficient of Dean's (1978) law, Cf = 0.073 Re^−¼. */
export function deanLaw(frictionReynolds: number): { viscosity: number; friction: number } {
  const reynolds = (8 / 0.073 * frictionReynolds ** 2) ** (4 / 7);
  return { viscosity: 2 / reynolds, friction: 0.073 * reynolds ** -0.25 };
}

/**
 * An initial velocity of a seventh-root profile and random waves, in the channel's own axes. y runs
 * from −1 to 1.
 */
export function turbulentStart(
  length: number,
  width: number,
): (x: number, y: number, z: number) => number[] {
  const noise = seededNoise(1);
  const waves = Array.from({ length: 24 }, (_, k) => ({
    kx: 2 * Math.PI / length * (1 + k % 4),
    kz: 2 * Math.PI / width * (k % 2 ? 1 : -1) * (1 + Math.floor(k / 4)),
    ky: Math.PI * (1 + 2 * noise()),
    phase: Math.PI * noise(),
  }));
  return (x, y, z) => {
    const velocity = [8 / 7 * Math.max(0, 1 - Math.abs(y)) ** (1 / 7), 0, 0];
    // Each wave is the curl of a potential along x that vanishes at the walls, so it starts no
    // sound.
    for (const { kx, ky, kz, phase } of waves) {
      const angle = kx * x + ky * y + kz * z + phase;
      const size = 0.04 / Math.abs(kz);
      velocity[1] += size * (1 - y * y) * kz * Math.cos(angle);
      velocity[2] += size * (2 * y * Math.sin(angle) - (1 - y * y) * ky * Math.cos(angle));
    }
    return velocity;
  };
}

/** A channel's case, with the geometry that its measurements need. */
export interface ChannelCase {
  readonly flow: e.Case;
  /** The names of the faces, or of the body, that are its walls. */
  readonly walls: string[];
  /** The area of both walls together. */
  readonly area: number;
  /** The unit vector along the flow. */
  readonly along: number[];
  /** The distance of a position from the centre plane, which is ±1 at the walls. */
  across(position: e.Vector): number;
}

export function channelCase(
  {
    frictionReynolds,
    cells,
    collision,
    box = [2 * Math.PI, 2 * Math.PI],
    latticeSpeed = 0.1,
    tilt,
  }: Omit<Channel, "subgrid" | "turnovers">,
): ChannelCase {
  const spacing = 1 / cells;
  const whole = (length: number): number => Math.round(length * cells) * spacing;
  const angle = tilt ? Math.atan(1 / tilt) : 0;
  const cos = Math.cos(angle);
  const sin = Math.sin(angle);

  // A tilted channel's box is periodic in y too. One solid slab, at least three cells thick, winds
  // round it and forms both walls.
  const height = tilt ? Math.ceil((2 * cells + 3) / cos) * spacing : 2;
  const period = height * cos;
  const size = [tilt ? tilt * height : whole(box[0]), height, whole(box[1])];
  const length = size[0] / cos;
  const toOwnAxes = ([x, y]: e.Vector): number[] => {
    const turns = Math.floor((y * cos - x * sin) / period);
    const lowered = y - turns * height;
    return [x * cos + lowered * sin, lowered * cos - x * sin - period / 2];
  };
  const start = turbulentStart(length, size[2]);
  const flow = e.defineCase({
    domain: { size, spacing, periodic: tilt ? ["x", "y", "z"] : ["x", "z"] },
    fluid: { viscosity: deanLaw(frictionReynolds).viscosity },
    reference: { speed: 1, mach: Math.sqrt(3) * latticeSpeed },
    ...tilt
      ? { bodies: { walls: e.implicit((position) => 1 - Math.abs(toOwnAxes(position)[1])) } }
      : { boundaries: { yMin: e.wall(), yMax: e.wall() } },
    initial(position) {
      const [x, y] = toOwnAxes(position);
      const [u, v, w] = start(x, y, position[2]);
      return { velocity: [u * cos - v * sin, u * sin + v * cos, w] };
    },
    collision,
  });

  return {
    flow,
    walls: tilt ? ["walls"] : ["yMin", "yMax"],
    area: 2 * length * size[2],
    along: [cos, sin, 0],
    across: (position) => toOwnAxes(position)[1],
  };
}

/** The result of a channel's run. The caller disposes of `last`. */
export interface ChannelResult {
  /** The friction coefficient Cf, from the mean force on the walls. */
  readonly friction: number;
  /**
   * The friction coefficient from the stress that the wall model sets, or that the cells at a plain
   * wall have.
   */
  readonly modelFriction: number;
  /** The last step, which has the running means. */
  readonly last: e.Step;
}

/** Runs a channel. The operator `also` is applied to the steps, to write files, say. */
export async function runChannel(
  channel: Channel,
  options: e.SimulateOptions,
  also: MonoTypeOperatorFunction<e.Step> = tap(),
): Promise<ChannelResult> {
  const { flow, walls, area, along } = channelCase(channel);
  const time = channel.turnovers / Math.sqrt(deanLaw(channel.frictionReynolds).friction / 2);
  const from = 0.4 * time;
  let drag = 0;
  const stresses: number[] = [];
  const alongFlow = (vector: readonly number[]): number =>
    vector[0] * along[0] + vector[1] * along[1];
  const noteWallStress = async (step: e.Step): Promise<void> => {
    const { value, area } = await step.surface(walls[step.step % walls.length], "wallStress");
    stresses.push(
      value.reduce((sum, stress, k) => sum + area[k] * alongFlow(stress), 0) * walls.length,
    );
  };

  const measured = walls.map((wall) =>
    e.branch(
      skipWhile<e.Step>((step) => step.time < from),
      filter(({ step }) => step % 11 === 0),
      e.forces(wall),
      e.statistics(),
      tap(({ mean }) => drag += alongFlow(mean)),
    )
  );

  const steps = e.simulate(flow, options).pipe(
    channel.subgrid,
    channel.wallModel ? e.wallModel({ ...channel.wallModel, on: walls }) : tap(),
    e.holdBulkVelocity(along),
    e.runningMeans({ from }),
    e.until({ time }),
    tap((step) => {
      const isDue = step.time >= from && step.step % 199 === 0;
      if (isDue) step.waitUntil(noteWallStress(step));
    }),
    also,
  );
  const last = await lastValueFrom(measured.reduce((chain, branch) => chain.pipe(branch), steps));
  const modelled = stresses.reduce((sum, stress) => sum + stress, 0) / stresses.length;
  return { friction: 2 * drag / area, modelFriction: 2 * modelled / area, last };
}

/** The mean speed and the resolved shear stress −u′v′ in each layer of cells, over both halves. */
export async function meanProfile(
  last: e.Step,
  channel: Channel,
): Promise<{ height: number[]; speed: number[]; stress: number[] }> {
  const { along: [cos, sin], across } = channelCase(channel);
  const { cells } = channel;
  const [{ origin, spacing, shape, data: velocity }, { data: reynoldsStress }] = await Promise.all(
    [last.field("meanVelocity"), last.field("reynoldsStress")],
  );

  const layers = Array.from(
    { length: cells },
    () => ({ height: 0, speed: 0, stress: 0, count: 0 }),
  );
  for (let k = 0; 3 * k < velocity.length; k++) {
    const [u, v] = velocity.subarray(3 * k);
    if (Number.isNaN(u)) continue;

    const indices = [k % shape[0], Math.floor(k / shape[0]) % shape[1]];
    const y = across(indices.map((index, axis) => origin[axis] + index * spacing));
    const height = 1 - Math.abs(y);

    // The momentum flux across the channel, turned into the channel's own axes.
    const [xx, yy, , xy] = reynoldsStress.subarray(6 * k);
    const speed = u * cos + v * sin;
    const rise = v * cos - u * sin;
    const flux = speed * rise + (yy - xx) * cos * sin + xy * (cos * cos - sin * sin);

    const layer = layers[Math.min(cells - 1, Math.floor(height * cells))];
    layer.height += height;
    layer.speed += speed;
    layer.stress += Math.sign(y) * flux;
    layer.count++;
  }

  return {
    height: layers.map(({ height, count }) => height / count),
    speed: layers.map(({ speed, count }) => speed / count),
    stress: layers.map(({ stress, count }) => stress / count),
  };
}
