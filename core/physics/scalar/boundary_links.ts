/** The links and the cells by which scalars enter or leave a level's fluid. */
import { getOrAdd } from "../../base/maps.ts";
import type { Triple } from "../../base/triple.ts";
import { magnitude, scalarProduct } from "../../base/vector.ts";
import { pointOf } from "../../geometry/shape.ts";
import { FACE_NAMES, facesAt } from "../../grid/faces.ts";
import { Items } from "../../grid/items.ts";
import type { Link } from "../../grid/link.ts";
import type { LinkRow } from "../../grid/link_table.ts";
import { hostTask, type Task } from "../../kernel/backend.ts";
import { mul, plus, uniform } from "../../kernel/expression.ts";
import { type Buffer, item, load, slotsAt, storeAll, valuesAt } from "../../kernel/memory.ts";
import type { LoadTerms } from "../../solver/boundaries.ts";
import type { Part } from "../../solver/component.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Scope } from "../../solver/scope.ts";
import { outflowsOfLinks } from "../boundary/link_loads.ts";
import type { Mixture } from "./species.ts";

/** The boundary condition of one species on one link, in lattice units and less its offset. */
export interface LinkCondition {
  readonly isFixed: boolean;
  /** The fixed value, or else the value of any fluid that flows in. */
  readonly value: number;
  /** The prescribed amount that enters through this link in each step. */
  readonly flux: number;
}

/** A place where scalars cross the fluid's boundary. */
interface Passage {
  readonly cell: Triple;
  /** The face, the body, or the patch with a condition of its own. */
  readonly wall: string;
  /** The patch of that wall which holds the place, if it is only a name. */
  readonly alias: string | undefined;
  /** The weight in sums over a wall. */
  readonly share: number;
  readonly rules: readonly LinkCondition[];
}

/** A link to an open patch, or to a wall with a condition. */
export interface BoundaryLink extends Link, Passage {
  readonly fraction: number;
  /** For the one link of a site that lies on a face: the face's place in `FACE_NAMES`. */
  readonly nodeFace: number | undefined;
  /** Whether the link's own rule lets the flow carry scalars. If not, an `Opening` does so where fluid passes. */
  readonly isOpen: boolean;
}

/** A cell's part of an inlet, an outlet or a wall that blows. */
export interface Opening extends Passage {
  /** One of the flow's links from the cell to the patch, along an axis if there is such a link. */
  readonly row: LinkRow;
  /** The places in `ScalarBoundary.links` of the cell's links to the patch. */
  readonly links: number[];
}

/** Where scalars cross the boundary of one level, and what they have gained there in the last step. */
export class ScalarBoundary {
  readonly links: BoundaryLink[] = [];
  readonly openings: Opening[] = [];
  /** The parts of the flow's mass that leaves through the patches. */
  readonly outflows: readonly LoadTerms[];
  /** What each species has gained in the last step: a site for each link, and then one for each opening. */
  readonly gains: Buffer;
  /** The mean gains over the last step of level 0. Those of a finer level alternate from step to step. */
  readonly #means: Buffer;
  /** How many of this level's steps make up those means. */
  readonly #steps: number;

