/**
 * The flow through a section, as the net populations on the links that cross it. With s = 1 in
 * front of the plane and 0 behind it, each cell adds ½ (f_sent − f_received) (s_end − s_own) for each
 * of its links. That is the very mass that changes sides, so all cuts of a steady duct agree.
 */
import { perAxis, type Triple } from "../base/triple.ts";
import type { Vector } from "../base/vector.ts";
import { Section } from "../geometry/section.ts";
import { pointOf } from "../geometry/shape.ts";
import { cornerOffsets } from "../grid/cells.ts";
import type { Occupant } from "../grid/level.ts";
import type { Link } from "../grid/link.ts";
import type { Task } from "../kernel/backend.ts";
import { dot, mul, sub } from "../kernel/expression.ts";
import { load } from "../kernel/memory.ts";
import type { LoadTerm, LoadTerms } from "../solver/boundaries.ts";
import { listOfCells } from "../solver/cell_list.ts";
import { ItemList } from "../solver/item_list.ts";
import type { LevelState } from "../solver/level_state.ts";
import type { Scope } from "../solver/scope.ts";
import { conditionOn, type Setup } from "../solver/setup.ts";
import type { Solver } from "../solver/solver.ts";
import { sectionMean } from "./area_mean.ts";
import { Measurement } from "./measurement.ts";
import { checkQuantity, evaluate } from "./quantities.ts";
import { cellsNearPlane, emptySectionError, ON_BOUNDARY, TileSampler } from "./section_tiles.ts";

/** A centre less than this many coarsest cells in front of the plane is on it, and counts as behind. */
const TIE = 1e-9;

/** A link, and the factor on what it has sent less what it has received. */
interface Crossing extends Link {
  readonly weight: number;
  /** The inlet or outlet that the link ends on, if any. */
  readonly opening: string | undefined;
}

/** Where a link's population ends, in coordinates that are not wrapped round periodic axes. */
interface LinkEnd {
  readonly at: Triple;
  /** The inlet or outlet that has that point. Undefined if it is another cell. */
  readonly opening?: string;
}

/** Undefined for a link that a wall turns round. */
function endOf(
  { setup, level, boundaries: { links } }: LevelState,
  link: Link,
): LinkEnd | undefined {
  const { cell, direction } = link;
  const c = setup.lattice.velocities[direction];
  const along = (share: number): Triple => perAxis((axis) => cell[axis] + share * c[axis]);
  const path = links.cells.has(...cell) ? links.tracer.trace(link) : undefined;
  if (!path?.patch) return { at: along(1) };

  const kind = conditionOn(setup, path.patch.name)?.kind;
  if (kind === "inlet" || kind === "outlet") {
    return { at: along(path.fraction), opening: path.patch.name };
  }
  if (path.patch.action !== "mirror") return undefined;
  const at = along(1).map((x, axis) =>
    !level.frame.periodic[axis] && level.frame.isBeyond(axis, x) ? cell[axis] : x
  );
  return { at: pointOf(at) };
}

/**
 * A cell's part of the change of side along one of its links: half, unless the link passes another
 * level. Then its population moves as parcels in two fine steps, as in `conservative()`, and each
 * level counts the half steps that it holds. Without that, a zone's corner would leave a gap.
 */
function ownChange(
  { level: { frame, tile }, boundaries: { links } }: LevelState,
  from: Triple,
  to: Triple,
  sideOf: (cell: Triple) => number,
): number {
  const occupantOf = (cell: Triple): Occupant => tile.occupant(frame.step(cell, [0, 0, 0]));
  const whole = sideOf(to) - sideOf(from);
  if (!links.cells.has(...from)) return whole / 2;

  const endsIn = occupantOf(to);
  const further = perAxis((axis) => 2 * to[axis] - from[axis]);
  // A parcel that cuts the corner of a coarse cell does so in every other step, and has two ends.
  const cutsCorner = endsIn === "coarser" && occupantOf(further) === "fluid";
  if (cutsCorner) return whole / 2 + (sideOf(further) - sideOf(from)) / 8;
  if (tile.covered.size === 0) return whole / 2;

  const corners = cornerOffsets(frame.dimensions);
  const changes = corners.map((isAhead) => {
    const halfway = perAxis((axis) => isAhead[axis] ? to[axis] : from[axis]);
    const first = sideOf(halfway) - sideOf(from);
    if (occupantOf(halfway) === "finer") return first / 2;
    return (endsIn === "finer" ? whole + first : whole) / 2;
  });
  return changes.reduce((a, b) => a + b) / corners.length;
}

