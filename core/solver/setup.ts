/** A checked case, as the solver gets it. */
import { show, suggest } from "../base/check.ts";
import type { Corrections } from "../base/corrections.ts";
import { CaseError } from "../base/errors.ts";
import type { Vector } from "../base/vector.ts";
import type { WarningKind } from "../base/warnings.ts";
import type { Shape } from "../geometry/shape.ts";
import { FACE_NAMES, type FaceName } from "../grid/faces.ts";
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

/** A fluid at rest under its own weight, by its pressure in pascals at one position. */
export interface RestingColumn {
  /** The part of the acceleration that the pressure bears. */
  readonly gravity: Vector;
  readonly position: Vector;
  readonly pressure: number;
}

/** A named piece of a face or of a body's surface. */
export interface PatchSetup {
  /** The name of the face or the body. */
  readonly on: string;
  /** The patch has the points there that lie in this shape. */
  readonly region: Shape;
  /** Undefined if the patch is only a name, and keeps the condition of its face or body. */
  readonly boundary: Face | undefined;
}

/** A checked case, with every default filled in. */
export interface Setup extends GridDefinition {
  readonly fluid: Fluid;
  readonly referenceSpeed: number | undefined;
  /** In the order of `FACE_NAMES`; undefined where periodic. */
  readonly faces: readonly (Face | undefined)[];
  readonly patches: ReadonlyMap<string, PatchSetup>;
  readonly corrections: Corrections;
  readonly walls: "interpolated" | "staircase" | "slip";
  readonly initial: ((position: Vector) => InitialState) | undefined;
  /** Gives the pressure at the start where `initial` does not. Default: the datum everywhere. */
  readonly restingColumn?: RestingColumn;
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
  /** The kinds of warning that its runs keep to themselves. */
  readonly acknowledged?: ReadonlySet<WarningKind>;
  /** What follows from the case's shapes and is dear to find, by any key. All of its runs and grids share it. */
  readonly derived: Map<string, unknown>;
  /** Whether it starts from another run's end, and so without ramps. */
  readonly isUnderWay?: boolean;
}

/** The names of a case's bodies, faces and patches. */
export function boundaryNames(
  { bodies, faces, patches }: Pick<Setup, "faces" | "bodies" | "patches">,
): string[] {
  return [...bodies.keys(), ...FACE_NAMES.filter((_, face) => faces[face]), ...patches.keys()];
}

/** The names of a case's bodies and faces, and of those patches that take their links from them. */
export function rulingNames(setup: Pick<Setup, "faces" | "bodies" | "patches">): string[] {
  return boundaryNames(setup).filter((name) =>
    !setup.patches.has(name) || conditionOn(setup, name)
  );
}

/** The condition that a name has of its own. Undefined for a body at rest, and for a patch that is only a name. */
export function conditionOn(
  { faces, bodies, patches }: Pick<Setup, "faces" | "bodies" | "patches">,
  name: string,
): Face | undefined {
  const body = bodies.get(name);
  if (body) return "motion" in body ? body.motion as Face : undefined;
  return patches.get(name)?.boundary ?? faces[FACE_NAMES.indexOf(name as FaceName)];
}

/** All conditions of a case's faces, moving bodies and patches, by their names. */
export function conditionsOf(
  setup: Pick<Setup, "faces" | "bodies" | "patches">,
): Map<string, Face> {
  return new Map(
    boundaryNames(setup).flatMap((name) => {
      const condition = conditionOn(setup, name);
      return condition ? [[name, condition]] : [];
    }),
  );
}

/** The place of a face, a body or a patch in the case's definition, for messages. */
export function fieldOf(
  { bodies, patches }: Pick<Setup, "bodies" | "patches">,
  name: string,
): string {
  if (patches.has(name)) return `patches[${show(name)}].boundary`;
  return bodies.has(name) ? `bodies[${show(name)}]` : `boundaries.${name}`;
}

/** Refuses a name that no body, face or patch has. */
export function checkWallName(setup: Setup, name: string): void {
  const known = boundaryNames(setup);
  if (known.includes(name)) return;
  const kinds = setup.patches.size > 0 ? "body, face or patch" : "body or face";
  throw new CaseError(`The case has no ${kinds} named ${show(name)}.\n${suggest(name, known)}`);
}
