/** A checked case, as the solver gets it. */
import { show, suggest } from "../base/check.ts";
import { CaseError } from "../base/errors.ts";
import type { Vector } from "../base/vector.ts";
import { FACE_NAMES } from "../grid/faces.ts";
import type { GridDefinition } from "../grid/grid.ts";
import type { Lattice } from "../lattice/lattice.ts";
import type { Fluid, Timing } from "../lattice/units.ts";
import type { Boundaries } from "./boundaries.ts";
import type { Collision } from "./collision.ts";
import type { Component } from "./component.ts";
import type { Coupling } from "./coupling.ts";
import type { Face } from "./face.ts";
import type { LevelState } from "./level_state.ts";

/** The flow at one place at the start, in SI units. `CaseDefinition.initial` tells what may be left out. */
export interface InitialState {
  readonly velocity?: Vector;
  readonly pressure?: number;
  /** Only for a fluid whose density does not follow from its pressure. */
  readonly density?: number;
}

/** A checked case, with every default filled in. */
export interface Setup extends GridDefinition {
  readonly fluid: Fluid;
  readonly referenceSpeed: number | undefined;
  /** In the order of `FACE_NAMES`; undefined where periodic. */
  readonly faces: readonly (Face | undefined)[];
  readonly walls: "interpolated" | "staircase" | "slip";
  readonly initial: ((position: Vector) => InitialState) | undefined;
  readonly acceleration: Vector;
  readonly lattice: Lattice;
  readonly collision: Collision;
  readonly coupling: Coupling;
  /** The components that belong to the case itself. They are bound before the flow is initialised. */
  readonly components: readonly Component[];
  /** The features that the definition uses, with what the user wrote for each. Only the resolver reads them. */
  readonly uses: readonly { readonly feature: string; readonly label: string }[];
  /** Builds a level's boundary rules, unless a component brings its own. */
  boundaryRules(state: LevelState): Boundaries;
  readonly timing: Timing;
  /** Whether it starts from another run's end, and so without ramps. */
  readonly isUnderWay?: boolean;
}

/** Refuses a name that is neither a body's nor a face's. */
export function checkWallName({ bodies, faces }: Setup, name: string): void {
  const known = [...bodies.keys(), ...FACE_NAMES.filter((_, face) => faces[face])];
  if (known.includes(name)) return;
  throw new CaseError(`The case has no body or face named ${show(name)}.\n${suggest(name, known)}`);
}
