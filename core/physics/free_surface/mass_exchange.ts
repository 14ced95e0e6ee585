/**
 * The free surface's first pass (Thürey and Rüde 2008): interface cells exchange mass along their
 * links, rebuild the populations that come from the gas, and record what they would turn into. With
 * f* the populations after the collision, ī the direction opposite to i, and ε = m/ρ the fill,
 *
 *     Δm = Σᵢ Aᵢ (f*_ī(x + cᵢ) − f*ᵢ(x)),
 *     f_ī(x) = f_eq,i(ρ_gas, u) + f_eq,ī(ρ_gas, u) − f*ᵢ(x)   if x + cᵢ is empty.
 *
 * Aᵢ is 1 towards a liquid cell, the mean of the two fills towards an interface cell, and 0 towards
 * an empty one.
 *
 * Only the populations from empty cells are rebuilt. The paper also rebuilds those on the gas side
 * of the normal, which discards what a neighbour has sent, and is less accurate (Schwarzmeier and
 * Rüde 2023).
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
import { SPEED_LIMIT, type SurfaceScratch, TRANSITION } from "./scratch.ts";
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

/** A cell converts only when its fill is this far past full or empty, or it would flicker. */
const HYSTERESIS = 1e-3;

/** Away from any liquid cell, an interface cell with less than this fill is given up. */
const MIN_FILL = 0.1;

/** Spray that has gathered on the ground becomes an interface cell at this fill. */
const PUDDLE_FILL = 0.3;

/** The most excess mass per step that a liquid cell with no interface neighbour moves into its density. */
const MAX_SETTLED_MASS = 2e-3;

/** The surface no longer counts as hydrostatic at the speed of a free fall through this many cells. */
const FREE_FALL_CELLS = 2;

/**
 * The density's deviation halfway along each link to the gas. The paper has zero, which puts the surface on a cell's
 * side whatever its fill, so that a wave lower than a cell never swings back. Where the surface is level and slow, we
 * add the weight of the liquid between its true height and the link. This is our own addition.
 */
function surfaceDensities(
  { vertical, state }: LiquidLevel,
  [below, own, above]: readonly Expr[],
  velocity: readonly Expr[],
): Expr[] {
  const { axis, sign, hasGravity } = vertical;
  const gravity = abs(state.acceleration[axis]);
  const weight = hasGravity
    ? mul(
      max(sub(below, above), 0),
      max(sub(gravity, mul(0.5 / FREE_FALL_CELLS, square(velocity[axis]))), 0),
    )
    : 0;
  return state.setup.lattice.velocities.map((c) =>
    mul(3, weight, sub(own, 0.5 + 0.5 * sign * c[axis]))
  );
}

/**
 * Returns the kernel of the mass exchange. `isFalling` is 1 in the steps in which spray moves down
 * a cell.
 */
export function massExchange(
  liquid: LiquidLevel,
  scratch: SurfaceScratch,
  isFalling: Expr,
): Kernel {
  const { phases, vertical, state } = liquid;
  const { populations, setup: { lattice, collision } } = state;
  const { velocities, weights, rest } = lattice;
  const here = neighbor(HERE);

  const own = load(phases.earlier(here));
  const storedMass = load(phases.mass(here));
  const around = velocities.slice(0, rest).map((c) => load(phases.earlier(neighbor(c))));
  const below = around[directionOf(lattice, vertical.down)];
  const above = around[directionOf(lattice, vertical.up)];
  const count = (test: typeof isEmpty): Expr => add(...around.map((phase) => flag(test(phase))));
  const empties = count(isEmpty);
  const liquids = count(isLiquid);
  const interfaces = count(isInterface);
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
    // Opposite directions share this term, so both take it from the even one.
    const quadratic = sub(
      mul(4.5, square(dot(velocity, velocities[i & ~1]))),
      mul(1.5, dot(velocity, velocity)),
    );
    const rebuilt = sub(mul(2 * weights[i], add(densities[i], quadratic)), sent[i]);
    const streamed = load(slots[opposite(i)]);
    return onSurface(select(isEmpty(phase), rebuilt, streamed), streamed);
  });

  const exchanged = around.map((phase, i) => {
    const area = select(isInterface(phase), sub(mul(0.5, add(own, phase)), INTERFACE), 1);
    return select(isEmpty(phase), 0, mul(area, sub(arrived[i], sent[i])));
  });
  const mass = add(storedMass, add(...exchanged));
  const fill = div(mass, add(1, add(...arrived, sent[rest])));

  // An interface cell decides from its fill what it would turn into. At an inlet it never empties.
  const hasNoLiquidNeighbor = sub(1, flag(less(0, liquids)));
  const atInlet = load(scratch.atInlet(here));
  const hangs = mul(flag(isEmpty(below)), sub(1, flag(isInterface(above))));
  const dries = add(
    flag(less(fill, -HYSTERESIS)),
    mul(hasNoLiquidNeighbor, add(flag(less(fill, MIN_FILL)), mul(hangs, flag(less(fill, 1))))),
  );
  const stays = select(
    less(SPEED_LIMIT ** 2, dot(velocity, velocity)),
    TRANSITION.slows,
    TRANSITION.stays,
  );
  const surfaceTransition = select(
    less(atInlet, mul(dries, sub(1, atInlet))),
    TRANSITION.empties,
    select(
      less(0, empties),
      select(less(1 + HYSTERESIS, fill), TRANSITION.fills, stays),
      select(less(0.5, add(liquids, fill)), TRANSITION.closes, stays),
    ),
  );

  // Any other cell hands its excess mass to the interface cells around it. If there are none, a
  // liquid cell moves that mass into its density, and an empty cell lets it fall as spray.
  const onGround = load(scratch.onGround(here));
  const isDry = flag(isEmpty(own));
  const hasMass = flag(less(0, abs(storedMass)));
  const shares = mul(hasMass, flag(less(0, interfaces)));
  const keeps = sub(hasMass, shares);
  const wets = mul(isDry, max(atInlet, mul(keeps, onGround, flag(less(PUDDLE_FILL, storedMass)))));
  const falls = mul(keeps, isDry, sub(1, onGround), sub(1, atInlet), isFalling);
  const settled = mul(keeps, sub(1, isDry), clamp(storedMass, -MAX_SETTLED_MASS, MAX_SETTLED_MASS));
  const gives = mul(add(shares, falls), sub(1, wets));
  const transition = onSurface(
    surfaceTransition,
    select(
      less(0, wets),
      TRANSITION.wets,
      add(mul(TRANSITION.shares, shares), mul(TRANSITION.falls, falls)),
    ),
  );
  const kept = onSurface(mass, select(less(0, gives), 0, sub(storedMass, settled)));

  return onlyWhere(load(phases.busy(here)), {
    stores: [
      ...arrived.map((value, i) => store(slots[opposite(i)], value)),
      store(slots[rest], add(sent[rest], onSurface(0, settled))),
      store(phases.phase(here), onSurface(add(INTERFACE, clamp(fill, 0, 1)), own)),
      store(phases.mass(here), kept),
      store(phases.busy(here), flag(less(0, add(abs(transition), abs(kept))))),
      store(scratch.transition(here), transition),
      store(scratch.massShare(here), onSurface(0, mul(gives, div(storedMass, max(interfaces, 1))))),
      ...storeAll(scratch.velocity(here), velocity.map((u) => onSurface(u, 0))),
    ],
  });
}