/**
 * The links of one level that cross a plane. A cell lies on the side on which its ancestor on level
 * `coarsest` has its centre, so that the cut has no gap where it passes from one level to another.
 */
function crossingsOn(state: LevelState, plane: Section, coarsest: number): Crossing[] {
  const { level, setup } = state;
  const { origin, spacing } = level.frame;
  const size = 2 ** Math.max(0, level.index - coarsest);
  const slack = ON_BOUNDARY * spacing;
  const heightOf = (at: Vector): number =>
    plane.heightOf(origin.map((start, axis) => start + spacing * (at[axis] + 0.5)));
  const sideOf = (cell: Triple): number =>
    Number(
      heightOf(cell.map((x) => size * (Math.floor(x / size) + 0.5) - 0.5)) >
        TIE * setup.frame.spacing,
    );

  const sampler = new TileSampler(setup, plane);
  const shareWithin = (from: Triple, to: Triple): number => {
    if (!plane.within) return 1;
    const share = Math.min(1, Math.max(0, heightOf(from) / (heightOf(from) - heightOf(to)) || 0));
    const point = level.frame.position(...perAxis((k) => from[k] + share * (to[k] - from[k])));
    return sampler.shareWithin(plane.project(point), spacing) ??
      Number(plane.within.side(...pointOf(point), slack) <= 0);
  };

  const crossings: Crossing[] = [];
  const diagonal = spacing * plane.normal.reduce((sum, x) => sum + Math.abs(x), 0);
  const reach = ((size - 1) / 2 + (level.coarser ? 2 : 1)) * diagonal + 2 * slack;
  for (const cell of cellsNearPlane(level, plane, reach)) {
    for (let direction = 0; direction < setup.lattice.rest; direction++) {
      const end = endOf(state, { cell, direction });
      if (!end) continue;

      // An opening that lies in the plane counts as beyond it.
      const height = heightOf(end.at);
      const beyond = Math.abs(height) <= slack ? Number(heightOf(cell) <= 0) : Number(height > 0);
      const change = end.opening ? beyond - sideOf(cell) : ownChange(state, cell, end.at, sideOf);
      const weight = change && change * level.shareOf(cell) * shareWithin(cell, end.at);
      if (weight !== 0) crossings.push({ cell, direction, weight, opening: end.opening });
    }
  }
  return crossings;
}

/** A plane across a periodic axis comes with its two images, since its links may pass the seam. */
function withImages({ frame }: Setup, section: Section): Section[] {
  const { point, normal, within } = section;
  const axis = normal.findIndex((x) => Math.abs(x) > 1 - 1e-12);
  if (!frame.periodic[axis]) return [section];
  const period = frame.shape[axis] * frame.spacing;
  return [-period, 0, period].map((shift) =>
    new Section(point.with(axis, point[axis] + shift), normal, within)
  );
}

/** The crossing links of each level, with the sides taken from the coarsest level that has any. */
function crossingsOf(solver: Solver, section: Section): Crossing[][] {
  const { setup, levels, grid: [{ communicator }] } = solver;
  const planes = withImages(setup, section);
  let coarsest = levels.length - 1;
  while (true) {
    const byLevel = levels.map((state) =>
      planes.flatMap((plane) => crossingsOn(state, plane, coarsest))
    );
    const counts = communicator.sum("placing a section", byLevel.map(({ length }) => length));
    const first = counts.findIndex((count) => count > 0);
    if (first < 0) throw emptySectionError(setup, section);
    if (first >= coarsest) return byLevel;
    coarsest = first;
  }
}

