/** A case's faces and bodies as patches, and what each prescribes. */
import { FACE_NAMES } from "../../grid/faces.ts";
import type { Patch, Patches } from "../../grid/patch.ts";
import type { Face } from "../../solver/face.ts";
import { FaceDrive } from "../../solver/face_drive.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { conditionsOf, fieldOf, type Setup } from "../../solver/setup.ts";

/** What each kind of face does to a population, and which rules a link that crosses several. */
export type FaceRoles = Readonly<Record<Face["kind"], Pick<Patch, "action" | "precedence">>>;

/** At an edge an inlet goes before a wall, a wall before an outlet, and an outlet before a mirror. */
export const FACE_ROLES: FaceRoles = {
  inlet: { action: "bounce", precedence: 0 },
  wall: { action: "bounce", precedence: 1 },
  outlet: { action: "open", precedence: 2 },
  slip: { action: "mirror", precedence: 3 },
};

/** The patches of a case. A body without friction is open: other rules fill the links into it. */
export function patchesOf(setup: Omit<Setup, "boundaryRules">, roles: FaceRoles): Patches {
  const action = setup.walls === "slip" ? "open" : "bounce";
  const passesInlets = setup.corrections.has("exactInflow") && !setup.frame.onVertices;
  const roleOf = ({ kind }: Face): Pick<Patch, "action" | "precedence" | "isPassedByBodies"> => (
    { ...roles[kind], isPassedByBodies: passesInlets && kind === "inlet" }
  );
  const faces = setup.faces.map((face, k): Patch | undefined =>
    face && { name: FACE_NAMES[k], face: k, ...roleOf(face) }
  );
  const bodies = new Map<string, Patch>(
    [...setup.bodies].map(([name, shape]) => [name, { name, shape, action, precedence: 0 }]),
  );
  const subpatches = [...setup.patches].map(([name, { on, region, boundary }]): Patch => ({
    ...bodies.get(on) ?? faces.find((face) => face?.name === on)!,
    ...boundary && roleOf(boundary),
    name,
    whole: on,
    region,
    hasOwnCondition: boundary !== undefined,
    isOpening: boundary?.kind === "inlet" || boundary?.kind === "outlet",
  }));
  const isStaircase = setup.walls !== "interpolated";
  const isExactAtFaces = !isStaircase && setup.corrections.has("wallsAtFaces");
  return { faces, bodies, subpatches, isStaircase, isExactAtFaces };
}

/** The drive of each face, moving body and patch of a level that has a condition, by its name. */
export function drivesOf(state: LevelState): Map<string, FaceDrive> {
  return new Map(
    [...conditionsOf(state.setup)].map(([name, face]) => [
      name,
      new FaceDrive(state, face, fieldOf(state.setup, name)),
    ]),
  );
}
