/** A checked case, as the solver gets it. */
import { show, suggest } from "../base/check.ts";
import { CaseError } from "../base/errors.ts";
import type { Shape } from "../geometry/shape.ts";
import type { Vector } from "../geometry/vector.ts";
import { FACE_NAMES } from "../grid/faces.ts";
import type { Frame } from "../grid/frame.ts";
import type { Refinement } from "../grid/refinement.ts";
import type { Lattice } from "../lattice/lattice.ts";
import type { Fluid, Timing } from "../lattice/units.ts";
import type { Collision } from "./collision.ts";
import type { Coupling } from "./coupling.ts";
import type { Face } from "./face.ts";

/** The flow at one place at the start. What is left out is zero, but a liquid's pressure is then hydrostatic. */
export interface InitialState {
  readonly velocity?: Vector;
  /** For a gas it is absolute, and what is left out of it and the density follows from the gas's own state. */
  readonly pressure?: number;
  /** Only for a gas. */
  readonly density?: number;
}

/** A checked case, with every default filled in. */
export interface Setup {
  /** The cells of level 0. */
  readonly frame: Frame;
  readonly fluid: Fluid;
  readonly referenceSpeed: number | undefined;
  /** In the order of `FACE_NAMES`; undefined where periodic. */
  readonly faces: readonly (Face | undefined)[];
  readonly bodies: ReadonlyMap<string, Shape>;
  readonly walls: "interpolated" | "staircase" | "slip";
  readonly refine: readonly Refinement[];
  readonly initial: ((position: Vector) => InitialState) | undefined;
  readonly acceleration: Vector;
  readonly liquid?: Shape;
  readonly lattice: Lattice;
  readonly collision: Collision;
  readonly coupling: Coupling;
  /** The last level. */
  readonly finest: number;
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
