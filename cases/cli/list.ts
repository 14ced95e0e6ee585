import * as e from "eddyline";
import { VALIDATIONS } from "../validation/registry.ts";
import { table } from "./table.ts";

/** The scripts in cases/. */
export const CASES: readonly { readonly name: string; readonly about: string }[] = [
  { name: "cavity", about: "The lid-driven cavity, in about twenty lines." },
  { name: "cylinder", about: "Vortex shedding behind a cylinder, on three levels: the main job." },
  { name: "cylinder_3900", about: "The turbulent wake of a cylinder, with running means." },
  { name: "dipole", about: "A vortex dipole that hits a wall." },
  { name: "jet", about: "A round jet at Mach 0.4, with a sponge and open faces." },
  { name: "mixing_layer", about: "A turbulent mixing layer, with profiles of Reynolds stress." },
  { name: "shear_layer", about: "Two thin shear layers, for comparing collisions." },
  { name: "sphere", about: "The drag of a sphere, in 3D on four levels." },
  { name: "taylor_green", about: "Decaying turbulence: models and grids in one plot." },
  { name: "womersley", about: "Pulsating channel flow, against its exact solution." },
];

export const about = "List the cases and the validations.";

export function run(args: readonly string[]): Promise<void> {
  return e.runScript({ name: "eddyline list", about, shared: [], args }, ({ json }) => {
    const validations = VALIDATIONS.map(({ name, source, slow = false }) => ({
      name,
      source,
      slow,
    }));
    if (json) return { cases: CASES, validations };
    console.log("Cases: deno run -A cases/NAME.ts [--help]");
    console.log(table(CASES.map(({ name, about }) => [`  ${name}`, about])));
    console.log("\nValidations: deno task eddyline validate [NAME…]");
    console.log(
      table(
        validations.map((
          { name, source, slow },
        ) => [`  ${name}`, source + (slow ? " (slow)" : "")]),
      ),
    );
  });
}
