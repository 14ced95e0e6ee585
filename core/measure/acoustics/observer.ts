/**
 * The integral of Ffowcs Williams and Hawkings 1969 for one observer, with the surface and the observer at
 * rest in a uniform stream (Lockard 2000). Lengths are in the distance that sound travels in one sample.
 *
 * Each panel has a mass source Q and a force F, and p = Σ (∂Q/∂t − F·∇) ∗ G. The device adds up the panels
 * with their delays, in a few channels; what is left for the host is the same for all panels.
 */
import { scalarProduct, type Vector } from "../../base/vector.ts";
import { LineSource, type SavedTail } from "./line_source.ts";

/** The number of travel times for which the tail of a 2D source is known. Between them it is interpolated. */
const NODES = 4;

/** The way of the sound from one panel to the observer. */
export interface Ray {
  /** The time that its sound takes to the observer, in samples. */
  readonly delay: number;
  readonly delayGradient: Vector;
  readonly distanceGradient: Vector;
  /** For each pair of channels: the weight of Q + F·∇delay, which is differentiated, and that of F·∇distance. */
  readonly weights: readonly (readonly [number, number])[];
}

/** What an observer remembers from one sample to the next. */
export interface SavedObserver {
  /** The channels' sums at the last sample, and at the one before it. */
  readonly last: readonly number[];
  readonly beforeLast: readonly number[];
  /** The tail of the line sources, which exists only in 2D. */
  readonly wake?: SavedTail;
}

/** One point at which the sound of all panels is heard. */
export class Observer {
  readonly rays: readonly Ray[];
  /** The whole samples by which the nearest panel is late. */
  readonly lead: number;
  /** The number of sums that the device returns for this observer at each sample. */
  readonly channels: number;
  readonly #wake: LineSource | undefined;
  /** The channels' sums at the last two samples, the older one first. */
  #earlier: readonly (readonly number[])[];

  /** `offsets` lead from each panel to the observer, and `mach` is the stream's velocity over the speed of sound. */
  constructor(offsets: readonly Vector[], mach: Vector) {
    const betaSquared = 1 - scalarProduct(mach, mach);
    const is2D = mach.length === 2;
    const distances = offsets.map((r) =>
      Math.sqrt(scalarProduct(mach, r) ** 2 + betaSquared * scalarProduct(r, r))
    );

    // Chebyshev nodes in the logarithm of the distance.
    const low = Math.log(distances.reduce((a, b) => Math.min(a, b)));
    const high = Math.log(distances.reduce((a, b) => Math.max(a, b)));
    const nodes = Array.from(
      { length: NODES },
      (_, m) => (low + high + (high - low + 1e-3) * Math.cos(Math.PI * (m + 0.5) / NODES)) / 2,
    );

    // The tail falls about as 1/√distance, and what is left is a polynomial in its logarithm.
    const share = (m: number, distance: number): number => {
      let lagrange = 1;
      for (const [n, node] of nodes.entries()) {
        if (n !== m) lagrange = lagrange * (Math.log(distance) - node) / (nodes[m] - node);
      }
      return lagrange * Math.sqrt(Math.exp(nodes[m]) / distance / betaSquared) / (2 * Math.PI);
    };
    const spreading = is2D
      ? nodes.map((_, m) => (distance: number) => share(m, distance))
      : [(distance: number) => 1 / (4 * Math.PI * distance)];

    this.rays = offsets.map((r, k) => {
      const distance = distances[k];
      const along = scalarProduct(mach, r);
      const step = 1e-5 * distance;
      const distanceGradient = r.map((x, axis) =>
        (along * mach[axis] + betaSquared * x) / distance
      );
      return {
        delay: (distance - along) / betaSquared,
        delayGradient: distanceGradient.map((slope, axis) => (slope - mach[axis]) / betaSquared),
        distanceGradient,
        weights: spreading.map((at) =>
          [at(distance), (at(distance - step) - at(distance + step)) / (2 * step)] as const
        ),
      };
    });

    this.lead = Math.floor(
      this.rays.reduce((least, { delay }) => Math.min(least, delay), Infinity),
    );
    this.channels = 2 * spreading.length;
    this.#wake = is2D
      ? new LineSource(nodes.map((node) => Math.exp(node) / betaSquared))
      : undefined;
    this.#earlier = [0, 1].map(() => new Array(this.channels).fill(0));
  }

  save(): SavedObserver {
    const [beforeLast, last] = this.#earlier;
    return { beforeLast, last, wake: this.#wake?.save() };
  }

  restore({ beforeLast, last, wake }: SavedObserver): void {
    this.#earlier = [beforeLast, last];
    this.#wake?.restore(wake!);
  }

  /** Takes the channels' sums at one sample, and returns the pressure `lead` − 1 samples later. */
  next(sums: readonly number[]): number {
    const [before, middle] = this.#earlier;
    this.#earlier = [middle, sums];
    const signals = Array.from(
      { length: this.channels / 2 },
      (_, m) => (sums[2 * m] - before[2 * m]) / 2 + middle[2 * m + 1],
    );
    return this.#wake?.next(signals) ?? signals[0];
  }
}
