/** The mean flow and the Reynolds stress, accumulated in the collision's kernel. */
import { type Expr, mul, sub } from "../../kernel/expression.ts";
import { type Cell, symmetricPairs } from "../../lattice/cell.ts";
import type { Component } from "../../solver/component.ts";
import { MovingAverage } from "../../solver/moving_average.ts";
import { tensorNames, vectorNames } from "../../solver/value_names.ts";

/**
 * Means over every step of each level, and the velocity's covariance by Welford's recurrence: Cᵢⱼ ←
 * Cᵢⱼ + w ((1 − w) Δᵢ Δⱼ − Cᵢⱼ). Here w = 1/n in step n, and Δ is the velocity less its mean up to
 * the step before.
 */
export const RUNNING_MEANS: Component = {
  name: "runningMeans",
  onlyWatches: true,
  quantities: ["meanVelocity", "meanPressure", "reynoldsStress"],
  bind({ setup: { lattice }, level }, scope) {
    const pairs = symmetricPairs(lattice);
    const flowOf = (cell: Cell): Expr[] => [...cell.velocity, cell.pressure];
    const flowNames = [...vectorNames("velocity", lattice.dimensions), "pressure"];
    const pairNames = tensorNames("velocity", lattice.dimensions);
    const mean = new MovingAverage(scope, "mean", flowNames, level);
    const covariance = new MovingAverage(scope, "covariance", pairNames, level);

    const productsOf = (cell: Cell): Expr[] => {
      const change = mean.earlier(cell.site).map((earlier, k) => sub(flowOf(cell)[k], earlier));
      return pairs.map(([i, j]) => mul(mul(sub(1, mean.share), change[i]), change[j]));
    };
    return {
      stores: (cell) => [
        ...mean.stores(cell.site, flowOf(cell)),
        ...covariance.stores(cell.site, productsOf(cell)),
      ],
      advance: () => [mean, covariance].forEach((average) => average.advance()),
      quantities: {
        meanVelocity: (cell) => mean.including(cell.site, flowOf(cell)).slice(0, -1),
        meanPressure: (cell) => mean.including(cell.site, flowOf(cell)).slice(-1),
        reynoldsStress: (cell) => covariance.including(cell.site, productsOf(cell)),
      },
    };
  },
};
