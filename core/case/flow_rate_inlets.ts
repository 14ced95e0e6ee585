/** Gives each inlet that has a flow rate the velocity that carries it. */
import { refuseIf } from "../base/errors.ts";
import type { Vector } from "../base/vector.ts";
import type { Aperture } from "../grid/aperture.ts";
import { FACE_NAMES } from "../grid/faces.ts";
import { checkSpeed } from "../lattice/limits.ts";
import { apertureOf, profileOf } from "../physics/boundary/apertures.ts";
import { Face } from "../solver/face.ts";
import { fieldOf } from "../solver/setup.ts";
import { emptyPatchError } from "./patch_definitions.ts";
import type { Draft } from "./prescribed_pressures.ts";

/** A surface is flat if at least this share of it lies in one plane. */
const FLAT = 0.98;

/** A velocity along the normal, whose highest speed is 1 m/s, and the flow that it carries. */
interface Shaped {
  velocityAt(position: Vector): Vector;
  readonly flow: number;
}

function uniformOver(aperture: Aperture): Shaped {
  const { normal, share } = aperture.plane;
  const velocityAt = (position: Vector): Vector =>
    share >= FLAT ? normal : aperture.normalAt(position);
  return { velocityAt, flow: aperture.flowOf(velocityAt, 1, aperture.spacing) };
}

function developedOver(draft: Draft, name: string): Shaped {
  const profile = profileOf(draft, name);
  refuseIf(
    !profile,
    `${fieldOf(draft, name)}.profile = "developed" needs a flat opening, and this one is curved`,
    'Use "uniform", or a within that holds only the cap',
  );
  const { area, peak, aperture: { plane: { normal } } } = profile!;
  return {
    velocityAt: (position) => normal.map((x) => x * Math.max(0, profile!.at(position)) / peak),
    flow: area / peak,
  };
}

function withVelocity(draft: Draft, name: string, face: Face | undefined): Face | undefined {
  const { flowRate, profile } = face?.settings ?? {};
  if (flowRate === undefined) return face;
  const field = `${fieldOf(draft, name)}.flowRate`;
  const aperture = apertureOf(draft, name);
  if (!aperture.bounds && draft.patches.has(name)) throw emptyPatchError(draft, name);
  refuseIf(
    !aperture.bounds,
    `${field} has nowhere to enter, since no point of ${name} touches the fluid`,
    "Check that it lies on the fluid's edge, within the domain, and that no body covers it",
  );

  const { velocityAt, flow } = profile === "developed"
    ? developedOver(draft, name)
    : uniformOver(aperture);
  // A flow rate that changes scales a velocity that does not, of any harmless size.
  const speed = typeof flowRate === "number" ? flowRate / flow : 0.01 * draft.fluid.soundSpeed;
  checkSpeed(() => `The peak speed of ${field} = ${flowRate}`, Math.abs(speed), draft.fluid);
  return new Face("inlet", {
    ...face!.settings,
    velocity: (position) => velocityAt(position).map((x) => speed * x),
    rated: { flowRate: speed * flow, speed: Math.abs(speed) },
  });
}

/** A case's faces and patches, with a velocity for every inlet. */
export function withInletVelocities(draft: Draft): Pick<Draft, "faces" | "patches"> {
  return {
    faces: draft.faces.map((face, k) => withVelocity(draft, FACE_NAMES[k], face)),
    patches: new Map([...draft.patches].map(([name, patch]) => [
      name,
      { ...patch, boundary: withVelocity(draft, name, patch.boundary) },
    ])),
  };
}
