/** The true surfaces of a case's inlets, outlets and moving bodies, which are found once for all of its runs and grids. */
import { getOrAdd } from "../../base/maps.ts";
import { Aperture } from "../../grid/aperture.ts";
import { patchNamed } from "../../grid/patch.ts";
import type { Setup } from "../../solver/setup.ts";
import { DevelopedProfile } from "./developed_profile.ts";
import { FACE_ROLES, patchesOf } from "./patches.ts";

/** A surface is the end of a duct if at least this share of it lies in one plane. */
const MOSTLY_FLAT = 0.8;

type Geometry = Omit<Setup, "boundaryRules">;

/** The surface on which the condition of some name holds. */
export function apertureOf(setup: Geometry, name: string): Aperture {
  return getOrAdd(setup.derived, `aperture of ${name}`, () => {
    const { frame, finest } = setup;
    const patches = patchesOf(setup, FACE_ROLES);
    return new Aperture(frame, frame.spacing / 2 ** finest, patches, patchNamed(patches, name)!);
  }) as Aperture;
}

/** The developed flow through the surface of some name. Undefined if that is far from flat. */
export function profileOf(setup: Geometry, name: string): DevelopedProfile | undefined {
  const aperture = apertureOf(setup, name);
  if (!aperture.bounds || aperture.plane.share < MOSTLY_FLAT) return undefined;
  const make = (): DevelopedProfile => new DevelopedProfile(aperture);
  const profile = getOrAdd(setup.derived, `profile of ${name}`, make) as DevelopedProfile;
  return profile.area > 0 ? profile : undefined;
}
