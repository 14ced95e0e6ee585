/** 16-bit floats in Wasm, which has no instructions for them. */

const splat = (value: number): string => `(v128.const i32x4 ${new Array(4).fill(value).join(" ")})`;
const shift = (how: string, value: string, by: number): string =>
  `(i32x4.${how} ${value} (i32.const ${by}))`;

/**
 * Multiplying by 2¹¹² moves between the two formats' exponent biases, subnormal numbers included.
 */
const REBIAS = { up: (127 + 112) << 23, down: (127 - 112) << 23 };

/** Prints the conversion to f32 of four halves that have been loaded with their signs extended. */
export function fromHalves(loaded: string): string {
  const moved = `(v128.and ${shift("shl", loaded, 13)} ${splat(0x8fffffff)})`;
  return `(f32x4.mul ${moved} ${splat(REBIAS.up)})`;
}

/**
 * Prints the rounding of a vector to halves, ties to even, each in the low bits of its lane. A
 * number that is too large or NaN becomes infinity, which `fromHalves` reads as 65536. `scratch` is
 * a v128 local.
 */
export function toHalves(value: string, scratch: string): string {
  const bits = `(local.tee ${scratch} (f32x4.mul (f32x4.abs ${value}) ${splat(REBIAS.down)}))`;
  const odd = `(v128.and ${shift("shr_u", `(local.get ${scratch})`, 13)} ${splat(1)})`;
  const size = shift("shr_u", `(i32x4.add (i32x4.add ${bits} ${splat(0xfff)}) ${odd})`, 13);
  const sign = shift("shl", shift("shr_u", value, 31), 15);
  return `(v128.or (i32x4.min_u ${size} ${splat(0x7c00)}) ${sign})`;
}
