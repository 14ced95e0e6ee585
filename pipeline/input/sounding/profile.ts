/** One quantity over height. */

/** Values by ascending height. A height that comes twice is a jump. */
export interface Profile {
  readonly heights: readonly number[];
  readonly values: readonly number[];
}

/** The value at a height: linear between the profile's own, and constant beyond them. */
export function valueAt({ heights, values }: Profile, height: number): number {
  let below = 0;
  let above = heights.length - 1;
  if (height < heights[below]) return values[below];
  if (height >= heights[above]) return values[above];
  while (above - below > 1) {
    const middle = (below + above) >> 1;
    if (heights[middle] <= height) below = middle;
    else above = middle;
  }

  const share = (height - heights[below]) / (heights[above] - heights[below]);
  return values[below] + share * (values[above] - values[below]);
}
