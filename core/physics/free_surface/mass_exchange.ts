/**
 * The surface's first pass (Thürey and Rüde 2008, eqs. 10 to 14): interface cells exchange mass along their links,
 * rebuild what comes from the gas, and say what they would turn into.
 *
 * Only the populations from empty cells are rebuilt. The paper also rebuilds those on the gas side of the normal,
 * which discards what a neighbour has sent, and is less accurate (Schwarzmeier and Rüde 2023).
 */
import { directionOf, opposite } from "../../lattice/lattice.ts";
import {
  abs,
  add,
  div,
  dot,
  type Expr,
  less,
  max,
  mul,
  neg,
  select,
  square,
  sub,
} from "../../kernel/expression.ts";
import { load, neighbor, store, storeAll } from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import { cellOf } from "../../lattice/cell.ts";
import { HERE } from "../../solver/populations.ts";
import type { LiquidLevel } from "./liquid_level.ts";
import { NEWS, type Notes, TOP_SPEED } from "./notes.ts";
import {
  clamp,
  fillIn,
  flag,
  INTERFACE,
  isEmpty,
  isInterface,
  isLiquid,
  onlyWhere,
} from "./phases.ts";

/** A cell converts only so far past full or empty, or it would flicker. */
const HYSTERESIS = 1e-3;

/** Away from any liquid cell, an interface cell with less than this fill is given up. */
const LEAST_FILL = 0.1;

/** Spray that has gathered on the ground becomes an interface cell at this fill. */
const PUDDLE = 0.3;

/** The most mass per step that a liquid cell with no surface near it settles by its density. */
const SETTLING = 2e-3;

/** The cells of free fall after which the surface no longer counts as hydrostatic. */
const FALL = 2;

/**
 * The density's deviation halfway along each link to the gas. The paper has zero, which puts the surface on a cell's
 * side whatever its fill, so that a wave lower than a cell never swings back. Where the surface is level and slow, we
 * add the weight of the liquid between its true height and the link. This is our own addition.
 */
function surfaceDensities(
  { vertical: { axis, sign, hasGravity }, state: { acceleration, setup: { lattice } } }:
    LiquidLevel,
  [below, own, above]: readonly Expr[],
  velocity: readonly Expr[],
): Expr[] {
  const gravity = abs(acceleration[axis]);
  const weight = hasGravity
    ? mul(
      max(sub(below, above), 0),
      max(sub(gravity, mul(0.5 / FALL, square(velocity[axis]))), 0),
    )
    : 0;
  return lattice.velocities.map((c) => mul(3, weight, sub(own, 0.5 + 0.5 * sign * c[axis])));
}

/** `isFalling` is 1 in the steps in which spray moves down a cell. */
export function massExchange(liquid: LiquidLevel, notes: Notes, isFalling: Expr): Kernel {
  const { phases, vertical, state } = liquid;
  const { populations, setup: { lattice, collision } } = state;
  const { velocities, weights, rest } = lattice;
  const here = neighbor(HERE);
  const own = load(phases.earlier(here));
  const held = load(phases.mass(here));
  const around = velocities.slice(0, rest).map((c) => load(phases.earlier(neighbor(c))));
  const [below, above] = [vertical.down, vertical.up].map((c) => around[directionOf(lattice, c)]);
  const count = (test: typeof isEmpty): Expr => add(...around.map((phase) => flag(test(phase))));
  const [empties, liquids, takers] = [isEmpty, isLiquid, isInterface].map(count);
  const onSurface = (value: Expr, otherwise: Expr): Expr =>
    select(isInterface(own), value, otherwise);

  const sent = populations.afterCollision(neighbor).map(load);
  const slots = populations.beforeCollision(neighbor);
  const { velocity } = cellOf(lattice, sent, {
    acceleration: state.acceleration.map(neg),
    equilibrium: collision.method.equilibrium,
  });
  const densities = surfaceDensities(liquid, [below, own, above].map(fillIn), velocity);
  const arrived = around.map((phase, i) => {
    const flux = sub(
      mul(4.5, square(dot(velocity, velocities[i & ~1]))),
      mul(1.5, dot(velocity, velocity)),
    );
    const rebuilt = sub(mul(2 * weights[i], add(densities[i], flux)), sent[i]);
    const streamed = load(slots[opposite(i)]);
    return onSurface(select(isEmpty(phase), rebuilt, streamed), streamed);
  });
  const mass = add(
    held,
    add(...around.map((phase, i) => {
      const area = select(isInterface(phase), sub(mul(0.5, add(own, phase)), INTERFACE), 1);
      return select(isEmpty(phase), 0, mul(area, sub(arrived[i], sent[i])));
    })),
  );
  const fill = div(mass, add(1, add(...arrived, sent[rest])));

  const isAlone = sub(1, flag(less(0, liquids)));
  const tap = load(notes.tap(here));
  const hangs = mul(flag(isEmpty(below)), sub(1, flag(isInterface(above))));
  const dries = add(
    flag(less(fill, -HYSTERESIS)),
    mul(isAlone, add(flag(less(fill, LEAST_FILL)), mul(hangs, flag(less(fill, 1))))),
  );
  const stays = select(less(TOP_SPEED ** 2, dot(velocity, velocity)), NEWS.brakes, NEWS.stays);
  const request = select(
    less(tap, mul(dries, sub(1, tap))),
    NEWS.empties,
    select(
      less(0, empties),
      select(less(1 + HYSTERESIS, fill), NEWS.fills, stays),
      select(less(0.5, add(liquids, fill)), NEWS.closes, stays),
    ),
  );

  // Any other cell hands its mass to the surface; or settles it; or, in the gas, lets it fall.
  const ground = load(notes.ground(here));
  const isDry = flag(isEmpty(own));
  const hasMass = flag(less(0, abs(held)));
  const shares = mul(hasMass, flag(less(0, takers)));
  const keeps = sub(hasMass, shares);
  const wakes = mul(isDry, max(tap, mul(keeps, ground, flag(less(PUDDLE, held)))));
  const falls = mul(keeps, isDry, sub(1, ground), sub(1, tap), isFalling);
  const settled = mul(keeps, sub(1, isDry), clamp(held, -SETTLING, SETTLING));
  const gives = mul(add(shares, falls), sub(1, wakes));
  const news = onSurface(
    request,
    select(less(0, wakes), NEWS.wakes, add(mul(NEWS.shares, shares), mul(NEWS.falls, falls))),
  );
  const kept = onSurface(mass, select(less(0, gives), 0, sub(held, settled)));

  return onlyWhere(load(phases.busy(here)), {
    stores: [
      ...arrived.map((value, i) => store(slots[opposite(i)], value)),
      store(slots[rest], add(sent[rest], onSurface(0, settled))),
      store(phases.phase(here), onSurface(add(INTERFACE, clamp(fill, 0, 1)), own)),
      store(phases.mass(here), kept),
      store(phases.busy(here), flag(less(0, add(abs(news), abs(kept))))),
      store(notes.news(here), news),
      store(notes.share(here), onSurface(0, mul(gives, div(held, max(takers, 1))))),
      ...storeAll(notes.velocity(here), velocity.map((u) => onSurface(u, 0))),
    ],
  });
}