  /** Links are kept for the lattice's first `directions` directions, of which those along the axes come first. */
  constructor(
    readonly state: LevelState,
    readonly mixture: Mixture,
    readonly directions: number,
    openPatches: ReadonlySet<string>,
    scope: Scope,
  ) {
    const { level, setup: { bodies, patches, lattice, corrections, timing } } = state;
    this.outflows = state.boundaries.outflows ?? outflowsOfLinks(state, () => true);
    const ownPatches = [...patches].filter(([, { boundary }]) => boundary).map(([name]) => name);
    for (const wall of [...FACE_NAMES, ...bodies.keys(), ...ownPatches]) {
      this.#addWall(wall, openPatches.has(wall));
    }

    const keyOf = ({ cell, wall }: Passage, direction: number) => (
      { cell, patch: wall, direction: lattice.velocities[direction] }
    );
    const keys = [
      ...this.links.map((link) => keyOf(link, link.direction)),
      ...this.openings.map((opening) => keyOf(opening, lattice.rest)),
    ];
    const names = mixture.species.map(({ name }) => name);
    const isAveraged = corrections.has("scalarMass") && !level.frame.onVertices;
    this.#steps = isAveraged ? timing.subSteps ** level.index : 1;
    this.#means = scope.state("inflow", names, new Items("edges", level, keys), {
      ifMissing: "warn",
    });
    this.gains = this.#steps > 1 ? scope.allocate("real", names.length, keys.length) : this.#means;
  }

  /** The tasks that add a step's gains to the means. `steps` counts the steps begun on each level. */
  averaging(steps: () => readonly number[], scope: Scope): Task[] {
    const count = this.links.length + this.openings.length;
    if (this.#steps === 1 || count === 0) return [];

    const kept = uniform(0);
    const start = hostTask(() => {
      kept.value = Number((steps()[this.state.level.index] - 1) % this.#steps !== 0);
    });
    const earlier = valuesAt(this.#means, item).map((mean) => mul(kept, mean));
    const means = plus(earlier, valuesAt(this.gains, item), 1 / this.#steps);
    return [start, scope.list(count, { stores: storeAll(slotsAt(this.#means, item), means) })];
  }

  /** What one species has gained through a face, a body or a patch, as a rate in SI units. */
  inflow(name: string, component: number, scope: Scope): Part {
    const list = new ItemList();
    [...this.links, ...this.openings].forEach(({ wall, alias, share }, number) => {
      if ((wall === name || alias === name) && share > 0) list.add([number], [share]);
    });
    const tasks = list.tasks(scope, ({ indices: [site], reals: [share] }) => ({
      sums: [mul(share, load({ buffer: this.#means, component, site }))],
    }));
    return { tasks, scale: this.state.units.volume / this.state.units.time };
  }

  #addWall(wall: string, isOpen: boolean): void {
    const { level, setup, boundaries: { links: table } } = this.state;
    const aliases = [...setup.patches].filter(([, { on, boundary }]) => on === wall && !boundary)
      .map(([name]) => name);
    const hasCondition = (name: string | undefined): boolean =>
      name !== undefined && this.mixture.species.some(({ conditions }) => conditions.has(name));
    if (!isOpen && ![wall, ...aliases].some(hasCondition)) return;

    const whole = setup.patches.get(wall)?.on ?? wall;
    const face = FACE_NAMES.findIndex((name) => name === whole);
    const nodeFace = level.frame.onVertices && face >= 0 ? face : undefined;
    const leavesAlongNormal = (row: LinkRow): boolean =>
      row.faces.includes(face) && magnitude(setup.lattice.velocities[row.direction]) === 1 &&
      table.namesOf(row, row).includes(wall);
    const rows = nodeFace === undefined
      ? table.rowsOn(wall)
      : table.rows("beyondNode").filter(leavesAlongNormal);
    const hasOpenings = isOpen && nodeFace === undefined && setup.corrections.has("scalarMass");

    const openings = new Map<number, Opening>();
    for (const row of rows) {
      const { cell, direction, fraction } = row;
      const alias = table.namesOf(row, row).find((name) => aliases.includes(name));
      const isLink = direction < this.directions && (isOpen || [wall, alias].some(hasCondition));
      const isInOpening = hasOpenings && row.patch!.name === wall;
      if (!isLink && !isInOpening) continue;

      const facesMet = nodeFace === undefined ? 1 : facesAt(level.frame, cell).length;
      const share = level.shareOf(cell) / 2 ** (facesMet - 1);
      const passage = { cell, wall, alias, share, rules: this.#rulesOn(row, wall, alias, isOpen) };
      if (isLink) {
        this.links.push({
          ...passage,
          direction,
          fraction,
          nodeFace,
          isOpen: isOpen && !hasOpenings,
        });
      }
      if (!isInOpening) continue;
      const opening = getOrAdd(
        openings,
        level.site(cell),
        () => ({ ...passage, row, links: [] }),
      );
      if (isLink) opening.links.push(this.links.length - 1);
    }

    // At the rim of an inlet, links to the wall beside it may deliver some of its flow.
    for (const link of hasOpenings ? this.outflows.flatMap((terms) => [...terms.on(wall)]) : []) {
      const { cell, direction } = link;
      getOrAdd(openings, level.site(cell), () => {
        const row = { cell, direction, ...table.tracer.trace(link) };
        const rules = this.#rulesOn(row, wall, undefined, true);
        return { cell, wall, alias: undefined, share: level.shareOf(cell), rules, row, links: [] };
      });
    }
    for (const opening of openings.values()) this.openings.push(opening);
  }

  /** A patch that is only a name has the condition of its wall, unless it is given another. */
  #rulesOn(
    row: LinkRow,
    wall: string,
    alias: string | undefined,
    isOpen: boolean,
  ): LinkCondition[] {
    const { level: { frame }, setup, units, boundaries: { links: table } } = this.state;
    const { species, initial } = this.mixture;
    const c = setup.lattice.velocities[row.direction];
    const center = frame.position(...row.cell);
    const onWall = center.map((x, axis) => x + row.fraction * frame.spacing * c[axis]);
    const ambient = isOpen ? initial(center) : [];
    // The sides of the cells have more area than the wall, by 1 / |n·c|.
    const area = (): number => magnitude(c) > 1 ? 0 : Math.abs(scalarProduct(c, table.normal(row)));
    // A periodic image of a body has the values of the body itself.
    const position = (): number[] =>
      row.patch!.shape?.original(pointOf(onWall)).slice(0, onWall.length) ?? onWall;

    return species.map(({ conditions, offset }, k) => {
      const condition = conditions.get(alias ?? wall) ?? conditions.get(wall);
      const given = condition?.at(position());
      if (condition?.kind === "value") return { isFixed: true, value: given! - offset, flux: 0 };
      const value = (ambient[k] ?? offset) - offset;
      return { isFixed: false, value, flux: given ? given * area() / units.speed : 0 };
    });
  }
}
