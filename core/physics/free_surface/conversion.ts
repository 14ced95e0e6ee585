/**
 * The surface's second pass: cells change their phase, so that no liquid cell touches an empty one. Each decides from
 * its neighbours' news alone, and so their order does not matter. What a converted cell has too much or too little
 * stays in it, and goes to the interface cells around it at the next step.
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
import { tensor } from "../../lattice/cell.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { HERE } from "../../solver/populations.ts";
import type { LiquidLevel } from "./liquid_level.ts";
import { NEWS, type Notes, TOP_SPEED } from "./notes.ts";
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

/** Marks the cells that `conversion` must visit. Marking more changes nothing, and all write the same number. */
export function stamping({ setup: { lattice } }: LevelState, notes: Notes): Kernel {
  return onlyWhere(sub(abs(sub(load(notes.news(neighbor(HERE))), NEWS.stays / 2)), NEWS.stays), {
    stores: lattice.velocities.map((c) => store(notes.stamp(neighbor(c)), 1)),
  });
}

export function conversion({ phases, vertical, state }: LiquidLevel, notes: Notes): Kernel {
  const { populations, setup: { lattice } } = state;
  const here = neighbor(HERE);
  const sites = lattice.velocities.slice(0, lattice.rest).map((c) => neighbor(c));
  const heard = sites.map((site) => load(notes.news(site)));
  const anyNeighbor = (code: number): Expr =>
    flag(less(0, add(...heard.map((news) => flag(isCode(news, code))))));
  const phase = load(phases.phase(here));
  const own = (code: number): Expr => flag(isCode(load(notes.news(here)), code));
  const [spills, drains] = [NEWS.fills, NEWS.empties].map(anyNeighbor);

  const isBorn = less(0, mul(flag(isEmpty(phase)), add(spills, own(NEWS.wakes))));
  const opens = mul(flag(isLiquid(phase)), drains);
  const closes = add(own(NEWS.fills), mul(own(NEWS.closes), sub(1, drains)));
  const dries = mul(own(NEWS.empties), sub(1, spills));
  const next = select(
    isBorn,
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
  const taken = select(
    isInterface(phase),
    add(...sites.map((site) => load(notes.share(site)))),
    select(isCode(load(notes.news(above)), NEWS.falls), load(notes.share(above)), 0),
  );
  const turned = sub(opens, closes);
  const deviation = add(...present);
  const density = select(less(0, abs(turned)), mul(turned, add(1, deviation)), 0);

  // A new cell starts at the gas's pressure, with the mean velocity of the interface cells around it.
  const share = div(1, max(add(...heard.map((news) => flag(less(0, news)))), 1));
  const wanted = lattice.axes.map((axis) =>
    select(
      isBorn,
      mul(share, add(...sites.map((site) => load(notes.velocity(site)[axis])))),
      load(notes.velocity(here)[axis]),
    )
  );
  const speed = sqrt(dot(wanted, wanted));
  const velocity = wanted.map((u) => mul(u, div(TOP_SPEED, max(speed, TOP_SPEED))));
  const isReset = less(
    0,
    add(flag(isBorn), mul(flag(less(TOP_SPEED, speed)), sub(1, own(NEWS.stays)))),
  );
  const densityDeviation = select(isBorn, 0, deviation);
  const inertia = state.isCompressible ? add(1, densityDeviation) : 1;
  const fresh = state.populationsOf({
    lattice,
    densityDeviation,
    velocity,
    momentum: velocity.map((u) => mul(inertia, u)),
    impulse: state.acceleration.map((a) => mul(-0.5, a, inertia)),
    stress: tensor(lattice, () => 0),
  });
  const hasChanged = less(0, add(abs(sub(next, phase)), abs(taken)));
  return onlyWhere(load(notes.stamp(here)), {
    stores: [
      ...storeAll(slots, fresh.map((value, i) => select(isReset, value, present[i]))),
      store(phases.phase(here), next),
      store(phases.mass(here), add(add(load(phases.mass(here)), density), taken)),
      store(phases.busy(here), select(hasChanged, 1, load(phases.busy(here)))),
      store(notes.stamp(here), 0),
    ],
  });
}
