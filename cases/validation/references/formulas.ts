/** Reference values that follow from published equations, with no grid. */

/** Musker's wall law, u⁺ at a height y⁺, as Malaspinas and Sagaut 2014 print it in their eq. 59. */
export function muskerSpeed(y: number): number {
  const quotient = (y + 10.6) ** 9.6 / (y * y - 8.15 * y + 86) ** 2;
  return 5.424 * Math.atan((2 * y - 8.15) / 16.7) + 0.434 * Math.log(quotient) - 3.50727901936;
}

/**
 * u⁺ at a height y⁺ in a boundary layer with van Driest's mixing length l (Malaspinas and Sagaut
 * 2014, eqs. 56 to 58). It integrates du⁺/dy⁺ = 2 / (1 + √(1 + 4 l²)) by the midpoint rule.
 */
export function mixingLengthSpeed(height: number): number {
  const count = 100_000;
  const step = height / count;
  let speed = 0;
  for (let k = 0; k < count; k++) {
    const y = (k + 0.5) * step;
    const length = 0.384 * y * (1 - Math.exp(-y / 26));
    speed += step * 2 / (1 + Math.sqrt(1 + 4 * length ** 2));
  }
  return speed;
}

/** The friction velocity with which Musker's law has a speed at a height, found by bisection. */
export function muskerFriction(speed: number, height: number, viscosity: number): number {
  let low = 0;
  let high = speed;
  for (let round = 0; round < 60; round++) {
    const middle = (low + high) / 2;
    if (middle * muskerSpeed(height * middle / viscosity) < speed) low = middle;
    else high = middle;
  }
  return low;
}

/**
 * Air at 283 K and 850 hPa with 5 % more vapour than saturates it, after one adjustment by the
 * equations of Feng et al. 2019. They give no constants, so these are the usual ones.
 */
export function condensedCell(): Record<
  "saturation" | "twoEquationLiquid" | "warming" | "oneEquationLiquid",
  number
> {
  const temperature = 283;
  const pressure = 85_000;
  const dryGasConstant = 287;
  const epsilon = dryGasConstant / 461.5;
  const heatCapacity = 1005;
  const latentHeat = 2.5e6;

  // The saturation humidity, by eqs. 10 and 11 of the paper.
  const vapourPressure = 610.78 * Math.exp(17.269 * (temperature - 273.16) / (temperature - 35.86));
  const saturation = epsilon * vapourPressure / (pressure - (1 - epsilon) * vapourPressure);
  const water = 1.05 * saturation;

  // The model with two equations follows its eq. 13, and the model with one its eqs. 18 and 19.
  const eta = epsilon * latentHeat ** 2 / (heatCapacity * dryGasConstant * temperature ** 2);
  const correction = 1 - dryGasConstant * temperature / (epsilon * latentHeat);
  const twoEquationLiquid = (water - saturation) / (1 + eta * saturation * correction);
  return {
    saturation,
    twoEquationLiquid,
    warming: latentHeat / heatCapacity * twoEquationLiquid,
    oneEquationLiquid: water - saturation * (1 + eta * water) / (1 + eta * saturation),
  };
}

/**
 * The steps until a forced channel that starts at rest is within 1 % of its parabola. By then only
 * the slowest mode is left, which starts with √960 / π³ of the parabola's norm.
 */
export function startUpSteps(width: number, viscosity: number): number {
  return Math.log(100 * Math.sqrt(960) / Math.PI ** 3) * width ** 2 / (viscosity * Math.PI ** 2);
}
