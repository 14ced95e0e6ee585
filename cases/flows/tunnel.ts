/** Chooses the domain and the levels of a wind tunnel for a body and a number of cells. */
import * as e from "eddyline";

/** The domain reaches so many widths ahead of the body, to its sides and behind it. */
const ROOM = { ahead: 4, beside: 4, behind: 8 } as const;

/** The fewest cells that level 0 has across the body's width. */
const COARSEST = 1.5;

/** The domain and the levels of a wind tunnel, whose stream runs along x. */
export interface Tunnel extends Pick<e.CaseDefinition, "domain"> {
  readonly refine: readonly e.Refinement[];
  readonly finestSpacing: number;
  /** An estimate of the count of cells on all levels. */
  readonly cells: number;
}

/**
 * A tunnel of nested boxes about a body's bounds. Each has the same number of its own cells as a
 * margin.
 */
function tunnelWith({ min, max }: e.Shape["bounds"], finestSpacing: number): Tunnel {
  const sides = max.map((end, axis) => end - min[axis]);
  const longest = Math.max(...sides);
  const width = Math.max(sides[1], sides[2], longest / 3);
  const levels = Math.max(0, Math.floor(Math.log2(width / COARSEST / finestSpacing)));
  const spacing = finestSpacing * 2 ** levels;
  const margin = Math.max(6 * finestSpacing, Math.cbrt(sides[0] * sides[1] * sides[2]) / 5);
  const size = sides.map((side, axis) =>
    spacing *
    Math.ceil((side + width * (axis === 0 ? ROOM.ahead + ROOM.behind : 2 * ROOM.beside)) / spacing)
  );
  const origin = min.map((low, axis) =>
    low - (axis === 0 ? ROOM.ahead * width : (size[axis] - sides[axis]) / 2)
  );
  const boxes = Array.from({ length: levels }, (_, k) => {
    const reach = margin * (2 ** (levels - k) - 1);
    return {
      min: min.map((low, axis) => Math.max(low - reach, origin[axis] + 2 * spacing)),
      max: max.map((high, axis) =>
        Math.min(high + (axis === 0 ? 4 : 1) * reach, origin[axis] + size[axis] - 2 * spacing)
      ),
    };
  });

  const volumes = [size, ...boxes.map((box) => box.max.map((end, axis) => end - box.min[axis]))]
    .map(([x, y, z]) => x * y * z);
  return {
    domain: { origin, size, spacing },
    refine: boxes.map((box, k) => e.inside(e.box(box), { level: k + 1 })),
    finestSpacing,
    cells: volumes.reduce(
      (sum, volume, level) =>
        sum + (volume - (volumes[level + 1] ?? 0)) * (2 ** level / spacing) ** 3,
      0,
    ),
  };
}

/** The finest tunnel for a body that has at most `budget` cells. */
export function tunnelFor(body: e.Shape, budget: number): Tunnel {
  const { min, max } = body.bounds;
  const longest = Math.max(...max.map((end, axis) => end - min[axis]));
  // Zones grow to whole cells of the level around them, which takes up to a tenth.
  for (let cells = 2000; cells >= 6; cells /= 1.02) {
    const tunnel = tunnelWith(body.bounds, longest / cells);
    if (1.1 * tunnel.cells <= budget) return tunnel;
  }
  const needed = Math.ceil(1.15e-3 * tunnelWith(body.bounds, longest / 6).cells) * 1000;
  throw new e.CaseError(
    `--cells = ${budget} would leave the body fewer than 6 cells long.\nUse ${needed} or more.`,
  );
}
