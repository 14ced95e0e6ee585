// Creeping flow through equal spheres at random places in a periodic cube of 1 m.
import { pipe } from "rxjs";
import * as e from "eddyline";
import { spherePack, steadyPermeability } from "./flows/porous.ts";
import { seededNoise } from "./flows/random.ts";

/** Returns random centres in the periodic cube, pushed apart until no two spheres overlap. */
function pack(count: number, diameter: number, seed: number): e.Vector[] {
  const noise = seededNoise(seed);
  const centers = Array.from({ length: count }, () => [0, 1, 2].map(noise));
  for (let round = 0; round < 2000; round++) {
    let overlaps = false;
    centers.forEach((a, k) => {
      for (const b of centers.slice(0, k)) {
        const apart = a.map((x, axis) => x - b[axis] - Math.round(x - b[axis]));
        const distance = Math.hypot(...apart);
        if (distance >= diameter) continue;
        overlaps = true;
        const push = (1.001 * diameter / distance - 1) / 2;
        for (const [axis, gap] of apart.entries()) {
          a[axis] += push * gap;
          b[axis] -= push * gap;
        }
      }
    });
    if (!overlaps) return centers.map((center) => center.map((x) => x - Math.floor(x)));
  }
  throw new e.CaseError("The spheres do not fit.\nUse a --porosity of 0.4 or more.");
}

await e.runScript({
  about:
    "The porosity and permeability of a random pack of spheres, beside Kozeny and Carman's estimate.",
  flags: {
    spheres: { default: 40, about: "how many; 1 is a simple cubic array" },
    porosity: { default: 0.5, about: "the share of the volume between them" },
    cells: { default: 64, about: "along the cube's side" },
    seed: { default: 1, about: "for the places" },
  },
}, async ({ options, out, flags: { spheres, porosity, cells, seed } }) => {
  const diameter = Math.cbrt(6 * (1 - porosity) / Math.PI / spheres);
  const isCount = Number.isInteger(spheres) && spheres > 0;
  const fitsCube = porosity > 0 && diameter > 0 && diameter <= 1;
  if (!isCount || !fitsCube) {
    throw new e.CaseError(
      `No pack has ${spheres} spheres and a porosity of ${porosity}.\nUse a whole number, and 0.4 to 0.99 (from 0.48 for one sphere).`,
    );
  }
  const files = [`${out}/sphere_pack.png`, `${out}/sphere_pack.vtp`];
  const permeability = await steadyPermeability(
    spherePack(pack(spheres, diameter, seed), diameter, cells),
    options,
    pipe(e.progress(), e.writePng(files[0]), e.writeSurface(files[1])),
  );
  const kozenyCarman = diameter ** 2 * porosity ** 3 / (180 * (1 - porosity) ** 2);
  return { porosity, diameter, permeability, kozenyCarman, files };
});
