/** The fluxes between the volumes of one level: MUSCL with van Albada's limiter (Feng et al. 2019). */
import {
  abs,
  add,
  type Expr,
  less,
  max,
  min,
  mul,
  neg,
  select,
  sub,
} from "../../kernel/expression.ts";
import type { Kernel } from "../../kernel/program.ts";
import type { Scope } from "../../solver/scope.ts";
import { along } from "./open_sides.ts";
import { limitedSlope, MASS_DIFFUSIVITY, type Volumes } from "./volumes.ts";

/**
 * The sweep that advances a level's volumes. The flux through a side with the mass flux m is
 *
 * m φ_upwind + ½ |m| (1 − |m|) s − D Δφ,
 *
 * where Δφ is the difference across the side and s the limited slope. Walls, open faces and other
 * levels are closed here: list kernels add their fluxes.
 */
export function musclSweep(volumes: Volumes, scope: Scope): () => Kernel {
  const { state, advecting, mixture: { species, subsidence } } = volumes;
  const { time, speed, length } = state.units;
  const here = along(0, 0);
  const sides = advecting.sides;
  const sources = species.map(({ source }) =>
    source && state.wideField(scope, (position) => source(position, length) * time)
  );
  const sinking = subsidence &&
    state.wideField(scope, (position) => subsidence(position) / speed)(here);

  return () => {
    const gains = sources.map((source): Expr[] => source ? [source(here)] : []);
    const masses: Expr[] = [];
    sides.forEach((isOpen, axis) => {
      const line = [-2, -1, 0, 1, 2].map((step) => along(axis, step));
      const values = line.map((site) => volumes.values(site, "old"));
      const differences = species.map((_, k) =>
        [0, 1, 2, 3].map((n) => mul(isOpen(line[n]), sub(values[n + 1][k], values[n][k])))
      );

      // Side n lies between line[n] and line[n + 1], so 1 is the cell's lower side and 2 its upper.
      for (const n of [1, 2]) {
        const [low, high] = line.slice(n);
        const isUpper = n === 2;
        const drift = mul(
          MASS_DIFFUSIVITY,
          sub(volumes.massDeviation(low, "old"), volumes.massDeviation(high, "old")),
        );
        const flow = mul(
          isOpen(low),
          add(mul(0.5, add(advecting.momentum(low, axis), advecting.momentum(high, axis))), drift),
        );
        // The paper's Euler step would steepen smooth profiles. The factor 1 − |flow| cancels that.
        const slopeWeight = mul(0.5, abs(flow), sub(1, abs(flow)));
        const isForward = less(0, flow);
        const inflow = isUpper ? neg(min(flow, 0)) : max(flow, 0);
        masses.push(isUpper ? neg(flow) : flow);
        advecting.diffusivities(low, high).forEach((diffusivity, k) => {
          const difference = differences[k][n];
          const slope = limitedSlope(
            select(isForward, differences[k][n - 1], differences[k][n + 1]),
            difference,
          );
          const signed = (term: Expr): Expr => isUpper ? term : neg(term);
          gains[k].push(
            signed(mul(add(inflow, diffusivity), difference)),
            signed(neg(mul(slopeWeight, slope))),
          );
        });
      }

      if (sinking === undefined || axis < sides.length - 1) return;
      // Subsidence takes the upwind difference, or the other one where the upwind side is closed.
      const isFromAbove = less(
        0,
        select(less(sinking, 0), isOpen(line[2]), sub(1, isOpen(line[1]))),
      );
      differences.forEach(([, below, above], k) =>
        gains[k].push(neg(mul(sinking, select(isFromAbove, above, below))))
      );
    });
    return {
      stores: [
        ...volumes.gain(here, "old", add(...masses), gains.map((terms) => add(...terms))),
        ...advecting.correcting((site) => volumes.massDeviation(site, "old")),
      ],
    };
  };
}
