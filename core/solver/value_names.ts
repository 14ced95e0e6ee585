/** The names under which a checkpoint holds the components of vectors, tensors and populations. */
import { symmetricPairs } from "../lattice/cell.ts";
import type { Lattice } from "../lattice/lattice.ts";

const AXES = ["x", "y", "z"];

/** Names such as "velocity x" and "velocity y". */
export function vectorNames(name: string, dimensions: number): string[] {
  return AXES.slice(0, dimensions).map((axis) => `${name} ${axis}`);
}

/** Names such as "stress xx" and "stress xy", in the order of `symmetricPairs`. */
export function tensorNames(name: string, dimensions: number): string[] {
  return symmetricPairs({ dimensions }).map(([i, j]) => `${name} ${AXES[i]}${AXES[j]}`);
}

/** The name of each direction of a lattice, which is its velocity, such as "1,-1,0". */
export function directionNames({ velocities }: Lattice): string[] {
  return velocities.map((velocity) => velocity.join(","));
}
