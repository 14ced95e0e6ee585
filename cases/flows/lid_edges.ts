import * as e from "eddyline";

/**
 * The cavity of Schornbaum and Rüde 2016 in lattice units, refined three times along two edges of
 * its lid. Its section is 3 × 3 blocks of so many cells along each side, and it is `slabs` blocks
 * deep.
 */
export function lidEdges(
  block: number,
  slabs: number,
  more: Partial<e.CaseDefinition> = {},
): e.Case {
  const edge = 3 * block;
  const depth = slabs * block;
  const wall = e.wall();
  const corners = (level: number): e.Refinement[] => {
    const width = block / 2 ** (level - 1);
    return [0, edge - width].map((x) =>
      e.inside(e.box({ min: [x, 0, edge - width], max: [x + width, depth, edge] }), { level })
    );
  };

  return e.defineCase({
    ...more,
    domain: { size: [edge, depth, edge], spacing: 1 },
    fluid: { viscosity: 0.002, soundSpeed: 1 / Math.sqrt(3) },
    boundaries: {
      xMin: wall,
      xMax: wall,
      yMin: wall,
      yMax: wall,
      zMin: wall,
      zMax: e.wall({ velocity: [0.04, 0, 0] }),
    },
    refine: [1, 2, 3].flatMap(corners),
  });
}
