/** With shifts, every face and body is made of ghosts: cells outside the gas that have a state, and no populations. */
import type { Triple } from "../../base/triple.ts";
import { nearestOnSurface } from "../../geometry/nearest.ts";
import { nearestBody } from "../../grid/body_crossing.ts";
import { FACE_NAMES, facesCrossed } from "../../grid/faces.ts";
import { dot, type Expr, mul, plus } from "../../kernel/expression.ts";
import { type Index, item, load, slotsAt, storeAll, valuesAt } from "../../kernel/memory.ts";
import { FaceDrive } from "../../solver/face_drive.ts";
import { ItemList } from "../../solver/item_list.ts";
import { WallLinks, WallTerms } from "../../solver/wall_links.ts";
import type { Boundaries } from "../boundary/boundaries.ts";
import { plainBoundaries } from "../wide/links.ts";
import { Paths } from "../wide/path.ts";
import { imageOf } from "./ghosts.ts";
import { Inflow } from "./inflow.ts";
import type { ShiftedLevel } from "./shifted_level.ts";

/** Without friction, a wall feels the pressure on its facets. */
function wallsOf(state: ShiftedLevel, paths: Paths): WallLinks {
  const { level, populations, states, layers } = state;
  const walls = new WallLinks(populations);
  const pressures = new WallTerms((site) =>
    mul(...[0, 3].map((k) => load(slotsAt(states, site)[k])))
  );
  level.rim().forEach((...cell) => {
    for (let direction = 0; direction < 4; direction++) {
      const place = { cell, direction };
      const { wall } = paths.from(place);
      if (wall === undefined) continue;
      pressures.add(wall, place, level.siteAt(cell, [0, 0, 0, layers]));
      walls.links.add(wall, place, 0, 0);
    }
  });
  walls.others.push(pressures);
  return walls;
}

export function shiftedBoundaries(state: ShiftedLevel): Boundaries {
  const { level, scope, states, setup } = state;
  const { frame } = level;
  const { cells } = level.padded(state.layers);
  const paths = new Paths(setup, level);
  const images = new ItemList();
  const inlets = new Map<number, { list: ItemList; cells: Triple[] }>();
  cells.difference(level.active).forEach((...ghost) => {
    const site = cells.indexOf(...ghost);
    const crossed = facesCrossed(frame, ghost);
    const inside = paths.inDomain(ghost);
    const inlet = crossed.find((face) => setup.faces[face]!.kind === "inlet");
    if (inlet !== undefined) {
      if (!inlets.has(inlet)) inlets.set(inlet, { list: new ItemList(), cells: [] });
      inlets.get(inlet)!.list.add([site]);
      return inlets.get(inlet)!.cells.push(inside);
    }
    const signs = [0, 1].map((axis) =>
      crossed.some((face) => face >> 1 === axis && setup.faces[face]!.kind === "slip") ? -1 : 1
    );
    const shape = level.isActive(inside)
      ? undefined
      : setup.bodies.get(nearestBody(setup.bodies, frame, inside, [0, 0, 0]))!;
    const image = shape
      ? imageOf(level, shape, inside, inside) ?? nearestActive(state, inside)
      : inside;
    const normal = shape
      ? nearestOnSurface(shape, frame.position(...image), frame.spacing).normal
      : [0, 0];
    images.add([site, cells.indexOf(...image)], [...signs, normal[0], normal[1]]);
  });
  const stateAt = (site: Index): ReturnType<typeof slotsAt> => slotsAt(states, site).slice(0, 4);
  const updates: ((time: number) => void)[] = [];
  const tasks = [
    ...images.tasks(scope, ({ indices: [ghost, image], reals: [signX, signY, ...normal] }) => {
      const [density, u, v, temperature] = stateAt(image).map(load);
      const turned: Expr[] = plus([u, v], normal, mul(-2, dot([u, v], normal)));
      return {
        stores: storeAll(stateAt(ghost), [
          density,
          mul(signX, turned[0]),
          mul(signY, turned[1]),
          temperature,
        ]),
      };
    }),
    ...[...inlets].flatMap(([face, { list, cells }]) => {
      const drive = new FaceDrive(state, setup.faces[face]!, `boundaries.${FACE_NAMES[face]}`);
      const inflow = new Inflow(state, drive, FACE_NAMES[face], cells);
      const given = scope.allocate("real", 4, cells.length);
      updates.push((time) => {
        drive.update(time);
        inflow.columnsAt(time)?.forEach((column, k) => scope.backend.write(given, k, 0, column));
      });
      return list.tasks(
        scope,
        ({ indices: [ghost] }) => ({
          stores: storeAll(stateAt(ghost), valuesAt(given, item)),
        }),
      );
    }),
  ];
  return plainBoundaries(
    wallsOf(state, paths),
    [...tasks, ...state.streaming()],
    (time) => updates.forEach((update) => update(time)),
  );
}

/** For a ghost whose image lies beyond a face or in another body. */
function nearestActive({ level }: ShiftedLevel, [x, y]: Triple): Triple {
  let found: Triple = [0, 0, 0];
  let least = Infinity;
  level.active.forEachInterval((start, end, row) => {
    const column = Math.max(start, Math.min(end - 1, x));
    const gap = Math.hypot(column - x, row - y);
    if (gap < least) [found, least] = [[column, row, 0], gap];
  });
  return found;
}
