/** Finite differences of the velocity: central, and one-sided next to a wall or another level. */
import { perAxis } from "../base/triple.ts";
import { abs, add, div, type Expr, less, max, mul, select, sub } from "../kernel/expression.ts";
import { type Buffer, load, neighbor, type Offset } from "../kernel/memory.ts";
import type { Lattice } from "./lattice.ts";

/** A cell near the one that a kernel works on. */
export interface Neighbor {
  /** 1 if the neighbour is an active cell of the same level, and else 0. */
  readonly exists: Expr;
  /** The neighbour's velocity, which is finite even where the neighbour does not exist. */
  readonly velocity: readonly Expr[];
  /** The neighbour's density. It has a meaning only in a gas. */
  readonly density: Expr;
}

/** A cell's neighbours along the axes, and at offset zero the cell itself. */
export type Neighbors = (offset: Offset) => Neighbor;

/** The neighbour behind a cell along an axis, the cell itself, and the neighbour ahead. */
function lineAlong(neighbors: Neighbors, axis: number): Neighbor[] {
  return [-1, 0, 1].map((step) => neighbors(perAxis((other) => other === axis ? step : 0)));
}

/** The derivative of a function of the velocity along an axis. */
export function derivative(
  neighbors: Neighbors,
  axis: number,
  of: (velocity: readonly Expr[]) => Expr,
): Expr {
  const line = lineAlong(neighbors, axis);
  const [behind, , ahead] = line.map(({ exists }) => exists);
  const [back, here, front] = line.map(({ velocity }) => of(velocity));
  return mul(
    add(mul(ahead, sub(front, here)), mul(behind, sub(here, back))),
    div(1, max(add(ahead, behind), 1)),
  );
}

/** The velocity gradient, whose entry [i][j] is ∂uᵢ/∂xⱼ. */
export function velocityGradient({ axes }: Lattice, neighbors: Neighbors): Expr[][] {
  return axes.map((i) => axes.map((j) => derivative(neighbors, j, (velocity) => velocity[i])));
}

/** ∇²u. An axis along which a neighbour is missing adds nothing. */
export function laplacian({ axes }: Lattice, neighbors: Neighbors): Expr[] {
  return axes.map((i) =>
    add(...axes.map((axis) => {
      const [behind, here, ahead] = lineAlong(neighbors, axis);
      return mul(
        mul(ahead.exists, behind.exists),
        sub(add(ahead.velocity[i], behind.velocity[i]), mul(2, here.velocity[i])),
      );
    }))
  );
}

/**
 * A sweep's neighbours in a flow buffer. Such a buffer has the velocity's components and then one
 * that is not zero in active cells; everywhere else it is zero.
 */
export function neighborsIn(flow: Buffer): Neighbors {
  return (offset) => {
    const values = Array.from(
      { length: flow.components },
      (_, component): Expr => load({ buffer: flow, component, site: neighbor(offset) }),
    );
    const density = values.pop()!;
    return { exists: select(less(0, abs(density)), 1, 0), velocity: values, density };
  };
}
