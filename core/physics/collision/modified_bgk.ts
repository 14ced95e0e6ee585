import { check, number, oneOf, optional, options } from "../../base/check.ts";
import { add, div, type Expr, mul, sub, uniform } from "../../kernel/expression.ts";
import { tensor } from "../../lattice/cell.ts";
import { relaxAll } from "./bgk.ts";
import { Collision } from "../../solver/collision.ts";
import { stressPopulations } from "../../lattice/regularized.ts";

/** The forms of {@linkcode modifiedBgk}. */
export interface ModifiedBgkOptions {
  /** The paper's A: how much slower than the stress the other moments relax. Default: 0.05. */
  readonly shift?: number;
  /**
   * `"pressure"` is the paper's own (D2G9, Guo et al. 2000), which takes the pressure from the moving
   * populations and so does not conserve its integral exactly. Default: `"incompressible"`.
   */
  readonly equilibrium?: "incompressible" | "compressible" | "pressure";
}

const schema = options({
  shift: optional(
    number("a number from 0 to 2; below 0.1 is the paper's advice", (a) => a >= 0 && a <= 2),
    0.05,
  ),
  equilibrium: optional(oneOf(["incompressible", "compressible", "pressure"]), "incompressible"),
});

/**
 * BGK with a source in the strain rate that cancels part of its viscosity (Yang et al. 2014). So it
 * reaches a lower viscosity than `bgk` before it blows up. The paper's eq. 10 lacks a half on the
 * force; the cell's stress has it.
 *
 * @example
 * ```ts
 * import { modifiedBgk } from "eddyline";
 * const collision = modifiedBgk({ shift: 0.08 });
 * ```
 */
export function modifiedBgk(settings: ModifiedBgkOptions = {}): Collision {
  const { shift, equilibrium } = check("modifiedBgk", schema, settings);
  return new Collision("modifiedBgk", { shift, equilibrium }, {
    lattices: ["D2Q9", "D3Q19", "D3Q27"],
    equilibrium,
    equilibriumOrder: 2,
    otherTimes(time) {
      const shifted = add(time, uniform(shift));
      return { odd: shifted, even: shifted };
    },
    collide(cell, relaxationTime): Expr[] {
      const { lattice, nonEquilibriumStress } = cell;
      const rate = div(1, add(relaxationTime, uniform(shift)));
      const lacking = sub(rate, div(1, relaxationTime));
      const source = stressPopulations(
        lattice,
        tensor(lattice, (i, j) => mul(lacking, nonEquilibriumStress[i][j])),
      );
      return relaxAll(cell, rate).map((f, i) => add(f, source[i]));
    },
  });
}
