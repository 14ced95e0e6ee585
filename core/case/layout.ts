/** What a case's coupling and its faces' rules make of its grid. */
import { rounded } from "../base/check.ts";
import { CaseError, refuseIf } from "../base/errors.ts";
import { box } from "../geometry/primitives.ts";
import { FACE_NAMES } from "../grid/faces.ts";
import type { Frame } from "../grid/frame.ts";
import { Refinement } from "../grid/refinement.ts";
import { MAX_MACH } from "../lattice/limits.ts";
import type { Coupling } from "../solver/coupling.ts";
import type { Setup } from "../solver/setup.ts";

type Parts = Pick<
  Setup,
  "faces" | "bodies" | "refine" | "coupling" | "fluid" | "referenceSpeed"
>;

/** The thickness, in the finest cells, of the layer along each wall that some couplings need. */
const LINING = 5;

/** The frame of level 0's sites. They are vertices if a face's rule or the coupling needs that. */
function sitesOf(cells: Frame, { faces, coupling }: Parts): Frame {
  const ruled = faces.findIndex((face) => face?.settings.rule);
  if (ruled < 0 && !coupling.method.overlapping?.onVertices) return cells;
  const cause = ruled < 0
    ? `coupling = ${coupling.name}()`
    : `boundaries.${FACE_NAMES[ruled]}.rule = "${faces[ruled]!.settings.rule}"`;
  refuseIf(
    cells.origin.some((_, axis) => !cells.periodic[axis] && cells.shape[axis] < 2),
    `${cause} puts the sites on the faces, which needs two cells between them`,
    "Use a smaller spacing",
  );
  return cells.vertices;
}

/** The index of the last level of a grid with some zones. */
export function finestLevel({ method }: Coupling, refine: readonly Refinement[]): number {
  return method.timeLevel ?? Math.max(0, ...refine.map(({ level }) => level));
}

/** Zones of a level along all faces and bodies. */
function lining(
  { extent: { min, max }, spacing }: Frame,
  { faces, bodies }: Parts,
  level: number,
): Refinement[] {
  const width = LINING * spacing / 2 ** level;
  const slabs = faces.flatMap((face, k) => {
    const axis = k >> 1;
    const at = (k % 2 ? max : min)[axis];
    return face ? [box({ min: min.with(axis, at - width), max: max.with(axis, at + width) })] : [];
  });
  return [
    ...slabs.map((slab) => new Refinement(slab, 0, level)),
    ...[...bodies.values()].map((body) => new Refinement(body, width, level)),
  ];
}

/** A case's sites, its zones of refinement and its levels' time steps. */
export function layOut(
  cells: Frame,
  parts: Parts,
): Pick<Setup, "frame" | "refine" | "finest" | "timing"> {
  const { coupling: { name, method }, refine, fluid, referenceSpeed = 0 } = parts;
  const { subSteps = 2 } = method;
  const asked = Math.max(0, ...refine.map(({ level }) => level));
  const finest = finestLevel(parts.coupling, refine);
  if (finest < asked) {
    throw new CaseError(
      `${name}.level = ${finest} is coarser than refine's level ${asked}.\nLeave it out.`,
    );
  }
  const mach = referenceSpeed / fluid.soundSpeed * (subSteps / 2) ** finest;
  if (mach > MAX_MACH) {
    throw new CaseError(
      `coupling = ${name}() gives level 0 the Mach number ${
        rounded(mach, 3)
      }, past ${MAX_MACH}.\nLower reference.mach, or use conservative().`,
    );
  }
  return {
    frame: sitesOf(cells, parts),
    refine: [
      ...refine,
      ...method.overlapping?.linesWalls && finest > 0 ? lining(cells, parts, finest) : [],
    ],
    finest,
    timing: { subSteps, level: subSteps === 2 ? 0 : finest },
  };
}
