/** Whether a case's liquid fills any cell, and whether its sound speed suits its depth. */
import { rounded } from "../base/check.ts";
import { refuseIf } from "../base/errors.ts";
import type { Filling } from "../physics/free_surface/filling.ts";
import { freeSurfaceOf } from "../physics/free_surface/free_surface.ts";
import type { Setup } from "../solver/setup.ts";
import { checkCellCount } from "./assemble.ts";
import type { Draft } from "./prescribed_pressures.ts";

/** The share by which the liquid's own weight may compress it, unless the case says otherwise. */
const MOST_COMPRESSION = 0.05;

function fillingOf(draft: Draft): Filling {
  checkCellCount(draft.frame, 1);
  return freeSurfaceOf(draft)!.fillingOn(draft, draft.frame);
}

/** The sound speed at which a liquid's own weight compresses it by the share `most`. */
export function soundSpeedForDepth(draft: Draft, most: number = MOST_COMPRESSION): number {
  return Math.sqrt(fillingOf(draft).greatestHead / most);
}

/** Refuses a liquid that fills no cell, or that its own weight would compress too much. */
export function checkFilling(setup: Setup, most: number = MOST_COMPRESSION): void {
  const { frame, fluid: { soundSpeed }, referenceSpeed } = setup;
  const { wet, greatestHead } = fillingOf(setup);
  refuseIf(
    wet.size === 0,
    `liquid holds no cell: none of ${frame.spacing} m has its centre in that shape, in the domain and outside the bodies`,
    "Are its units metres? Move it into the domain, or use a smaller domain.spacing",
  );
  const share = greatestHead / soundSpeed ** 2;
  const needed = 1.005 * Math.sqrt(greatestHead / most);
  const speed = referenceSpeed
    ? `, or reference.speed to ${rounded(referenceSpeed * needed / soundSpeed, 3)} m/s`
    : "";
  refuseIf(
    share > most * (1 + 1e-9),
    `liquid is so deep that its weight compresses it by ${
      rounded(100 * share, 3)
    } % at the sound speed of ${rounded(soundSpeed)} m/s; the limit is ${rounded(100 * most)} %`,
    `Set fluid.soundSpeed to ${
      rounded(needed, 3)
    } m/s or more${speed}; or allow it with maxCompression: ${rounded(1.05 * share, 2)}`,
  );
}
