/** Vectors on the host. */

/** A vector of two or three components, in SI units. */
export type Vector = readonly number[];

/** The scalar product over the components of `a`. */
export function scalarProduct(a: Vector, b: Vector): number {
  let sum = 0;
  for (let axis = 0; axis < a.length; axis++) sum += a[axis] * b[axis];
  return sum;
}

/** The Euclidean length. */
export function magnitude(a: Vector): number {
  return Math.sqrt(scalarProduct(a, a));
}

/** Whether a value is an array of so many finite numbers. */
export function isVector(value: unknown, dimensions: number): value is Vector {
  if (!Array.isArray(value) || value.length !== dimensions) return false;
  for (let axis = 0; axis < dimensions; axis++) if (!Number.isFinite(value[axis])) return false;
  return true;
}

/** a × b, of three components each. */
export function crossProduct(a: Vector, b: Vector): number[] {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}