/** The tasks that sum the terms on crossing links, each times the weight of its crossing. */
function sumOver(
  scope: Scope,
  crossings: readonly Crossing[],
  terms: Iterable<LoadTerm>,
  valueAt: LoadTerms["valueAt"],
): Task[] {
  const keyOf = ({ cell, direction }: Link): string => `${cell} ${direction}`;
  const byLink = Map.groupBy(crossings, keyOf);
  const list = new ItemList();
  for (const term of terms) {
    for (const { weight } of byLink.get(keyOf(term)) ?? []) {
      list.add([term.site, term.direction], [weight * term.weight]);
    }
  }
  return list.tasks(scope, ({ indices: [site, direction], reals: [weight] }) => (
    { sums: [mul(weight, valueAt(site, direction))] }
  ));
}

/** An inlet also delivers along the wall's links at its rim. Each of those crosses as its cell's others do. */
function withRim(crossings: readonly Crossing[], terms: readonly Link[]): Crossing[] {
  const byCell = Map.groupBy(crossings, ({ cell }) => `${cell}`);
  const rim = terms.flatMap(({ cell, direction }) => {
    const own = byCell.get(`${cell}`);
    const isListed = own?.some((crossing) => crossing.direction === direction);
    return own && !isListed ? [{ ...own[0], direction }] : [];
  });
  return [...crossings, ...rim];
}

/** The sums of all mass that one level's crossing links carry: between cells, along walls, and through openings. */
function sumsOn(state: LevelState, crossings: readonly Crossing[], scope: Scope): Task[][] {
  const { populations, boundaries } = state;
  const { outflows } = boundaries;
  const plain = crossings.filter(({ opening }) => !opening || !outflows);
  // A link that crosses two images of a plane is still one term.
  const links = new Map(plain.map(({ cell, direction }) => [
    `${cell} ${direction}`,
    { cell, direction, site: populations.linkSite(cell, direction), weight: 1 },
  ]));
  const lostAlong: LoadTerms["valueAt"] = (site, direction) =>
    sub(load(populations.leaving(site, direction)), load(populations.arriving(site, direction)));
  const sums = [sumOver(scope, plain, links.values(), lostAlong)];

  const alongWalls = boundaries.wallFlows?.();
  if (alongWalls) sums.push(sumOver(scope, plain, alongWalls.terms, alongWalls.valueAt));

  for (const [opening, own] of Map.groupBy(crossings, ({ opening }) => opening)) {
    if (opening === undefined) continue;
    for (const source of outflows ?? []) {
      const terms = [...source.on(opening)];
      sums.push(sumOver(scope, withRim(own, terms), terms, source.valueAt));
    }
  }
  return sums;
}

function flowOverLinks(solver: Solver, section: Section): Measurement {
  const byLevel = crossingsOf(solver, section);
  return new Measurement(solver, 1, (scope) =>
    solver.levels.flatMap((state, index) => {
      const scale = state.units.volume / state.units.time;
      return sumsOn(state, byLevel[index], scope).map((tasks) => ({ tasks, scale }));
    }));
}

/** ∫ ρu · n dA over the fluid's density, by the midpoint rule. */
function flowOverArea(solver: Solver, section: Section): Measurement {
  checkQuantity("momentum", solver);
  const { area, taps } = sectionMean(solver, section);
  return new Measurement(solver, 1, (scope) =>
    solver.levels.map((state, index) => ({
      tasks: listOfCells(
        state,
        scope,
        taps.filter(({ level }) => level === index),
        (cell, weight) => ({
          sums: [mul(weight, dot(evaluate("momentum", cell, state), section.normal))],
        }),
      ),
      scale: area / solver.setup.fluid.density,
    })));
}

/** Whether all mass moves along the links between neighbouring cells, and can be counted there. */
function hasCountableLinks({ stored, setup, levels }: Solver): boolean {
  const isFull = levels[0].providerOf("fill") === undefined;
  return !stored && isFull && !setup.fluid.gas && setup.lattice.reach === 1 &&
    !setup.frame.onVertices;
}

/** Measures the mass that passes a section along its normal, per time and over the fluid's density. */
export function sectionFlow(solver: Solver, section: Section): Measurement {
  return hasCountableLinks(solver) ? flowOverLinks(solver, section) : flowOverArea(solver, section);
}
