/**
 * Mean velocities of direct simulations of the plane channel, as u⁺ over y⁺, by the friction
 * Reynolds number.
 */
import type * as e from "eddyline";

export const CHANNEL_DNS: ReadonlyMap<number, e.Curve> = new Map([
  [950, {
    name: "del Álamo et al. 2004",
    x: [10.11, 16.49, 26.16, 42.46, 68.2, 110.3, 174.8, 284.4, 453.8, 576.6, 736.8, 934],
    y: [8.5, 11.09, 13, 14.43, 15.55, 16.68, 17.85, 19.2, 20.62, 21.37, 22.09, 22.44],
  }],
  [2000, {
    name: "Hoyas and Jiménez 2006",
    x: [9.689, 17.97, 30.56, 54.14, 92.97, 164.1, 283.2, 499, 868.7, 1149, 1520, 2004],
    y: [8.25, 11.47, 13.49, 15.01, 16.26, 17.64, 19.05, 20.58, 22.17, 23.03, 23.85, 24.29],
  }],
]);
