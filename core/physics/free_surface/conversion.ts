/**
 * The free surface's second pass: cells change their phase, so that no liquid cell touches an empty
 * one. Each decides from its own and its neighbours' transition codes alone, so their order does
 * not matter. The mass that a converted cell has too much or too little stays in it, and goes to
 * the interface cells around it at the next step.
 */
import {
  abs,
  add,
  div,
  dot,
  type Expr,
  less,
  max,
  mul,
  select,
  sqrt,
  sub,
} from "../../kernel/expression.ts";
import { load, neighbor, store, storeAll } from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { HERE } from "../../solver/populations.ts";
import { atEquilibrium } from "../boundary/node_rules.ts";
import type { LiquidLevel } from "./liquid_level.ts";
import {
  EMPTY,
  flag,
  INTERFACE,
  isCode,
  isEmpty,
  isInterface,
  isLiquid,
  LIQUID,
  onlyWhere,
} from "./phases.ts";
import { SPEED_LIMIT, type SurfaceScratch, TRANSITION } from "./scratch.ts";

/**
 * Returns the kernel that marks the cells which `conversion` must visit. Its stores may overlap,
 * since all write the same number, and marking too many cells changes nothing.
 */
export function markConversions(
  { setup: { lattice } }: LevelState,
  scratch: SurfaceScratch,
): Kernel {
  const transition = load(scratch.transition(neighbor(HERE)));
  // This is positive for every code but 0 and `stays`.
  const isChanging = sub(abs(sub(transition, TRANSITION.stays / 2)), TRANSITION.stays);
  return onlyWhere(isChanging, {
    stores: lattice.velocities.map((c) => store(scratch.mayConvert(neighbor(c)), 1)),
  });
}

/**
 * Returns the kernel that converts the marked cells, hands them their shares of excess mass, and
 * starts the new interface cells.
 */
export function conversion(
  { phases, vertical, state }: LiquidLevel,
  scratch: SurfaceScratch,
): Kernel {
  const { populations, setup: { lattice } } = state;
  const here = neighbor(HERE);
  const sites = lattice.velocities.slice(0, lattice.rest).map((c) => neighbor(c));
  const around = sites.map((site) => load(scratch.transition(site)));
  const anyNeighbor = (code: number): Expr =>
    flag(less(0, add(...around.map((transition) => flag(isCode(transition, code))))));
  const phase = load(phases.phase(here));
  const own = (code: number): Expr => flag(isCode(load(scratch.transition(here)), code));
  const neighborFills = anyNeighbor(TRANSITION.fills);
  const neighborEmpties = anyNeighbor(TRANSITION.empties);

  // A liquid cell opens into a full interface cell, and an interface cell closes into a liquid one.
  const isNew = less(0, mul(flag(isEmpty(phase)), add(neighborFills, own(TRANSITION.wets))));
  const opens = mul(flag(isLiquid(phase)), neighborEmpties);
  const closes = add(own(TRANSITION.fills), mul(own(TRANSITION.closes), sub(1, neighborEmpties)));
  const dries = mul(own(TRANSITION.empties), sub(1, neighborFills));
  const next = select(
    isNew,
    INTERFACE,
    select(
      less(0, opens),
      INTERFACE + 1,
      select(less(0, closes), LIQUID, select(less(0, dries), EMPTY, phase)),
    ),
  );

  const slots = populations.beforeCollision(neighbor);
  const present = slots.map(load);
  const above = neighbor(vertical.up);
  const received = select(
    isInterface(phase),
    add(...sites.map((site) => load(scratch.massShare(site)))),
    select(
      isCode(load(scratch.transition(above)), TRANSITION.falls),
      load(scratch.massShare(above)),
      0,
    ),
  );
  // A liquid cell's mass leaves out its density, so that is added on opening and removed on closing.
  const turned = sub(opens, closes);
  const deviation = add(...present);
  const densityChange = select(less(0, abs(turned)), mul(turned, add(1, deviation)), 0);

  // A new cell starts at the gas's pressure, with the mean velocity of the interface cells around it.
  const interfaces = add(...around.map((transition) => flag(less(0, transition))));
  const weight = div(1, max(interfaces, 1));
  const unlimited = lattice.axes.map((axis) =>
    select(
      isNew,
      mul(weight, add(...sites.map((site) => load(scratch.velocity(site)[axis])))),
      load(scratch.velocity(here)[axis]),
    )
  );
  const speed = sqrt(dot(unlimited, unlimited));
  const velocity = unlimited.map((u) => mul(u, div(SPEED_LIMIT, max(speed, SPEED_LIMIT))));

  const isTooFast = mul(flag(less(SPEED_LIMIT, speed)), sub(1, own(TRANSITION.stays)));
  const isReset = less(0, add(flag(isNew), isTooFast));
  const densityDeviation = select(isNew, 0, deviation);
  const equilibrium = state.populationsOf(atEquilibrium(state, { densityDeviation, velocity }));

  const hasChanged = less(0, add(abs(sub(next, phase)), abs(received)));
  return onlyWhere(load(scratch.mayConvert(here)), {
    stores: [
      ...storeAll(slots, equilibrium.map((value, i) => select(isReset, value, present[i]))),
      store(phases.phase(here), next),
      store(phases.mass(here), add(add(load(phases.mass(here)), densityChange), received)),
      store(phases.busy(here), select(hasChanged, 1, load(phases.busy(here)))),
      store(scratch.mayConvert(here), 0),
    ],
  });
}
