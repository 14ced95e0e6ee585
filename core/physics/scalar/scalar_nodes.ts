/**
 * A scalar's conditions at the sites that lie on faces. They correct the populations that the
 * mirror rule has reflected.
 */
import { FACE_NAMES } from "../../grid/faces.ts";
import type { Task } from "../../kernel/backend.ts";
import { add, div, dot, type Expr, less, mul, select, sub } from "../../kernel/expression.ts";
import { type Buffer, type Index, load, store, WIDE } from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { sitesFrom } from "../../solver/populations.ts";
import type { Scope } from "../../solver/scope.ts";
import { outwardComponents } from "../boundary/node_rules.ts";
import type { AdvectingFlow } from "./advecting_flow.ts";
import type { BoundaryLink } from "./boundary_links.ts";
import { fluxTimeOf } from "./scalar_collision.ts";

/** What a kernel knows of one site on a face. */
interface Site {
  readonly slots: ReturnType<LevelState["populations"]["beforeCollision"]>;
  readonly number: Index;
  /** The flow's speed into the domain. */
  readonly speed: Expr;
  /** The diffusive flux over the populations' first moment, less what the flow carries. */
  readonly fluxFactor: Expr;
  readonly value: Expr;
  readonly flux: Expr;
}

/**
 * Returns a function that makes two lists of tasks: `rules` impose the conditions, and `measure`
 * stores in `gains` what has entered at each site.
 */
export function nodeTasks(
  { level, populations, scope: levelScope, setup: { lattice } }: LevelState,
  advecting: AdvectingFlow,
  links: readonly BoundaryLink[],
  gains: Buffer,
): (scope: Scope) => { rules: Task[]; measure: Task[] } {
  const faces = FACE_NAMES.map((name, face) => {
    // A site that another level refills is measured, but gets no rule.
    const ruled = new ItemList();
    const all = new ItemList();
    links.forEach(({ wall, cell, fraction, rules: [{ value, flux }] }, number) => {
      if (wall !== name || fraction > 0) return;
      for (const list of level.isRefilled(cell) ? [all] : [ruled, all]) {
        list.add([number, level.siteAt(cell, WIDE), ...populations.sitesOf(cell)], [value, flux]);
      }
    });
    const first = links.find(({ wall }) => wall === name);
    const isOpen = first?.isOpen ?? false;
    const isFixed = first?.rules[0].isFixed ?? false;
    return { face, ruled, all, isOpen, isFixed, outward: outwardComponents(lattice, face) };
  }).sort((a, b) => Number(a.isFixed) - Number(b.isFixed));

  return (scope) => {
    const tasksOf = (
      kind: "ruled" | "all",
      build: (site: Site, face: typeof faces[number]) => Kernel,
    ): Task[] =>
      faces.flatMap((face) =>
        face[kind].tasks(
          levelScope,
          ({ indices: [number, site, ...sites], reals: [value, flux] }) =>
            build({
              slots: populations.beforeCollision(sitesFrom(lattice, sites)),
              number,
              speed: face.isOpen
                ? mul(face.face % 2 ? -1 : 1, advecting.momentum(site, face.face >> 1))
                : 0,
              fluxFactor: sub(1, div(0.5, fluxTimeOf(lattice, advecting.diffusivities(site)[0]))),
              value,
              flux,
            }, face),
          scope,
        )
      );
    return {
      rules: tasksOf("ruled", ({ slots, speed, fluxFactor, value, flux }, { isFixed, outward }) => {
        const sum = add(...slots.map(load));
        const held = sub(value, sum);
        const free = div(add(mul(speed, sum), div(flux, fluxFactor)), sub(1, speed));
        const gain = isFixed ? held : select(less(0, speed), held, free);
        const weights = lattice.weights.map((weight, i) => outward[i] < 0 ? weight : 0);
        const total = weights.reduce((a, b) => a + b);
        const stores = slots.map((slot, i) =>
          store(slot, add(load(slot), mul(weights[i] / total, gain)))
        );
        return { stores: stores.filter((_, i) => outward[i] < 0) };
      }),
      measure: tasksOf("all", ({ slots, number, speed, fluxFactor }, { outward }) => {
        const known = slots.map(load);
        const carried = mul(speed, add(...known));
        const gain = sub(carried, mul(fluxFactor, add(dot(known, outward), carried)));
        return { stores: [store({ buffer: gains, component: 0, site: number }, gain)] };
      }),
    };
  };
}
