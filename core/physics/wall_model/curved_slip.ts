/**
 * Partial slip on a curved or tilted wall, which to the lattice is a staircase of cells. This is our own extension.
 *
 * The smoothed stream along the wall passes through the steps as if they were not there. What differs
 * from that stream slips only in part: a full mirror on a staircase blows up. Whatever force along the
 * wall then differs from the wall stress is given back to the cell, so that momentum matches in the
 * mean over a few steps. Over the whole wall, the stream should carry neither mass nor
 * momentum through the steps; what it does carry is given back evenly.
 */
import {
  add,
  div,
  dot,
  type Expr,
  less,
  max,
  mul,
  plus,
  select,
  square,
  sub,
} from "../../kernel/expression.ts";
import { load, ordinal, storeAll } from "../../kernel/memory.ts";
import { CS2, type Lattice, opposite } from "../../lattice/lattice.ts";
import { DeviceSum } from "../../solver/device_sum.ts";
import { MovingAverage } from "../../solver/moving_average.ts";
import type { Scope } from "../../solver/scope.ts";
import { vectorNames } from "../../solver/value_names.ts";
import { stressByLaw } from "./friction.ts";
import type { WallProfile } from "./laws.ts";
import { SlipLinks } from "./slip_links.ts";
import { WallAverage } from "./wall_average.ts";
import type { WallLayer, WallRule } from "./wall_layer.ts";

/** Stands in for the flow along a wall at rest, whose fixed-point sum is exactly zero. */
const LEAST_FLOW = 1e-20;

/** The steps over which the stream and the corrections are averaged. Step by step, they would ring. */
const MEMORY = 16;

/**
 * The regularisation of the slip's equations. With this value, a flat wall mirrors about half of a
 * disturbance, and absorbs the rest.
 */
const SLACK = 0.1;

/**
 * What a velocity adds to the sum of each moving population and its opposite, at equilibrium: 2 w ρ
 * (9/2 (c·u)² − 3/2 u²).
 */
function convected(
  { velocities, weights, rest }: Lattice,
  velocity: readonly Expr[],
  inertia: Expr,
): Expr[] {
  return weights.slice(0, rest).map((weight, i) =>
    mul(
      2 * weight,
      inertia,
      sub(mul(4.5, square(dot(velocity, velocities[i & ~1]))), mul(1.5, dot(velocity, velocity))),
    )
  );
}

/** The partial-slip rule for a layer of cells along a curved or tilted wall. */
export function curvedSlip(layer: WallLayer, profile: WallProfile): WallRule {
  const { columns, state, wallVelocity } = layer;
  const { lattice } = state.setup;
  const { dimensions, velocities, weights } = lattice;
  const links = new SlipLinks(layer, SLACK);
  const missing = new MovingAverage(
    columns.scope,
    "missing force",
    vectorNames("force", dimensions),
    columns.cells!,
    { memory: MEMORY, ifMissing: "seed" },
  );
  const stress = layer.stressSlots();
  const own = columns.slots("velocity", vectorNames("velocity", dimensions), {
    ifMissing: "seed",
    seed: () => storeVelocity(columns.scope),
  });
  const storeVelocity = (scope: Scope): void =>
    columns.task({ stores: storeAll(own, state.cellAt(layer.own).velocity) }, scope).run();
  const sampled = columns.scratchSlots("sampled flow", dimensions + 1);
  const { slots: extra, terms } = layer.extraForce();
  const errors = new DeviceSum(columns.scope, columns.cells!, 4);
  const [share] = columns.values(({ cell }) => [state.level.shareOf(cell)]);
  const inertiaAt = (deviation: Expr): Expr => state.isCompressible ? add(1, deviation) : 1;

  // The smoothed stream along the wall, and what it carries through the steps.
  const average = new WallAverage(layer, missing.share);
  const deviation = load(sampled[dimensions]);
  const slip = layer.alongWall(average.means.slice(0, dimensions));
  const smoothDeviation = average.means[dimensions];
  const inertia = inertiaAt(smoothDeviation);
  const flux = convected(lattice, plus(slip, wallVelocity), inertia);
  const passing = flux.map((part, i) => add(part, mul(2 * weights[i], smoothDeviation)));
  const { speed, direction } = layer.tangential(plus(slip, wallVelocity));

  // The links let that stream pass, and slip in part on what differs from it.
  const carried = links.gainsOfMotion(slip.map((u) => mul(inertia, u)));
  const exchanged = plus(plus(plus(links.sent, links.returned), carried), passing, -1);
  const slid = links.gainsOfSlip(exchanged, stress.map(load));
  const gains = plus(carried, slid);
  const force = layer.alongWall(links.momentum(plus(exchanged, slid)));
  const inflow = links.sum(plus(plus(links.returned, gains), links.sent, -1));
  const slipTasks = links.tasks(gains, [
    ...missing.stores(
      ordinal,
      stress.map((slot, axis) => sub(mul(links.area, load(slot)), force[axis])),
    ),
    ...storeAll(
      errors.termsAt(ordinal),
      [
        sub(inflow, mul(links.area, dot(wallVelocity, layer.normal))),
        dot(links.momentum(flux), direction),
        mul(links.area, speed),
        links.area,
      ].map((term) => share === 1 ? term : select(less(0, share), term, 0)),
    ),
  ]);

  // The fit of the law touches no population, and so runs in whole vectors on any wall.
  const byLaw = stressByLaw(profile, layer, sampled.slice(0, -1).map(load));
  const fit = columns.task({
    stores: [
      ...storeAll(stress, byLaw.map((x) => mul(inertiaAt(deviation), x))),
      ...average.present([...plus(own.map(load), wallVelocity, -1), deviation]),
    ],
  });
  const smooth = columns.task({ stores: average.smoothed() });

  // Each cell gives back its missing force, and its part of the whole wall's leak and drag.
  const [leak, drag, flow, area] = errors.totalsIn(columns);
  const mass = mul(links.area, div(leak, area));
  const momentum = plus(
    layer.alongWall(missing.earlier(ordinal)),
    slip,
    mul(-1, links.area, div(drag, max(flow, LEAST_FLOW))),
  );
  const slots = state.populations.beforeCollision(layer.own);
  const taken = velocities.map((c, i) =>
    mul(weights[i], add(mass, mul(1 / CS2, dot(momentum, c))))
  );
  const settled = plus(slots.map(load), taken, -1);
  return {
    layer,
    stress,
    terms,
    advance: () => missing.advance(),
    prepare(scope) {
      const cell = state.cellAt(layer.sampled);
      storeVelocity(scope);
      const sample = columns.task({
        stores: storeAll(sampled, [...cell.velocity, cell.densityDeviation]),
      }, scope);
      const settle = columns.task({
        stores: [
          ...storeAll(slots, settled),
          ...storeAll(own, state.cellOf(settled, layer.own).velocity),
          // The links' own terms already count what is taken from a population that has come along one.
          ...storeAll(
            extra,
            plus(momentum, links.momentum(passing.map((_, i) => taken[opposite(i)]))),
          ),
        ],
      }, scope);
      return {
        before: [sample, fit, smooth],
        afterBoundaries: [...slipTasks, ...errors.tasks],
        after: [settle],
      };
    },
  };
}
