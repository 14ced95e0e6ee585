// Seeded random grids: any faces, with zones and bodies anywhere.
import * as fc from "fast-check";
import * as e from "eddyline";
import { axesOf, facesOn, latticeFluid } from "./flows.ts";

const coordinate = fc.integer({ min: 0, max: 1000 }).map((k) => k / 1000);
const blob = fc.record({
  at: fc.tuple(coordinate, coordinate, coordinate),
  size: coordinate,
  round: fc.boolean(),
});

/** Definitions in lattice units. `kinds` are the ways in which an axis may end. */
export function randomCases(kinds, { bodies = true } = {}) {
  return fc.record({
    lattice: fc.constantFrom("D2Q9", "D2Q9", "D3Q19", "D3Q27"),
    size: fc.tuple(...[0, 1, 2].map(() => fc.integer({ min: 5, max: 9 }))),
    ends: fc.tuple(...[0, 1, 2].map(() => fc.constantFrom(...kinds))),
    zones: fc.array(fc.tuple(blob, fc.integer({ min: 1, max: 3 })), { minLength: 1, maxLength: 2 }),
    solids: fc.array(blob, { maxLength: bodies ? 2 : 0 }),
  }).map(({ lattice, size: sides, ends, zones, solids }) => {
    const dimensions = Number(lattice[1]);
    const axes = axesOf(dimensions);
    const size = sides.slice(0, dimensions).map((side) => dimensions === 2 ? 2 * side : side);
    const shapeOf = ({ at, size: share, round }, smallest) => {
      const center = size.map((side, axis) => 0.5 + at[axis] * (side - 1));
      const diameter = smallest * (1 + share);
      if (round) return (dimensions === 2 ? e.circle : e.sphere)({ center, diameter });
      return e.box({
        min: center.map((x) => x - diameter / 2),
        max: center.map((x) => x + diameter / 2),
      });
    };
    const ending = (kind) => axes.filter((_, axis) => ends[axis] === kind);
    return {
      lattice,
      domain: { size, spacing: 1, periodic: ending("periodic") },
      fluid: latticeFluid(0.56),
      boundaries: { ...facesOn(ending("wall"), e.wall()), ...facesOn(ending("slip"), e.slip()) },
      bodies: Object.fromEntries(solids.map((solid, k) => [`body ${k}`, shapeOf(solid, 1.9)])),
      walls: "staircase",
      refine: zones.map(([zone, wanted]) => {
        const level = Math.min(wanted, dimensions === 2 ? 3 : 2);
        return e.inside(shapeOf(zone, 3.6 / 2 ** level), { level });
      }),
    };
  });
}
