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

/** What a link's wall means for one species, in lattice units and less the offset. */
export interface EdgeRule {
  readonly isFixed: boolean;
  /** The fixed value, or else that of any inflow. */
  readonly value: number;
  /** Through this link, at each step. */
  readonly flux: number;
}

/** A link to an open face, or to a wall with a condition. A site on a face has one, of no length. */
export interface Edge extends Link {
  readonly wall: string;
  readonly fraction: number;
  readonly isOpen: boolean;
  /** How much it counts in sums. */
  readonly share: number;
  readonly rules: readonly EdgeRule[];
}

/** The edges along the first so many directions, which begin with those along the axes. */
export function edgesOf(
  { level, setup, units, boundaries: { links } }: LevelState,
  { species, initial }: Mixture,
  directions: number,
): Edge[] {
  const edges: Edge[] = [];
  const { frame } = level;
  for (const wall of [...FACE_NAMES, ...setup.bodies.keys()]) {
    const face = FACE_NAMES.findIndex((name) => name === wall);
    const kind = setup.faces[face]?.kind;
    const shape = setup.bodies.get(wall);
    const isOpen = kind === "inlet" || kind === "outlet";
    if (!isOpen && species.every(({ conditions }) => !conditions.has(wall))) continue;
    const addEdge = (row: LinkRow): void => {
      const { cell, direction, fraction } = row;
      if (direction >= directions) return;
      const c = setup.lattice.velocities[direction];
      const center = frame.position(...cell);
      const at = (share: number): number[] =>
        center.map((x, axis) => x + share * frame.spacing * c[axis]);
      const ambient = isOpen ? initial(center) : [];
      // The sides of the cells have more area than the wall, by 1 / |n·c|.
      const area = (): number =>
        magnitude(c) > 1 ? 0 : Math.abs(scalarProduct(c, links.normal(row)));
      const rules = species.map(({ conditions, offset }, k): EdgeRule => {
        const condition = conditions.get(wall);
        const given = condition?.at(at(fraction));
        if (condition?.kind === "value") return { isFixed: true, value: given! - offset, flux: 0 };
        return {
          isFixed: false,
          value: (ambient[k] ?? offset) - offset,
          flux: given ? given * area() / units.speed : 0,
        };
      });
      const share = level.shareOf(cell) /
        (fraction > 0 || shape ? 1 : 2 ** (facesAt(frame, cell).length - 1));
      edges.push({ wall, cell, direction, fraction, isOpen, share, rules });
    };
    const leavesAlongNormal = ({ direction, faces }: LinkRow): boolean =>
      faces.includes(face) && magnitude(setup.lattice.velocities[direction]) === 1;
    const isOnNodes = frame.onVertices && !shape;
    const rows = isOnNodes
      ? links.rows("beyondNode").filter(leavesAlongNormal)
      : links.rowsOn(wall);
    for (const row of rows) addEdge(row);
  }
  return edges;
}

/** Declares a buffer for what each species gains through each edge in a step. */
export function inflowState(
  { level, setup: { lattice } }: LevelState,
  edges: readonly Edge[],
  { species }: Mixture,
  scope: Scope,
): Buffer {
  const keys = edges.map(({ cell, wall, direction }) => (
    { cell, patch: wall, direction: lattice.velocities[direction] }
  ));
  const names = species.map(({ name }) => name);
  return scope.state("inflow", names, new Items("edges", level, keys), { ifMissing: "warn" });
}

/** The sum over one wall of a buffer that has a site for each edge, as a rate in SI units. */
export function inflowThrough(
  wall: string,
  edges: readonly Edge[],
  { buffer, component }: { buffer: Buffer; component: number },
  { units }: LevelState,
  scope: Scope,
): Part {
  const list = new ItemList();
  edges.forEach((edge, number) =>
    edge.wall === wall && edge.share > 0 && list.add([number], [edge.share])
  );
  return {
    tasks: list.tasks(
      scope,
      ({ indices: [site], reals: [share] }) => ({
        sums: [mul(share, load({ buffer, component, site }))],
      }),
    ),
    scale: units.volume / units.time,
  };
}
