/**
 * The numerical viscosity of the cumulant collision on D3Q27, for a small shear wave in a fluid at
 * rest. To first order in the wave, cumulants are Hermite moments, and the forms with a fixed and a
 * varying density are the same.
 */
import { around } from "./shear_line.ts";
import { fitDecay } from "./wave_decay.ts";

/** The sets of rates: all 1, those of Pasquali et al. 2017, or those of Geier et al. 2017. */
export type RateSet = "unit" | "magic" | "parametrized";

/**
 * The rates of the third-order sums and differences, and the weights A and B of the fourth order.
 */
interface Rates {
  readonly sums: number;
  readonly differences: number;
  readonly a: number;
  readonly b: number;
}

/** Hermite moments by their orders along x, y and z, such as "110" for the shear stress. */
type Moments = Record<string, number>;

const ORDERS = Array.from(
  { length: 27 },
  (_, k) => [k % 3, Math.floor(k / 3) % 3, Math.floor(k / 9)],
);
const NAMES = ORDERS.map((orders) => orders.join(""));
const VELOCITIES = ORDERS.map((orders) => orders.map((order) => order - 1));

/**
 * The products over the axes of a factor, with a row for each moment and a column for each
 * velocity.
 */
function tensorProduct(factor: (order: number, c: number) => number): number[][] {
  return ORDERS.map((orders) =>
    VELOCITIES.map((c) =>
      orders.reduce((product, order, axis) => product * factor(order, c[axis]), 1)
    )
  );
}

function hermite(order: number, c: number): number {
  return [1, c, c * c - 1 / 3][order];
}

const TO_MOMENTS = tensorProduct(hermite);

/** Each polynomial times the lattice weight, over the polynomial's squared norm. */
const TO_POPULATIONS = tensorProduct((order, c) =>
  hermite(order, c) * (c === 0 ? 2 / 3 : 1 / 6) / [1, 1 / 3, 2 / 9][order]
);

function momentsOf(populations: readonly number[]): Moments {
  const values = TO_MOMENTS.map((row) => row.reduce((sum, h, i) => sum + h * populations[i], 0));
  return Object.fromEntries(NAMES.map((name, k) => [name, values[k]]));
}

/** The populations that have some moments. A moment that is not given is 0. */
function populationsOf(moments: Moments): number[] {
  const values = NAMES.map((name) => moments[name] ?? 0);
  return VELOCITIES.map((_, i) => values.reduce((sum, m, k) => sum + m * TO_POPULATIONS[k][i], 0));
}

/** The rates that go with the shear rate w. */
function ratesOf(set: RateSet, w: number): Rates {
  if (set === "unit") return { sums: 1, differences: 1, a: 0, b: 0 };
  if (set === "magic") {
    return { sums: 3 * (w - 2) / (w - 3), differences: 6 * (w - 2) / (w - 6), a: 0, b: 0 };
  }
  return {
    sums: 8 * (w - 2) * (2 * w + 1) / (7 * w * w - 14 * w - 8),
    differences: 8 * (w - 2) * (4 * w - 7) / (9 * w * w - 50 * w + 56),
    a: (4 + 2 * w - 3 * w * w) / (2 - 7 * w + 5 * w * w),
    b: (4 + 28 * w - 14 * w * w) / (6 - 21 * w + 15 * w * w),
  };
}

/** The collision of a flow in the x-y plane, which has no moment of odd order along z. */
function collide(before: Moments, w: number, { sums, differences, a, b }: Rates): Moments {
  const after: Moments = { "000": before["000"], "100": before["100"], "010": before["010"] };

  // The trace of the stress relaxes at the rate 1, and the rest of it at the rate w.
  const normal = ["200", "020", "002"];
  const mean = normal.reduce((sum, name) => sum + before[name], 0) / 3;
  for (const name of normal) after[name] = (1 - w) * (before[name] - mean);
  after["110"] = (1 - w) * before["110"];

  for (const [first, second] of [["120", "102"], ["210", "012"]]) {
    const sum = (1 - sums) * (before[first] + before[second]);
    const difference = (1 - differences) * (before[first] - before[second]);
    after[first] = (sum + difference) / 2;
    after[second] = (sum - difference) / 2;
  }

  // The fourth order follows the strain rates, which the stress gives.
  const [dx, dy, dz] = normal.map((name) => -1.5 * (w * (before[name] - mean) + mean));
  const shear = -3 * w * before["110"];
  const viscosity = (1 / w - 0.5) / 3;
  after["220"] = -2 * viscosity * a * (dx + dy);
  after["202"] = -2 * viscosity * a * (dx + dz);
  after["022"] = -2 * viscosity * a * (dy + dz);
  after["112"] = -viscosity * b * shear;
  return after;
}

/**
 * The late decay of a wave over the decay that its viscosity gives, less 1. The wave varies along
 * x, or along x + y if it is diagonal. `period` is counted along x.
 */
export function cumulantExcess(
  set: RateSet,
  viscosity: number,
  period: number,
  isDiagonal: boolean,
): number {
  const w = 1 / (0.5 + 3 * viscosity);
  const rates = ratesOf(set, w);
  const slant = isDiagonal ? 1 : 0;
  const k = 2 * Math.PI / period;

  // One cell stands for each wave front.
  const start = Array.from(
    { length: period },
    (_, x): Moments => ({ "100": -slant * Math.sin(k * x), "010": Math.sin(k * x) }),
  ).map((moments) => momentsOf(populationsOf(moments)));
  const advance = (line: readonly Moments[]): Moments[] => {
    const collided = line.map((moments) => populationsOf(collide(moments, w, rates)));
    return line.map((_, x) =>
      momentsOf(VELOCITIES.map(([cx, cy], i) => around(collided, x - cx - slant * cy)[i]))
    );
  };

  const velocitiesOf = (line: readonly Moments[]): number[] => line.map((cell) => cell["010"]);
  const decay = fitDecay(start, advance, velocitiesOf, { first: 1200, last: 1400 });
  return decay / (viscosity * (1 + slant) * k * k) - 1;
}
