/** Trims an inlet or an outlet to its cap, where its `within` also holds a short sleeve of the duct's wall. */
import { scalarProduct, type Vector } from "../base/vector.ts";
import { EVERYWHERE, intersection, Shape } from "../geometry/shape.ts";
import type { Aperture } from "../grid/aperture.ts";
import { apertureOf } from "../physics/boundary/apertures.ts";
import type { PatchSetup } from "../solver/setup.ts";
import type { Draft } from "./prescribed_pressures.ts";

/** A sleeve is at most so many cells long, or this share of the cap's width if that is more. */
const LONGEST = { cells: 3, ofWidth: 0.25 } as const;

/** A piece of surface is part of the cap if the cosine between their normals is above this. */
const ON_CAP = 0.7;

/** A thin slab that holds an aperture's cap, if all the rest of it is a sleeve. */
function slabAround(
  { plane, pieces, spacing, frame: { dimensions } }: Aperture,
): Shape | undefined {
  const { center, normal, area, share } = plane;
  const depthOf = (point: Vector): number =>
    scalarProduct(normal, point.map((x, axis) => x - center[axis]));
  const { cap = [], rest = [] } = Object.groupBy(
    pieces,
    (piece) => scalarProduct(piece.normal, normal) > ON_CAP ? "cap" : "rest",
  );

  const width = (share * area) ** (1 / (dimensions - 1));
  const longest = Math.max(LONGEST.cells * spacing, LONGEST.ofWidth * width);
  const warp = cap.reduce((most, { point }) => Math.max(most, Math.abs(depthOf(point))), 0);
  const half = 1.1 * warp + 1e-3 * spacing;
  const depths = rest.map(({ point }) => depthOf(point));
  const isSleeve = depths.some((depth) => depth > 2 * half) &&
    depths.every((depth) => depth > -half && depth < longest);
  if (!isSleeve) return undefined;

  return new Shape({
    dimensions,
    distance: (...point) => Math.abs(depthOf(point.slice(0, dimensions))) - half,
    cuts: () => [],
    bounds: EVERYWHERE,
    neverOverestimates: true,
  });
}

/** A draft whose openings on bodies have no sleeves. Those stay walls, as a user who boxes a duct's end means them to. */
export function withoutSleeves(draft: Draft): Draft {
  const trimmed = [...draft.patches].flatMap(([name, patch]): [string, PatchSetup][] => {
    const kind = patch.boundary?.kind;
    if (!draft.bodies.has(patch.on) || (kind !== "inlet" && kind !== "outlet")) return [];
    const aperture = apertureOf(draft, name);
    const slab = aperture.bounds && slabAround(aperture);
    return slab ? [[name, { ...patch, region: intersection(patch.region, slab) }]] : [];
  });
  if (trimmed.length === 0) return draft;
  return { ...draft, patches: new Map([...draft.patches, ...trimmed]), derived: new Map() };
}
