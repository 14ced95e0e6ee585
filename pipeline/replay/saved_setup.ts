/** A case again, as far as its files tell. */
import { perAxis } from "../../core/base/triple.ts";
import { usesOf } from "../../core/case/features.ts";
import { EVERYWHERE, Shape } from "../../core/geometry/shape.ts";
import { FACE_NAMES } from "../../core/grid/faces.ts";
import type { Level } from "../../core/grid/level.ts";
import { LATTICES } from "../../core/lattice/lattice.ts";
import { bgk } from "../../core/physics/collision/bgk.ts";
import { conservative } from "../../core/physics/coupling/conservative.ts";
import { FreeSurface } from "../../core/physics/free_surface/free_surface.ts";
import { Collision } from "../../core/solver/collision.ts";
import { Face } from "../../core/solver/face.ts";
import type { Setup } from "../../core/solver/setup.ts";
import type { CaseRecord } from "../output/run_record.ts";

/** All bodies as one shape, from the cells that they fill. */
function solidsOf(grid: readonly Level[]): Shape {
  /** The solid share of the cells around a point, on the finest level there. */
  const share = (...point: number[]): number => {
    const level =
      grid.findLast(({ frame, zone }) =>
        zone.has(...perAxis((axis) => Math.round(frame.coordinates(point)[axis])))
      ) ?? grid[0];
    const { frame } = level;
    const at = frame.coordinates(point);
    let solid = 0;
    for (let corner = 0; corner < 2 ** frame.dimensions; corner++) {
      const cell = perAxis((axis) => Math.floor(at[axis]) + (corner >> axis & 1));
      if (!level.zone.has(...cell) || level.occupant(cell) !== "solid") continue;
      solid += cell.reduce((weight, x, axis) => weight * (1 - Math.abs(x - at[axis])), 1);
    }
    return solid;
  };
  return new Shape({
    dimensions: undefined,
    distance: (x, y, z) => (0.5 - share(x, y, z)) * grid.at(-1)!.frame.spacing,
    // The true surface lies somewhere between a solid centre and a fluid one.
    side: (x, y, z) => -Math.trunc((2 * share(x, y, z) - 1) * (1 + 1e-9)),
    cuts: () => [],
    bounds: EVERYWHERE,
    neverOverestimates: false,
  });
}

/** Nothing can step it. Its first body stands for all. */
export function savedSetup(record: CaseRecord, grid: readonly Level[]): Setup {
  const unknown = (): never => {
    throw new Error("The files do not hold the faces' functions or rules.");
  };
  const solids = solidsOf(grid.map(({ tile }) => tile));
  const nowhere = new Shape({ ...solids, distance: () => Infinity, side: () => 1 });
  return {
    frame: grid[0].frame,
    fluid: record.fluid,
    referenceSpeed: record.referenceSpeed,
    faces: FACE_NAMES.map((name) => record.faces[name]).map((face) =>
      face && new Face(face.kind as Face["kind"], {
        velocity: face.velocity === null ? unknown : face.velocity,
        pressure: face.pressure === null ? unknown : face.pressure,
      })
    ),
    bodies: new Map(record.bodies.map((name, k) => [name, k === 0 ? solids : nowhere])),
    patches: new Map(),
    corrections: new Set(),
    derived: new Map(),
    walls: "staircase",
    refine: [],
    initial: undefined,
    acceleration: record.acceleration,
    lattice: LATTICES[record.lattice],
    collision: new Collision(
      record.collision,
      {},
      bgk({ equilibrium: record.isCompressible ? "compressible" : "incompressible" }).method,
    ),
    coupling: conservative(),
    components: record.hasLiquid ? [new FreeSurface(nowhere)] : [],
    uses: [
      ...usesOf("a replay", { replay: true }),
      ...usesOf("liquid", { liquid: record.hasLiquid }),
    ],
    boundaryRules: unknown,
    finest: grid.length - 1,
    timing: record.timing ?? { subSteps: 2, level: 0 },
  };
}
