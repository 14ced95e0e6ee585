// Small ducts, and the readings that their tests share.
import { of } from "rxjs";
import * as e from "eddyline";
import { facesOn, lastOf } from "./flows.ts";

/** The value that a measuring operator gives at one step. */
export const valueOf = async (step, measure) => (await lastOf(of(step), measure)).value;

export const flowOutOf = async (step, name) => (await valueOf(step, e.flowRate(name)))[0];

/** A channel of 2 m by 1 m between walls. */
export const channel = (boundaries, more = {}) =>
  e.defineCase({
    domain: { size: [2, 1], spacing: 1 / 16 },
    fluid: { viscosity: 0.05 },
    reference: { speed: 1.5, mach: 0.1 },
    boundaries: { ...facesOn(["y"], e.wall()), xMax: e.outlet(), ...boundaries },
    ...more,
  });

/** A tube of diameter 1 m and length 2 m at an angle to every axis, with a condition on each cap. */
export function tiltedTube(dimensions, feed, drain, more = {}) {
  const cut = (vector) => vector.slice(0, dimensions);
  const axis = dimensions === 2 ? [0.8, 0.6] : [6 / 7, 3 / 7, 2 / 7];
  const stretch = (middle, length, diameter) => {
    const center = axis.map((part) => 0.013 + middle * part);
    if (dimensions === 3) return e.cylinder({ center, axis, diameter, length });
    const level = e.box({ min: [-length / 2, -diameter / 2], max: [length / 2, diameter / 2] });
    return e.translate(e.rotate(level, { degrees: Math.atan2(3, 4) * 180 / Math.PI }), center);
  };
  const flow = e.defineCase({
    domain: { origin: cut([-1.25, -1.25, -1]), size: cut([2.5, 2.5, 2]), spacing: 1 / 8 },
    fluid: { viscosity: 0.05 },
    reference: { speed: 1.5, mach: 0.1 },
    boundaries: facesOn(cut(["x", "y", "z"]), e.wall()),
    bodies: { tube: e.outside(stretch(0, 2, 1)) },
    patches: {
      feed: { on: "tube", within: stretch(-1, 1e-4, 1.1), boundary: feed },
      drain: { on: "tube", within: stretch(1, 1e-4, 1.1), boundary: drain },
    },
    ...more,
  });
  return { flow, axis, area: dimensions === 2 ? 1 : Math.PI / 4 };
}
