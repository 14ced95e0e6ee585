/** The lattices and the domain, as format 1 numbered them. */
import type { Triple } from "../../../../core/base/triple.ts";
import { DamageError } from "../saved_run.ts";
import type { OldIndex } from "./index_schema.ts";

/** The faces in their order, which is also that of a far field's sides. */
export const FACES: readonly string[] = ["xMin", "xMax", "yMin", "yMax", "zMin", "zMax"];

/** The even directions of each lattice. Each is followed by its opposite, and the last direction is rest. */
const EVEN_DIRECTIONS = {
  D2Q9: "1,0,0 0,1,0 1,1,0 1,-1,0",
  D2Q13: "1,0,0 0,1,0 1,1,0 1,-1,0 2,0,0 0,2,0",
  D2Q21: "1,0,0 0,1,0 1,1,0 1,-1,0 2,0,0 0,2,0 2,2,0 2,-2,0 3,0,0 0,3,0",
  D2Q37: "1,0,0 0,1,0 1,1,0 1,-1,0 2,0,0 0,2,0 2,1,0 2,-1,0 1,2,0 1,-2,0 2,2,0 2,-2,0 " +
    "3,0,0 0,3,0 3,1,0 3,-1,0 1,3,0 1,-3,0",
  D3Q7: "1,0,0 0,1,0 0,0,1",
  D3Q19: "1,0,0 0,1,0 0,0,1 1,1,0 1,-1,0 1,0,1 0,1,1 1,0,-1 0,1,-1",
  D3Q27: "1,0,0 0,1,0 0,0,1 1,1,0 1,-1,0 1,0,1 0,1,1 1,0,-1 0,1,-1 1,1,1 1,-1,1 1,1,-1 1,-1,-1",
};

/** The velocities of the lattice that has so many, in their order. No two lattices have the same number. */
export function velocitiesOf(count: number): Triple[] {
  const even = Object.values(EVEN_DIRECTIONS)
    .map((text) => text.split(" "))
    .find(({ length }) => 2 * length + 1 === count);
  if (!even) throw new DamageError(`no lattice has ${count} velocities`);

  const moving = even.flatMap((text): Triple[] => {
    const [x, y, z] = text.split(",").map(Number);
    return [[x, y, z], [0 - x, 0 - y, 0 - z]];
  });
  return [...moving, [0, 0, 0]];
}

/** The couplings whose sites are the corners of the cells. */
const VERTEX_COUPLINGS = [
  "bfecc",
  "directCoupling",
  "filteredOverlap",
  "momentMatching",
  "oneWay",
  "rescaledOverlap",
  "subgridOverlap",
];

/** The number of sites along each axis of one level, and whether that axis wraps round. */
export interface Domain {
  readonly shape: readonly number[];
  readonly periodic: readonly boolean[];
}

/** The domain of a level, from the settings of the case. */
export function domainOf(settings: OldIndex["settings"], level: number): Domain {
  const onVertices = VERTEX_COUPLINGS.includes(settings.coupling) ||
    FACES.some((face) => settings[`boundaries.${face}.rule`]);
  const periodic = ["x", "y", "z"].map((axis) => settings["domain.periodic"].includes(axis));
  const shape = periodic.map((isPeriodic, axis) => {
    const size = settings["domain.size"].at(axis);
    if (size === undefined) return 1;
    const cells = Math.round(size / settings["domain.spacing"]) * 2 ** level;
    return onVertices && !isPeriodic ? cells + 1 : cells;
  });
  return { shape, periodic };
}

/** Brings a coordinate back into the domain if its axis is periodic. */
export function wrap({ shape, periodic }: Domain, axis: number, coordinate: number): number {
  return periodic[axis]
    ? coordinate - shape[axis] * Math.floor(coordinate / shape[axis])
    : coordinate;
}

/** The key of a list's first item in a cell. Further items of that cell count up from it. */
export function itemKeyOf({ shape }: Domain, x: number, y: number, z: number): number {
  return 64 * (x + shape[0] * (y + shape[1] * z));
}
