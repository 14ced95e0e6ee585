/** The conditions of a scalar's populations on links. They change what comes back from plain walls and mirrors. */
import { isBlocked, type Link, reversed } from "../../grid/link.ts";
import type { Task } from "../../kernel/backend.ts";
import { add, div, type Expr, less, mul, select, sub } from "../../kernel/expression.ts";
import { type Address, type Index, load, type Store, store, WIDE } from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import { opposite } from "../../lattice/lattice.ts";
import { type Item, ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Populations } from "../../solver/populations.ts";
import type { AdvectingFlow } from "./advecting_flow.ts";
import type { BoundaryLink, ScalarBoundary } from "./boundary_links.ts";
import { ColoredLists } from "./colored_lists.ts";
import type { OpeningFlows } from "./opening_flows.ts";
import { equilibriumParts } from "./scalar_collision.ts";

/** Without a carrier, a wall that is nearer to a centre than this share of a link is moved off, for stability. */
const MIN_FRACTION = 0.3;

/** A scalar's populations on one level, with all that their boundary rules read. */
export interface PopulationLevel {
  readonly own: LevelState;
  /** The populations h of the mass that holds the scalar. The first release had none. */
  readonly carrier: Populations | undefined;
  readonly advecting: AdvectingFlow;
  readonly boundary: ScalarBoundary;
  /** The scalar at the start of a step, less its offset. */
  valueAt(site: Index): Expr;
}

function keyOf({ cell, direction }: Link): string {
  return `${cell} ${direction}`;
}

/** How many times the fluid gets what a rule adds to a link. That is not 1 where a wall crosses an interface. */
function timesApplied({ exchange }: LevelState, link: Link): number {
  return exchange?.timesApplied?.(link) ?? 1;
}

function adding(slot: Address, gain: Expr): Store {
  return store(slot, add(load(slot), gain));
}

/** The numbers of the links that have a condition to impose. Where a link meets two faces, a fixed value goes first. */
function conditionedLinks(links: readonly BoundaryLink[]): number[] {
  const seen = new Set<string>();
  const order = [...links.keys()].sort((a, b) =>
    Number(links[b].rules[0].isFixed) - Number(links[a].rules[0].isFixed)
  );
  return order.filter((number) => {
    const { nodeFace, isOpen, rules: [{ isFixed, flux }] } = links[number];
    const key = keyOf(links[number]);
    if (nodeFace !== undefined || seen.has(key) || !(isFixed || isOpen || flux)) return false;
    seen.add(key);
    return true;
  });
}

/**
 * The tasks that impose fixed values and fluxes. A flux is added to the population that has bounced. A value
 * is set by anti-bounce-back, g ← 2 h φ_halfway − g. Before a wall at q > ½, φ_halfway lies between the cell's value
 * and the wall's. Behind a nearer wall it follows from the step in g / h between this cell and the one behind.
 *
 * Without a carrier, h is the even part of an equilibrium, a link of an open face adds what the odd part
 * carries, and φ_halfway is extrapolated from the cell.
 */
