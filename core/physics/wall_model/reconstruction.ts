/**
 * The wall of Malaspinas and Sagaut 2014: after streaming, the first cell is rebuilt with the velocity
 * that a law, fitted to the second cell, gives it. It then collides with the law's eddy viscosity.
 */
import { add, div, type Expr, mul, plus, square, sub } from "../../kernel/expression.ts";
import { type Buffer, load, store, storeAll } from "../../kernel/memory.ts";
import { CS2, opposite } from "../../lattice/lattice.ts";
import { HERE } from "../../solver/populations.ts";
import { regularize } from "../boundary/node_rules.ts";
import { mixingLength, type WallProfile } from "./laws.ts";
import type { WallLayer, WallRule } from "./wall_layer.ts";

/**
 * The rule that rebuilds the cells along a face. Their eddy viscosity is ν_t = ν l² du⁺/dy⁺, with
 * the mixing length l in wall units. It stores their relaxation times in the level's field
 * `relaxationTimes`.
 */
export function reconstruction(
  layer: WallLayer,
  profile: WallProfile,
  face: number,
  relaxationTimes: Buffer,
): WallRule {
  const { columns, state, distance } = layer;
  const { lattice } = state.setup;
  const stress = layer.stressSlots();
  const fitted = columns.scratchSlots("fitted velocity", lattice.dimensions);
  const { slots: lost, terms } = layer.extraForce();
  const slots = state.populations.beforeCollision(layer.own);
  return {
    layer,
    stress,
    terms,
    prepare(scope) {
      const sampled = state.cellAt(layer.sampled);
      const { speed, direction } = layer.tangential(sampled.velocity);
      const friction = profile.frictionVelocity(speed, layer.height);
      const yPlus = mul(friction, distance, div(1, profile.viscosity));
      const eddy = mul(profile.viscosity, square(mixingLength(yPlus)), profile.law(yPlus).slope);
      const shear = direction.map((e) => mul(sampled.inertia, friction, friction, e));
      const velocity = plus(layer.wallVelocity, direction, profile.speed(friction, distance));
      const time = { buffer: relaxationTimes, component: 0, site: layer.own(HERE) };
      const fit = columns.task({
        stores: [
          ...storeAll(stress, shear),
          ...storeAll(fitted, velocity),
          store(time, add(state.molecularTime, mul(1 / CS2, eddy))),
        ],
      }, scope);

      const known = slots.map(load);
      const rebuilt = regularize(state, { velocity: fitted.map(load) }, known, face, sampled);
      // The links' own terms count the rebuilt populations as if they had come from the wall.
      const isFromWall = (i: number): boolean =>
        i < lattice.rest && lattice.velocities[opposite(i)][face >> 1] === (face % 2 ? 1 : -1);
      const taken = (axis: number): Expr =>
        add(
          ...known.map((f, i) =>
            isFromWall(i) ? 0 : mul(lattice.velocities[i][axis], sub(f, rebuilt[i]))
          ),
        );
      const rebuild = columns.task({
        stores: [
          ...storeAll(slots, rebuilt),
          ...storeAll(lost, lattice.axes.map(taken)),
        ],
      }, scope);
      return { after: [fit, rebuild] };
    },
  };
}
