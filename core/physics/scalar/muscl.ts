/** The fluxes between the volumes of one level: MUSCL with van Albada's limiter (Feng et al. 2019). */
import { perAxis } from "../../base/triple.ts";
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
import { type Index, load, neighbor } from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Scope } from "../../solver/scope.ts";
import { limitedSlope, MASS_DIFFUSIVITY, type Volumes } from "./volumes.ts";

function along(axis: number, step: number): Index {
  return neighbor([...perAxis((other) => other === axis ? step : 0), 2]);
}

/** Per axis: 1 where a cell's upper side leads to another of this level, and 0 elsewhere. */
function openSides({ level, setup }: LevelState, scope: Scope): ((site: Index) => Expr)[] {
  const { frame, active, thin } = level;
  const { cells, sites } = level.padded(2);
  return frame.origin.map((_, axis) => {
    // The case decides, so that all ranks have the same kernel.
    if (frame.periodic[axis] && setup.bodies.size === 0 && level.isWholeGrid) return () => 1;
    const up = perAxis((other) => Number(other === axis));
    const open = new Float32Array(sites);
    active.forEachInterval((start, end, y, z) => {
      const first = cells.indexOf(start, y, z);
      open.fill(1, first, first + end - start);
    });

    level.rim().union(thin.cells).forEach((...cell) => {
      if (level.isActive(frame.step(cell, up)) && !thin.crossing(cell, up)) return;
      open[cells.indexOf(...cell)] = 0;
    });

    const buffer = scope.upload("real", [open]);
    return (site: Index) => load({ buffer, component: 0, site });
  });
}

/** The sweep of a level. Walls, open faces and other levels are closed to it: lists add their fluxes. */
export function musclSweep(volumes: Volumes, scope: Scope): () => Kernel {
  const { state, carrier, mixture: { species, subsidence } } = volumes;
  const { time, speed, length } = state.units;
  const here = along(0, 0);
  const sides = openSides(state, scope);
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
      const rises = species.map((_, k) =>
        [0, 1, 2, 3].map((n) => mul(isOpen(line[n]), sub(values[n + 1][k], values[n][k])))
      );
      for (const n of [1, 2]) {
        const [low, high] = [line[n], line[n + 1]];
        const isUpper = n === 2;
        const drift = mul(
          MASS_DIFFUSIVITY,
          sub(volumes.excess(low, "old"), volumes.excess(high, "old")),
        );
        const flow = mul(
          isOpen(low),
          add(mul(0.5, add(carrier.momentum(low, axis), carrier.momentum(high, axis))), drift),
        );
        // The paper's Euler step would steepen smooth profiles. The factor 1 − |flow| cancels that.
        const reach = mul(0.5, abs(flow), sub(1, abs(flow)));
        const isRising = less(0, flow);
        const inflow = isUpper ? neg(min(flow, 0)) : max(flow, 0);
        masses.push(isUpper ? neg(flow) : flow);
        carrier.diffusivities(low, high).forEach((diffusivity, k) => {
          const rise = rises[k][n];
          const slope = limitedSlope(select(isRising, rises[k][n - 1], rises[k][n + 1]), rise);
          const signed = (term: Expr): Expr => isUpper ? term : neg(term);
          gains[k].push(
            signed(mul(add(inflow, diffusivity), rise)),
            signed(neg(mul(reach, slope))),
          );
        });
      }
      if (sinking === undefined || axis < sides.length - 1) return;
      // Upwind, or from the other side where that one is closed.
      const isFromAbove = less(
        0,
        select(less(sinking, 0), isOpen(line[2]), sub(1, isOpen(line[1]))),
      );
      rises.forEach(([, below, above], k) =>
        gains[k].push(neg(mul(sinking, select(isFromAbove, above, below))))
      );
    });
    return {
      stores: volumes.gain(here, "old", add(...masses), gains.map((terms) => add(...terms))),
    };
  };
}
