/** The velocity gradient by finite differences. */
import { abs, add, div, type Expr, less, max, mul, select, sub } from "../kernel/expression.ts";
import { type Buffer, load, neighbor, type Offset } from "../kernel/memory.ts";
import { type Tensor, tensor } from "../lattice/cell.ts";
import type { Lattice } from "../lattice/lattice.ts";
import { perAxis } from "../grid/cell_set.ts";
import { HERE } from "./populations.ts";

/** A cell near the one that a kernel works on. */
export interface Neighbor {
  /** 1 if it is an active cell of the same level, else 0. */
  readonly exists: Expr;
  /** Finite even where the cell does not exist. */
  readonly velocity: readonly Expr[];
}

/** Central differences, and one-sided ones next to a wall or another level. */
export function velocityGradient(
  lattice: Lattice,
  neighborAt: (offset: Offset) => Neighbor,
): Tensor {
  const here = neighborAt(HERE).velocity;
  const sides = lattice.axes.map((axis) =>
    [1, -1].map((sign) => neighborAt(perAxis((other) => other === axis ? sign : 0)))
  );
  return tensor(lattice, (i, j) => {
    const [ahead, behind] = sides[j];
    const rise = add(
      mul(ahead.exists, sub(ahead.velocity[i], here[i])),
      mul(behind.exists, sub(here[i], behind.velocity[i])),
    );
    return mul(rise, div(1, max(add(ahead.exists, behind.exists), 1)));
  });
}

/**
 * A sweep's neighbour in a flow buffer. Such a buffer has the velocity's components and then one
 * that is not zero in active cells; everywhere else it is zero.
 */
export function neighborIn(flow: Buffer, offset: Offset): Neighbor {
  const values = Array.from(
    { length: flow.components },
    (_, component): Expr => load({ buffer: flow, component, site: neighbor(offset) }),
  );
  return { exists: select(less(0, abs(values.pop()!)), 1, 0), velocity: values };
}
