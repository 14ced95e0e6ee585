/** What a result file says of its run, beside the fields. docs/formats.md describes it. */
import type { Triple } from "../../core/base/triple.ts";
import type { Vector } from "../../core/base/vector.ts";
import { FACE_NAMES, type FaceName } from "../../core/grid/faces.ts";
import type { LatticeName } from "../../core/lattice/lattice.ts";
import type { Fluid, Timing } from "../../core/lattice/units.ts";
import type { Snapshot } from "../../core/measure/snapshot.ts";
import { freeSurfaceOf } from "../../core/physics/free_surface/free_surface.ts";
import type { Setup } from "../../core/solver/setup.ts";

/** The case, as far as it is numbers and names. */
export interface CaseRecord {
  readonly origin: Vector;
  readonly spacing: number;
  readonly shape: Triple;
  readonly periodic: readonly boolean[];
  readonly onVertices: boolean;
  readonly fluid: Fluid;
  /** How the time step changes with the level. It is left out if it is the usual one. */
  readonly timing?: Timing;
  readonly referenceSpeed?: number;
  readonly lattice: LatticeName;
  readonly collision: string;
  readonly isCompressible: boolean;
  readonly acceleration: Vector;
  readonly hasLiquid?: true;
  readonly bodies: readonly string[];
  /** The boundary on each face. A velocity or a pressure that is a function is null. */
  readonly faces: Readonly<
    Partial<Record<FaceName, { kind: string; velocity?: Vector | null; pressure?: number | null }>>
  >;
  readonly quantities: readonly string[];
}

/** The force on a wall, and the torque about the lowest corner of the domain. */
export interface Load {
  readonly wall: string;
  readonly force: Vector;
  readonly torque: Vector;
}

/** What one result file holds for a replay. */
export interface RunRecord {
  readonly case: CaseRecord;
  readonly loads: readonly Load[];
  /** The case's settings, for people who read the file. */
  readonly settings: object;
  /** The SI size of each lattice unit on level 0. */
  readonly units: object;
  /** The weights of each quantity whose integral is weighted, by the quantity's index. */
  readonly weights: ReadonlyMap<number, Snapshot>;
}

/** The record of a case whose files hold some quantities. */
export function caseRecord(setup: Setup, quantities: readonly string[]): CaseRecord {
  const {
    frame: { origin, spacing, shape, periodic, onVertices },
    fluid,
    referenceSpeed,
    acceleration,
    collision,
  } = setup;
  const unlessFunction = <T>(value: T | ((...input: never) => unknown)): T | null =>
    typeof value === "function" ? null : value as T;
  const faces = setup.faces.flatMap((face, k) =>
    face
      ? [[FACE_NAMES[k], {
        kind: face.kind,
        velocity: unlessFunction(face.settings.velocity),
        pressure: unlessFunction(face.settings.pressure),
      }]]
      : []
  );
  return {
    origin,
    spacing,
    shape,
    periodic,
    onVertices,
    fluid,
    referenceSpeed,
    acceleration,
    quantities,
    lattice: setup.lattice.name as LatticeName,
    timing: setup.timing.subSteps === 2 ? undefined : setup.timing,
    collision: collision.name,
    isCompressible: (collision.method.equilibrium ?? "compressible") === "compressible",
    hasLiquid: freeSurfaceOf(setup) && true,
    bodies: [...setup.bodies.keys()],
    faces: Object.fromEntries(faces),
  };
}