export function conditionTasks(
  { own, carrier, advecting, boundary: { links, gains }, valueAt }: PopulationLevel,
): Task[] {
  const { level, populations, scope, boundaries, setup: { lattice } } = own;
  const numbers = conditionedLinks(links);
  const changed = new Set(numbers.map((number) => keyOf(links[number])));
  const hasFluidBehind = (link: Link): boolean => {
    const path = boundaries.links.tracer.trace(reversed(link));
    return path.destination === "fluid" && !isBlocked(path) && !changed.has(keyOf(reversed(link)));
  };

  const list = new ItemList();
  for (const number of numbers) {
    const link = links[number];
    const { cell, direction, fraction, isOpen, rules: [{ isFixed, value, flux }] } = link;
    const looksBehind = carrier !== undefined && fraction < 0.5 && hasFluidBehind(link);
    const partner = looksBehind ? opposite(direction) : direction;
    list.add([
      populations.linkSite(cell, direction),
      direction,
      populations.linkSite(cell, partner),
      partner,
      level.siteAt(cell, WIDE),
      number,
    ], [
      carrier ? timesApplied(own, link) : 1,
      Number(isFixed),
      lattice.weights[direction],
      0.5 / Math.max(fraction, carrier ? 0.5 : MIN_FRACTION),
      looksBehind ? 0.5 - fraction : 0,
      value,
      flux,
      Number(isOpen),
      ...lattice.velocities[direction].slice(0, lattice.dimensions),
    ]);
  }

  return list.tasks(scope, ({ indices: [link, direction, behind, back, site, number], reals }) => {
    const [times, isFixed, weight, reach, overshoot, value, flux, isOpen, ...c] = reals;
    const slot = populations.arriving(link, direction);
    const inner = valueAt(site);
    const velocity = lattice.axes.map((axis) => mul(isOpen, advecting.momentum(site, axis)));
    const { even, odd } = equilibriumParts(lattice, velocity, c);
    const mass = carrier ? load(carrier.arriving(link, direction)) : mul(weight, even);
    const flow = carrier ? 0 : mul(-2, weight, odd);

    const valueOn = (link: Index, direction: Index): Expr =>
      div(load(populations.arriving(link, direction)), load(carrier!.arriving(link, direction)));
    const slope = carrier ? sub(valueOn(link, direction), valueOn(behind, back)) : 0;
    const halfway = add(inner, mul(reach, sub(value, inner)), mul(overshoot, slope));
    const held = mul(2, sub(mul(mass, halfway), load(slot)));
    const free = add(mul(flow, select(less(0, flow), value, inner)), flux);
    const gain = select(less(0, isFixed), held, free);
    return {
      stores: [
        adding(slot, gain),
        store({ buffer: gains, component: 0, site: number }, mul(times, gain)),
      ],
    };
  });
}

/**
 * The tasks that share out the flow through each opening among its links, by their weights. A cell that
 * meets the patch only along diagonals which its lattice lacks takes all at rest. Fluid that leaves has the value
 * g / h of its own link. With the cell's value, the outlet would amplify what the collision hardly damps.
 */
export function openingTasks(
  { own, carrier, boundary: { links, openings, gains }, valueAt }: PopulationLevel,
  flows: OpeningFlows,
): Task[] {
  const { level, populations, scope, setup: { lattice: { weights, rest } } } = own;
  const conditioned = new Set(conditionedLinks(links));
  const moving = new ItemList();
  const resting = new ColoredLists();
  openings.forEach(({ cell, links: records }, number) => {
    const total = records.map((record) => links[record])
      .reduce((sum, link) => sum + timesApplied(own, link) * weights[link.direction], 0);
    for (const record of total > 0 ? records : []) {
      const { direction } = links[record];
      moving.add(
        [populations.linkSite(cell, direction), direction, number, record],
        [
          weights[direction] / total,
          timesApplied(own, links[record]),
          Number(conditioned.has(record)),
        ],
      );
    }
    if (total > 0) return;
    resting.add([level.site(cell), level.siteAt(cell, WIDE), number, links.length + number]);
  });

  const alongLink = ({ indices, reals: [share, times, hasRecord] }: Item): Kernel => {
    const [link, direction, number, site] = indices;
    const [g, h] = [populations, carrier!].map((set) => set.arriving(link, direction));
    const { mass, amounts, recorded } = flows.delivery(number, share, [div(load(g), load(h))]);
    const record = { buffer: gains, component: 0, site };
    const sum = add(mul(hasRecord, load(record)), mul(times, recorded[0]));
    return { stores: [adding(h, mass), adding(g, amounts[0]), store(record, sum)] };
  };
  const atRest = ({ indices: [site, wideSite, number, record] }: Item): Kernel => {
    const [g, h] = [populations, carrier!].map(({ buffer }) => ({ buffer, component: rest, site }));
    const { mass, amounts, recorded } = flows.delivery(number, 1, [valueAt(wideSite)]);
    const recording = store({ buffer: gains, component: 0, site: record }, recorded[0]);
    return { stores: [adding(h, mass), adding(g, amounts[0]), recording] };
  };
  return [
    ...flows.tasks(),
    ...moving.tasks(scope, alongLink),
    ...resting.lists.flatMap((list) => list.tasks(scope, atRest)),
  ];
}
