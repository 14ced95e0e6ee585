/** Tells when the fields that models evolve beside the velocity have settled. */
import { square, sub, uniform } from "../kernel/expression.ts";
import { type Buffer, load, neighbor, store } from "../kernel/memory.ts";
import type { EvolvingField } from "../solver/component.ts";
import type { LevelState } from "../solver/level_state.ts";
import { HERE } from "../solver/populations.ts";
import type { Scope } from "../solver/scope.ts";
import type { Solver } from "../solver/solver.ts";
import { Measurement } from "./measurement.ts";

/** A change below this share of a field's stored values is rounding: four units in the last place. */
const ROUND_OFF = { f64: 2 ** -50, f32: 2 ** -21, f16: 2 ** -21 } as const;

/** A variance is the difference of two sums, and is lost below this share of them. */
const CANCELLATION = 1e-5;

/** All change that is still to come may be so many times the tolerance on one interval's. */
const INTERVALS_TO_COME = 100;

/** What is kept of a field from one check to the next. */
export interface FieldHistory {
  readonly mean: number;
  /** The largest standard deviation so far. */
  readonly spread: number;
  /** The root mean square of the change over the last interval, or null before there was one. */
  readonly change: number | null;
  readonly isSteady: boolean;
}

function fieldOf({ models }: LevelState, name: string): EvolvingField {
  return models.find(({ evolving }) => evolving?.has(name))!.evolving!.get(name)!;
}

/** The names of the fields that the attached models evolve. */
function evolvingFields({ levels: [{ models }] }: Solver): string[] {
  return models.flatMap(({ evolving }) => [...evolving?.keys() ?? []]);
}

function deviationOf(mean: number, meanSquare: number): number {
  return Math.sqrt(Math.max(0, (1 - CANCELLATION) * meanSquare - mean ** 2));
}

/** Compares the fields of the attached models with their values at the last check. */
export class Settling {
  /** For each field φ: ∫ 1, ∫ Δφ, ∫ Δφ², ∫ (φ − m) and ∫ (φ − m)², with the mean m of the last check. */
  readonly measurements: readonly Measurement[];
  readonly #means: readonly ReturnType<typeof uniform>[];
  readonly #mayDrift: readonly boolean[];
  #history: readonly FieldHistory[] = [];
  readonly names: readonly string[];

  /** `owner` keeps the earlier values as state. */
  constructor(readonly solver: Solver, owner: Scope) {
    const names = evolvingFields(solver);
    this.names = names;
    this.#means = names.map(() => uniform(0));
    this.#mayDrift = names.map((name) => fieldOf(solver.levels[0], name).mayDrift ?? false);
    const earlier = names.length === 0
      ? []
      : solver.grid.map((level) =>
        owner.state("earlier fields", names, level, { ifMissing: "seed" })
      );
    this.measurements = names.map((_, k) => this.#measurementOf(k, earlier));
    if (names.length === 0) return;

    owner.registry.value("settling", {
      save: () => this.#history,
      restore: (history) => this.#remember(history.length === names.length ? history : []),
      ifMissing: "seed",
    });
  }

  /** Whether a model with such a field has joined or left since this was made. */
  get isStale(): boolean {
    const present = evolvingFields(this.solver);
    return present.length !== this.names.length ||
      present.some((name, k) => name !== this.names[k]);
  }

  get isSteady(): boolean {
    return this.names.every((_, k) => this.#history[k]?.isSteady);
  }

  /**
   * Takes the values of the measurements. A field is steady if it has changed by less than the tolerance
   * times its spread, and the decay of its changes leaves little to come. Its level counts for nothing.
   */
  update(values: readonly (readonly number[])[], tolerance: number): void {
    this.#remember(values.map(([volume, ...sums], k) => {
      const [drift, squaredChange, shift, squaredShift] = sums.map((sum) => sum / volume);
      const last = this.#history[k] as FieldHistory | undefined;
      const mean = this.#means[k].value + shift;
      const spread = Math.max(last?.spread ?? 0, deviationOf(shift, squaredShift));
      if (!last) return { mean, spread, change: null, isSteady: false };

      const change = this.#mayDrift[k]
        ? deviationOf(drift, squaredChange)
        : Math.sqrt(squaredChange);
      const decay = 1 - change / (last.change ?? Infinity);
      const allowed = tolerance * spread * Math.min(1, INTERVALS_TO_COME * decay);
      const rounding = ROUND_OFF[this.solver.backend.precision] * Math.hypot(mean, spread);
      return { mean, spread, change, isSteady: change <= allowed || change <= rounding };
    }));
  }

  free(): void {
    for (const measurement of this.measurements) measurement.free();
  }

  #remember(history: readonly FieldHistory[]): void {
    this.#history = history;
    history.forEach(({ mean }, k) => this.#means[k].value = mean);
  }

  #measurementOf(component: number, earlier: readonly Buffer[]): Measurement {
    return new Measurement(this.solver, 5, (scope) =>
      this.solver.levels.map((state) => {
        const slot = { buffer: earlier[state.level.index], component, site: neighbor(HERE) };
        const tasks = state.sweep(scope, (cell) => {
          const value = fieldOf(state, this.names[component]).value(cell);
          const change = sub(value, load(slot));
          const shift = sub(value, this.#means[component]);
          return {
            sums: [1, change, square(change), shift, square(shift)],
            stores: [store(slot, value)],
          };
        });
        return { tasks, scale: state.units.volume };
      }));
  }
}
