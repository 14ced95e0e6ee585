/** Which way is up, for a liquid. */
import { perAxis, type Triple } from "../../base/triple.ts";
import type { Vector } from "../../base/vector.ts";

/** The axis along which gravity pulls most. */
export interface Vertical {
  readonly axis: number;
  /** 1 if the axis points against gravity, and else −1. */
  readonly sign: number;
  readonly up: Triple;
  readonly down: Triple;
  readonly hasGravity: boolean;
}

/** Returns the vertical of a body force. Without gravity, the last axis points up. */
export function verticalOf(acceleration: Vector): Vertical {
  const sizes = acceleration.map(Math.abs);
  const axis = sizes.lastIndexOf(Math.max(...sizes));
  const sign = acceleration[axis] > 0 ? -1 : 1;
  const along = (step: number): Triple => perAxis((other) => other === axis ? step : 0);
  return { axis, sign, up: along(sign), down: along(-sign), hasGravity: sizes[axis] > 0 };
}
