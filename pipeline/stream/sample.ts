/** Measured values over time. */
import { symmetricPairs } from "../../core/lattice/cell.ts";
import type { Run } from "./run.ts";

/** The components of a measurement at one time. */
export interface Sample {
  readonly time: number;
  readonly value: readonly number[];
}

/** Where a sample comes from, and what its numbers mean. */
export interface Provenance {
  readonly run: Run;
  /** A name for each component, for a table's header. */
  readonly columns?: readonly string[];
  /** The unit of all components, if it is known. */
  readonly unit?: string;
  /** The axis that a profile runs along. */
  readonly axis?: string;
}

const PROVENANCE = Symbol("provenance");

/** Attaches a provenance to a value, where printing, comparing and copying do not see it. */
export function withProvenance<T extends object>(value: T, provenance: Provenance | undefined): T {
  return provenance ? Object.defineProperty(value, PROVENANCE, { value: provenance }) : value;
}

/** Makes a sample that carries a provenance. */
export function sampleOf(
  time: number,
  value: readonly number[],
  provenance: Provenance | undefined,
): Sample {
  return withProvenance({ time, value }, provenance);
}

/** Returns where a sample comes from, or undefined for a sample that the user made. */
export function provenanceOf(sample: unknown): Provenance | undefined {
  return (sample as { [PROVENANCE]?: Provenance } | undefined)?.[PROVENANCE];
}

/** The column names of a scalar, vector or stress: `velocity_x`, or with a subject `force_x(wing)`. */
export function columnNames(name: string, components: number, subject?: string): string[] {
  const suffix = subject === undefined ? "" : `(${subject})`;
  if (components === 1) return [name + suffix];

  const axes = name.endsWith("Stress")
    ? symmetricPairs({ dimensions: components === 3 ? 2 : 3 }).map(([i, j]) => "xyz"[i] + "xyz"[j])
    : [..."xyz"];
  return axes.slice(0, components).map((axis) => `${name}_${axis}${suffix}`);
}
