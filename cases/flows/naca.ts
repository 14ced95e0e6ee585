import * as e from "eddyline";

/**
 * NACA 0012 with a chord of 1, at an angle of attack in degrees. It follows the four-digit formula
 * of Jacobs et al. 1933, with a closed trailing edge.
 */
export function naca0012(angle: number): e.Shape {
  const corners = Array.from({ length: 200 }, (_, k) => {
    const x = (1 + Math.cos(Math.PI * k / 100)) / 2;
    const half = 0.6 *
      (0.2969 * Math.sqrt(x) + x * (-0.126 + x * (-0.3516 + x * (0.2843 - 0.1036 * x))));
    return [x, k < 100 ? half : -half];
  });
  return e.rotate(e.polygon(corners), { degrees: -angle });
}
