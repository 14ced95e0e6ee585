/** A scalar's conditions at the sites on the faces. They change what the mirror has brought in. */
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
import type { Carrier } from "./carrier.ts";
import type { Edge } from "./edges.ts";
import { fluxTimeOf } from "./scalar_collision.ts";

/** One site, in a kernel. */
interface Site {
  readonly slots: ReturnType<LevelState["populations"]["beforeCollision"]>;
  readonly number: Index;
  /** The flow's speed into the domain. */
  readonly speed: Expr;
  /** The diffusive flux over the populations' first moment, less what the flow carries. */
  readonly share: Expr;
  readonly value: Expr;
  readonly flux: Expr;
}

/** Gives the rules, and the tasks that note in `gains` what has entered at each site. */
export function nodeTasks(
  { level, populations, scope: keeper, setup: { lattice } }: LevelState,
  carrier: Carrier,
  edges: readonly Edge[],
  gains: Buffer,
): (scope: Scope) => { rules: Task[]; measure: Task[] } {
  const faces = FACE_NAMES.map((name, face) => {
    const [ruled, all] = [new ItemList(), new ItemList()];
    edges.forEach(({ wall, cell, fraction, rules: [{ value, flux }] }, number) => {
      if (wall !== name || fraction > 0) return;
      for (const list of level.isRefilled(cell) ? [all] : [ruled, all]) {
        list.add([number, level.siteAt(cell, WIDE), ...populations.sitesOf(cell)], [value, flux]);
      }
    });
    const { isOpen = false, rules: [{ isFixed }] = [{ isFixed: false }] } = edges.find(({ wall }) =>
      wall === name
    ) ?? {};
    return { face, ruled, all, isOpen, isFixed, outward: outwardComponents(lattice, face) };
  }).sort((a, b) => Number(a.isFixed) - Number(b.isFixed));

  return (scope) => {
    const tasksOf = (
      kind: "ruled" | "all",
      build: (site: Site, face: typeof faces[number]) => Kernel,
    ): Task[] =>
      faces.flatMap((face) =>
        face[kind].tasks(
          keeper,
          ({ indices: [number, site, ...sites], reals: [value, flux] }) =>
            build({
              slots: populations.beforeCollision(sitesFrom(lattice, sites)),
              number,
              speed: face.isOpen
                ? mul(face.face % 2 ? -1 : 1, carrier.momentum(site, face.face >> 1))
                : 0,
              share: sub(1, div(0.5, fluxTimeOf(lattice, carrier.diffusivities(site)[0]))),
              value,
              flux,
            }, face),
          scope,
        )
      );
    return {
      rules: tasksOf("ruled", ({ slots, speed, share, value, flux }, { isFixed, outward }) => {
        const sum = add(...slots.map(load));
        const held = sub(value, sum);
        const free = div(add(mul(speed, sum), div(flux, share)), sub(1, speed));
        const gain = isFixed ? held : select(less(0, speed), held, free);
        const weights = lattice.weights.map((weight, i) => outward[i] < 0 ? weight : 0);
        const total = weights.reduce((a, b) => a + b);
        return {
          stores: slots.map((slot, i) =>
            store(slot, add(load(slot), mul(weights[i] / total, gain)))
          )
            .filter((_, i) => outward[i] < 0),
        };
      }),
      measure: tasksOf("all", ({ slots, number, speed, share }, { outward }) => {
        const known = slots.map(load);
        const carried = mul(speed, add(...known));
        const gain = sub(carried, mul(share, add(dot(known, outward), carried)));
        return { stores: [store({ buffer: gains, component: 0, site: number }, gain)] };
      }),
    };
  };
}
