/** The velocity sets. */
import type { Offset } from "../kernel/memory.ts";

/** The square of the sound speed in lattice units, where no population moves more than one cell. */
export const CS2 = 1 / 3;

/** The name of a velocity set. */
export type LatticeName = "D2Q9" | "D3Q19" | "D3Q27" | "D2Q13" | "D2Q21" | "D2Q37";

/**
 * A velocity set. Directions 2k and 2k + 1 are opposite, and the even one points towards larger x,
 * or else y, or else z. The last direction is rest.
 */
export interface Lattice {
  readonly name: LatticeName | "D3Q7";
  readonly dimensions: number;
  /** The numbers of the axes, from 0 to `dimensions` − 1. */
  readonly axes: readonly number[];
  readonly velocities: readonly Offset[];
  readonly weights: readonly number[];
  /** The index of the rest direction, which is also the number of moving ones. */
  readonly rest: number;
  /**
   * The most cells that a population moves along an axis. A lattice is wide if that is more than
   * one.
   */
  readonly reach: number;
  /** Σ w cx², the square of the isothermal sound speed. */
  readonly temperature: number;
}

/** The direction opposite to a moving one. */
export function opposite(direction: number): number {
  return direction ^ 1;
}

/** The index of a velocity, or −1. */
export function directionOf(lattice: Lattice, [x, y, z]: Offset): number {
  return lattice.velocities.findIndex((c) => c[0] === x && c[1] === y && c[2] === z);
}

/** The opposite velocity. Subtracting from 0 keeps −0 out of it. */
function reversed([x, y, z]: Offset): Offset {
  return [0 - x, 0 - y, 0 - z];
}

/**
 * Builds a lattice of reach 1. `shellWeights[n]` is the weight of the velocities with n components
 * that are not zero.
 */
function cubicLattice(name: Lattice["name"], dimensions: number, shellWeights: number[]): Lattice {
  const shell = (c: Offset): number => c.filter((component) => component !== 0).length;
  const forward: Offset[] = [];
  for (const z of dimensions === 3 ? [0, 1, -1] : [0]) {
    for (const y of [0, 1, -1]) {
      for (const x of [0, 1]) {
        const pointsForward = (x || y || z) > 0;
        if (pointsForward && shell([x, y, z]) < shellWeights.length) forward.push([x, y, z]);
      }
    }
  }

  forward.sort((a, b) => shell(a) - shell(b));
  const moving = forward.flatMap((c) => [c, reversed(c)]);
  const velocities: Offset[] = [...moving, [0, 0, 0]];
  const weights = velocities.map((c) => shellWeights[shell(c)]);
  const temperature = name === "D3Q7" ? 1 / 4 : CS2;
  return {
    name,
    dimensions,
    axes: [0, 1, 2].slice(0, dimensions),
    velocities,
    weights,
    rest: moving.length,
    reach: 1,
    temperature,
  };
}

/**
 * The velocities that the square's symmetries make of (a, b), with one of each pair of opposites.
 */
function forwardVelocities(a: number, b: number): Offset[] {
  if (b === 0) return [[a, 0, 0], [0, a, 0]];
  if (a === b) return [[a, a, 0], [a, -a, 0]];
  return [[a, b, 0], [a, -b, 0], [b, a, 0], [b, -a, 0]];
}

/**
 * Builds a 2D lattice whose populations may move several cells. Each shell is a velocity's two
 * components and its weight, and the rest velocity comes first. The weights are from Coreixas and
 * Latt (preprint).
 */
function wideLattice(
  name: LatticeName,
  temperature: number,
  [[, , restWeight], ...shells]: readonly (readonly number[])[],
): Lattice {
  const moving = shells.flatMap(([a, b, weight]) =>
    forwardVelocities(a, b).flatMap((c) => [{ c, weight }, { c: reversed(c), weight }])
  );
  return {
    name,
    dimensions: 2,
    axes: [0, 1],
    velocities: [...moving.map(({ c }) => c), [0, 0, 0]],
    weights: [...moving.map(({ weight }) => weight), restWeight],
    rest: moving.length,
    reach: Math.max(...shells.map(([a]) => a)),
    temperature,
  };
}

/** Every lattice, by name. */
export const LATTICES: Readonly<Record<LatticeName, Lattice>> = {
  D2Q9: cubicLattice("D2Q9", 2, [4 / 9, 1 / 9, 1 / 36]),
  D3Q19: cubicLattice("D3Q19", 3, [1 / 3, 1 / 18, 1 / 36]),
  D3Q27: cubicLattice("D3Q27", 3, [8 / 27, 2 / 27, 1 / 54, 1 / 216]),
  D2Q13: wideLattice("D2Q13", 1 / 2, [
    [0, 0, 36 / 96],
    [1, 0, 8 / 96],
    [1, 1, 6 / 96],
    [2, 0, 1 / 96],
  ]),
  D2Q21: wideLattice("D2Q21", 2 / 3, [
    [0, 0, 91 / 324],
    [1, 0, 1 / 12],
    [1, 1, 2 / 27],
    [2, 0, 7 / 360],
    [2, 2, 1 / 432],
    [3, 0, 1 / 1620],
  ]),
  D2Q37: wideLattice("D2Q37", 0.697953322019683, [
    [0, 0, 0.233150669132352],
    [1, 0, 0.107306091542219],
    [1, 1, 0.057667859888794],
    [2, 0, 0.01420821615845],
    [2, 1, 0.005353049000513],
    [2, 2, 0.001011937592673],
    [3, 0, 0.000245301027757],
    [3, 1, 0.000283414252994],
  ]),
};

/** A lattice for scalars only (Liou and Wang 2018). */
export const D3Q7: Lattice = cubicLattice("D3Q7", 3, [1 / 4, 1 / 8]);
