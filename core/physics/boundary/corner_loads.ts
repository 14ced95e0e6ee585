/**
 * The load where an inlet blows along a wall at rest. The velocity jumps there, and excites a mode of the lattice by which
 * the inlet and the wall trade momentum that the fluid never has. It grows as the Mach number falls, and dies out within a
 * few cells. The mode is odd in the direction of a link. So in those cells a wall's link counts with the mean of its own
 * exchange and the opposite link's, less what convection adds to both. That leaves the pressure and the viscous stress.
 * The inlet takes the difference.
 */
import type { Triple } from "../../base/triple.ts";
import { CellSet } from "../../grid/cell_set.ts";
import { cellsOf, setOf } from "../../grid/cells.ts";
import { type Link, reversed } from "../../grid/link.ts";
import type { LinkRow } from "../../grid/link_table.ts";
import { HALO } from "../../grid/partition/local_grid.ts";
import { dot, type Expr, mul, square, sub } from "../../kernel/expression.ts";
import { type Index, loadIndex, slotsAt, valuesAt } from "../../kernel/memory.ts";
import type { LoadTerm, LoadTerms } from "../../solver/boundaries.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { sitesFrom } from "../../solver/populations.ts";
import { conditionOn, rulingNames } from "../../solver/setup.ts";
import { exchangedAlong } from "./link_loads.ts";

/** The mode is taken out up to so many cells from the corner, which is as far as every rank knows the links. */
const REACH = HALO - 1;

/** Whether a name stands for a wall at rest that has no wall model. */
function isPlainWall({ setup, models }: LevelState, name: string): boolean {
  const whole = setup.patches.get(name)?.on ?? name;
  const { kind = "wall", settings } = conditionOn(setup, name) ?? conditionOn(setup, whole) ?? {};
  const isModelled = models.flatMap(({ modelledWalls = [] }) => modelledWalls)
    .some(({ patch }) => patch === name || patch === whole);
  return kind === "wall" && !settings?.velocity && !isModelled;
}

/** The links of a wall that start in some cells, but for those that a thin part or an interface has changed. */
function linksNear(state: LevelState, wall: string, cells: CellSet): LinkRow[] {
  const { boundaries: { links, copies }, exchange } = state;
  if (!isPlainWall(state, wall)) return [];
  const isPlain = (link: Link): boolean => exchange?.timesApplied?.(link) === undefined;
  return [...links.rowsOn(wall)].filter((row) =>
    cells.has(...row.cell) && copies.numberOf(row.cell) < 0 && isPlain(row) &&
    isPlain(reversed(row))
  );
}

/** Gives 2 w ρ (9/2 (c·u)² − 3/2 u²) for a direction, in the cell with some number in a set. */
function convectionIn(state: LevelState, cells: CellSet): LoadTerms["valueAt"] {
  const { scope, populations, setup: { lattice, collision } } = state;
  const rows = cellsOf(cells).map((cell) => populations.sitesOf(cell));
  const sites = scope.upload("index", rows[0].map((_, k) => rows.map((row) => row[k])));
  const directions = scope.upload("real", [
    lattice.weights,
    ...lattice.axes.map((axis) => lattice.velocities.map((c) => c[axis])),
  ]);
  return (number: Index, direction: Index): Expr => {
    const { velocity, inertia } = state.cellAt(
      sitesFrom(lattice, slotsAt(sites, number).map(loadIndex)),
    );
    const [weight, ...c] = valuesAt(directions, direction);
    const flux = sub(mul(4.5, square(dot(c, velocity))), mul(1.5, dot(velocity, velocity)));
    return mul(collision.method.isLinear ? 0 : 2, weight, inertia, flux);
  };
}

/** The corrections of the loads near some cells at which each named inlet's velocity jumps to a wall's. */
export function cornerLoads(
  state: LevelState,
  corners: ReadonlyMap<string, readonly Triple[]>,
): LoadTerms[] {
  const { level, populations, setup } = state;
  const walls = rulingNames(setup);

  let taken = CellSet.empty;
  return [...corners.keys()].sort().flatMap((inlet): LoadTerms[] => {
    const near = level.frame.dilate(setOf(corners.get(inlet)!), REACH)
      .intersection(level.active).difference(taken);
    taken = taken.union(near);
    if (near.size === 0) return [];

    const termsOf = (ofLink: (link: Link) => LoadTerm[]) => (name: string): LoadTerm[] => {
      const onWall = (wall: string): LoadTerm[] => linksNear(state, wall, near).flatMap(ofLink);
      if (name !== inlet) return onWall(name);
      return walls.flatMap(onWall).map((term) => ({ ...term, weight: -term.weight }));
    };
    return [{
      on: termsOf((link) =>
        [link, reversed(link)].map(({ cell, direction }) => (
          { cell, direction, site: populations.linkSite(cell, direction), weight: -0.5 }
        ))
      ),
      valueAt: (site, direction) => exchangedAlong(populations, site, direction),
    }, {
      on: termsOf(({ cell, direction }) => [
        { cell, direction, site: near.indexOf(...cell), weight: -1 },
      ]),
      valueAt: convectionIn(state, near),
    }];
  });
}
