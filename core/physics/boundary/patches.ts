/** A case's faces and bodies as patches, and what each prescribes. */
import { show } from "../../base/check.ts";
import { FACE_NAMES } from "../../grid/faces.ts";
import type { Patch, Patches } from "../../grid/patch.ts";
import type { Face } from "../../solver/face.ts";
import { FaceDrive } from "../../solver/face_drive.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Setup } from "../../solver/setup.ts";
import { MovingBody } from "./moving_body.ts";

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
export function patchesOf({ faces, bodies, walls }: Setup, roles: FaceRoles): Patches {
  const action = walls === "slip" ? "open" : "bounce";
  return {
    faces: faces.map((face, k) => face && { name: FACE_NAMES[k], face: k, ...roles[face.kind] }),
    bodies: new Map(
      [...bodies].map(([name, shape]) => [name, { name, shape, action, precedence: 0 }]),
    ),
    isStaircase: walls !== "interpolated",
  };
}

/** The drive of each face and each sliding body of a level, by its name. */
export function drivesOf(state: LevelState): Map<string, FaceDrive> {
  const drives = new Map<string, FaceDrive>();
  state.setup.faces.forEach((face, k) => {
    if (face) drives.set(FACE_NAMES[k], new FaceDrive(state, face, `boundaries.${FACE_NAMES[k]}`));
  });
  for (const [name, body] of state.setup.bodies) {
    if (body instanceof MovingBody) {
      drives.set(name, new FaceDrive(state, body.motion, `bodies[${show(name)}]`));
    }
  }
  return drives;
}
