/** The links by which scalars enter or leave a level's fluid. */
import { magnitude, scalarProduct } from "../../base/vector.ts";
import { FACE_NAMES, facesAt } from "../../grid/faces.ts";
import { Items } from "../../grid/items.ts";
import type { Link } from "../../grid/link.ts";
import type { LinkRow } from "../../grid/link_table.ts";
import { mul } from "../../kernel/expression.ts";
import { type Buffer, load } from "../../kernel/memory.ts";
import type { Part } from "../../solver/component.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Scope } from "../../solver/scope.ts";
import type { Mixture } from "./species.ts";

/** The boundary condition of one species on one link, in lattice units and less its offset. */
export interface LinkCondition {
  readonly isFixed: boolean;
  /** The fixed value, or else the value of any fluid that flows in. */
  readonly value: number;
  /** The prescribed amount that enters through this link in each step. */
  readonly flux: number;
}

/**
 * A link to an open face, or to a wall with a condition. A site that lies on a face has one link,
 * of zero length.
 */
export interface BoundaryLink extends Link {
  readonly wall: string;
  readonly fraction: number;
  readonly isOpen: boolean;
  /** The link's weight in sums over a wall. */
  readonly share: number;
  readonly rules: readonly LinkCondition[];
}

/**
 * A level's boundary links along the lattice's first `directions` directions, of which those along
 * the axes come first.
 */
export function boundaryLinksOf(
  { level, setup, units, boundaries: { links: table } }: LevelState,
  { species, initial }: Mixture,
  directions: number,
): BoundaryLink[] {
  const links: BoundaryLink[] = [];
  const { frame } = level;
  for (const wall of [...FACE_NAMES, ...setup.bodies.keys()]) {
    const face = FACE_NAMES.findIndex((name) => name === wall);
    const kind = setup.faces[face]?.kind;
    const shape = setup.bodies.get(wall);
    const isOpen = kind === "inlet" || kind === "outlet";
    if (!isOpen && species.every(({ conditions }) => !conditions.has(wall))) continue;

    const addLink = (row: LinkRow): void => {
      const { cell, direction, fraction } = row;
      if (direction >= directions) return;
      const c = setup.lattice.velocities[direction];
      const center = frame.position(...cell);
      const at = (share: number): number[] =>
        center.map((x, axis) => x + share * frame.spacing * c[axis]);
      const ambient = isOpen ? initial(center) : [];
      // The sides of the cells have more area than the wall, by 1 / |n·c|.
      const area = (): number =>
        magnitude(c) > 1 ? 0 : Math.abs(scalarProduct(c, table.normal(row)));
      const rules = species.map(({ conditions, offset }, k): LinkCondition => {
        const condition = conditions.get(wall);
        const given = condition?.at(at(fraction));
        if (condition?.kind === "value") return { isFixed: true, value: given! - offset, flux: 0 };
        const value = (ambient[k] ?? offset) - offset;
        return { isFixed: false, value, flux: given ? given * area() / units.speed : 0 };
      });
      const share = level.shareOf(cell) /
        (fraction > 0 || shape ? 1 : 2 ** (facesAt(frame, cell).length - 1));
      links.push({ wall, cell, direction, fraction, isOpen, share, rules });
    };

    const leavesAlongNormal = ({ direction, faces }: LinkRow): boolean =>
      faces.includes(face) && magnitude(setup.lattice.velocities[direction]) === 1;
    const isOnNodes = frame.onVertices && !shape;
    const rows = isOnNodes
      ? table.rows("beyondNode").filter(leavesAlongNormal)
      : table.rowsOn(wall);
    for (const row of rows) addLink(row);
  }
  return links;
}

/** Registers a buffer for what each species gains through each boundary link in a step. */
export function inflowState(
  { level, setup: { lattice } }: LevelState,
  links: readonly BoundaryLink[],
  { species }: Mixture,
  scope: Scope,
): Buffer {
  const keys = links.map(({ cell, wall, direction }) => (
    { cell, patch: wall, direction: lattice.velocities[direction] }
  ));
  const names = species.map(({ name }) => name);
  return scope.state("inflow", names, new Items("edges", level, keys), { ifMissing: "warn" });
}

/** The sum over one wall of a buffer that has a site for each link, as a rate in SI units. */
export function inflowThrough(
  wall: string,
  links: readonly BoundaryLink[],
  { buffer, component }: { buffer: Buffer; component: number },
  { units }: LevelState,
  scope: Scope,
): Part {
  const list = new ItemList();
  links.forEach((link, number) => {
    if (link.wall === wall && link.share > 0) list.add([number], [link.share]);
  });
  const tasks = list.tasks(scope, ({ indices: [site], reals: [share] }) => ({
    sums: [mul(share, load({ buffer, component, site }))],
  }));
  return { tasks, scale: units.volume / units.time };
}
