/** Restores the declared state of one level, model or operator from its part of a checkpoint. */
import type { Backend } from "../../../core/kernel/backend.ts";
import {
  fieldId,
  type IfMissing,
  type StateField,
  type StateRegistry,
} from "../../../core/solver/state_registry.ts";
import { layoutsOf } from "./field_layout.ts";
import { loadBuffer } from "./load_field.ts";
import { type FieldMatch, matchField } from "./match_field.ts";
import type { SavedPart } from "./saved_run.ts";

/** What one process has found of a part's state, as plain data that ranks can share. */
export interface Findings {
  /** The ids of the fields that the process has declared. */
  readonly declared: readonly string[];
  /** The ids of the fields and the keys of the values that the file lacks, each with what that means. */
  readonly lacking: readonly (readonly [string, IfMissing])[];
}

/** A part of a checkpoint, paired with the state that it goes into. */
export class PartRestorer {
  readonly #registry: StateRegistry;
  readonly #matches = new Map<StateField, FieldMatch[]>();

  constructor(readonly part: SavedPart, registry: StateRegistry) {
    this.#registry = registry;
    const saved = new Map(part.fields.map((field) => [fieldId(field.key, field.level), field]));
    for (const field of registry.fields.values()) {
      const matches = layoutsOf(field).map((layout) =>
        matchField(layout, saved.get(fieldId(layout.key, layout.level)))
      );
      this.#matches.set(field, matches);
    }
  }

  findings(): Findings {
    const declared: string[] = [];
    const lacking: [string, IfMissing][] = [];
    for (const [key, { ifMissing = "refuse" }] of this.#registry.values) {
      if (!Object.hasOwn(this.part.values, key)) lacking.push([key, ifMissing]);
    }
    for (const { layout, isWhole } of [...this.#matches.values()].flat()) {
      const id = fieldId(layout.key, layout.level);
      declared.push(id);
      if (!isWhole) lacking.push([id, layout.ifMissing]);
    }
    return { declared, lacking };
  }

  /** Names the first state that must come back whole and cannot, on either side. `findings` are those of all ranks. */
  misfit({ declared, lacking }: Findings): string | undefined {
    const leftOver = this.part.fields
      .filter(({ isRequired }) => isRequired)
      .map(({ key, level }) => fieldId(key, level))
      .find((id) => !declared.includes(id));
    return leftOver ?? lacking.find(([, ifMissing]) => ifMissing === "refuse")?.[0];
  }

  /**
   * Loads what the file has, and returns the functions that seed what it lacks. `findings` are those
   * of all ranks, so that a field which lacks a cell anywhere starts anew everywhere.
   */
  load(findings: Findings, backend: Backend): (() => void)[] {
    const lacking = new Set(findings.lacking.map(([id]) => id));
    const seeds: (() => void)[] = [];
    // Values go first, since the places of a field's numbers may depend on them.
    for (const [key, state] of this.#registry.values) {
      if (lacking.has(key)) continue;
      state.restore(this.part.values[key]);
      if (state.afterFields) seeds.push(state.afterFields);
    }

    for (const [{ key, level, buffer, clock, seed }, matches] of this.#matches) {
      loadBuffer(buffer, matches, backend);
      const isWhole = !lacking.has(fieldId(key, level?.index));
      if (isWhole && clock) clock.steps = matches[0]?.saved?.steps ?? 0;
      if (!isWhole && seed) seeds.push(seed);
    }
    return seeds;
  }
}
