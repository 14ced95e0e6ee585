/** What a case's coupling and its faces' rules make of its grid. */
import { rounded } from "../base/check.ts";
import { CaseError } from "../base/errors.ts";
import { box } from "../geometry/primitives.ts";
import { FACE_NAMES } from "../grid/faces.ts";
import type { Frame } from "../grid/frame.ts";
import { Refinement } from "../grid/refinement.ts";
import { MAX_MACH } from "../lattice/limits.ts";
import type { Coupling, Need } from "../solver/coupling.ts";
import type { Setup } from "../solver/setup.ts";

type Parts = Pick<
  Setup,
  "faces" | "bodies" | "refine" | "coupling" | "collision" | "fluid" | "referenceSpeed"
>;

/** The finest cells that line a wall, for a coupling that needs them there. */
const LINING = 5;

/** Refuses what a coupling cannot carry across its interfaces. */
export function checkCarried({ name, method }: Coupling, subject: string, need: Need): void {
  if (method.carries.includes(need)) return;
  const other = need === "scalarPopulations"
    ? " or rescaledOverlap()"
    : need === "sharedLinks"
    ? ""
    : " or subgridOverlap()";
  throw new CaseError(`coupling = ${name}() cannot carry ${subject}.\nUse conservative()${other}.`);
}

function sitesOf(cells: Frame, { faces, coupling }: Parts, finest: number): Frame {
  const ruled = faces.findIndex((face) => face?.settings.rule);
  const onVertices = coupling.method.overlapping?.onVertices;
  if (ruled < 0 && !onVertices) return cells;
  const refuse = (fault: string, remedy: string): never => {
    const cause = ruled < 0
      ? `coupling = ${coupling.name}()`
      : `boundaries.${FACE_NAMES[ruled]}.rule = "${faces[ruled]!.settings.rule}"`;
    throw new CaseError(`${cause} puts the sites on the faces, ${fault}.\n${remedy}.`);
  };
  if (finest > 0 && !onVertices) {
    refuse(
      `and ${coupling.name}() joins cells`,
      "Use a coupling of vertices, such as filteredOverlap(), or leave the rules out",
    );
  }
  if (cells.origin.some((_, axis) => !cells.periodic[axis] && cells.shape[axis] < 2)) {
    refuse("which needs two cells between them", "Use a smaller spacing");
  }
  return cells.vertices;
}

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

/** The sites, the zones and the time steps. */
export function layOut(
  cells: Frame,
  parts: Parts,
): Pick<Setup, "frame" | "refine" | "finest" | "timing"> {
  const { coupling: { name, method }, collision, refine, fluid, referenceSpeed = 0 } = parts;
  const { subSteps = 2 } = method;
  if (method.isPlaneOnly && cells.dimensions === 3) {
    throw new CaseError(
      `coupling = ${name}() works in 2D only.\nUse conservative(), or a coupling of vertices such as filteredOverlap().`,
    );
  }
  const asked = Math.max(0, ...refine.map(({ level }) => level));
  const finest = method.timeLevel ?? asked;
  if (finest < asked) {
    throw new CaseError(
      `${name}.level = ${finest} is coarser than refine's level ${asked}.\nLeave it out.`,
    );
  }
  if (finest > 0 && collision.name === "hybridRegularized") {
    checkCarried(parts.coupling, "hybridRegularized()", "eddyViscosity");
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
    frame: sitesOf(cells, parts, finest),
    refine: [
      ...refine,
      ...method.overlapping?.linesWalls && finest > 0 ? lining(cells, parts, finest) : [],
    ],
    finest,
    timing: { subSteps, level: subSteps === 2 ? 0 : finest },
  };
}
