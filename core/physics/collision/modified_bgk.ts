import { check, number, oneOf, optional, options } from "../../base/check.ts";
import { add, div, type Expr, mul, sub, uniform } from "../../kernel/expression.ts";
import { tensor } from "../../lattice/cell.ts";
import { relaxBgk } from "./bgk.ts";
import { Collision } from "../../solver/collision.ts";
import { stressPopulations } from "../../lattice/regularized.ts";

/** The forms of {@linkcode modifiedBgk}. */
export interface ModifiedBgkOptions {
  /**
   * The shift A: how much longer the relaxation time of the higher moments is than that of the
   * stress. Default: 0.05.
   */
  readonly shift?: number;
  /**
   * `"pressure"` is the paper's own (D2G9, Guo et al. 2000), which takes the pressure from the
   * moving populations and so does not conserve its integral exactly. Default: `"incompressible"`.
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
 * BGK at a longer relaxation time, with a source that takes the extra viscosity away again (Yang et
 * al. 2014). With the `shift` A, the non-equilibrium stress Π and the force term F of Guo et al.
 * 2002:
 *
 * ```text
 * ω  = 1 / (τ + A)
 * f* = f − ω (f − f_eq) + (1 − ω/2) F + (ω − 1/τ) w (cc − cs² I) : Π / (2 cs⁴)
 * ```
 *
 * So the stress relaxes at 1/τ and all higher moments at ω, and the collision reaches a lower
 * viscosity than `bgk` before it blows up. In the paper, the force's part of the strain rate lacks
 * a factor ½; the code has it.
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
      const difference = sub(rate, div(1, relaxationTime));
      const stress = tensor(lattice, (i, j) => mul(difference, nonEquilibriumStress[i][j]));
      const source = stressPopulations(lattice, stress);
      return relaxBgk(cell, rate).map((f, i) => add(f, source[i]));
    },
  });
}
