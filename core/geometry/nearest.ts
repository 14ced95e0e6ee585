/** The nearest place on a shape's surface. */
import { perAxis } from "../base/triple.ts";
import { pointOf, type Shape } from "./shape.ts";
import { magnitude, type Vector } from "../base/vector.ts";

/**
 * The signed distance from a position to a shape, and the outward normal there. They come from
 * differences over a small share of `size` metres. If the shape's function is no true distance,
 * both hold to first order.
 */
export function nearestOnSurface(
  shape: Shape,
  position: Vector,
  size: number,
): { distance: number; normal: Vector } {
  const point = pointOf(position);
  const value = shape.distance(...point);
  const step = 1e-5 * size;
  const gradient = perAxis((axis) => {
    if (axis >= position.length) return 0;
    const moved = perAxis((k) => point[k] + Number(k === axis) * step);
    return (shape.distance(...moved) - value) / step;
  });

  const slope = magnitude(gradient);
  if (slope === 0) return { distance: value, normal: [1, 0, 0] };
  return {
    distance: shape.neverOverestimates ? value : value / slope,
    normal: gradient.map((component) => component / slope),
  };
}
