/** `eddyline list`: names the cases and the validations. */
import * as e from "eddyline";
import { VALIDATIONS } from "../validation/registry.ts";
import { table } from "./table.ts";

/** The scripts in cases/. */
export const CASES: readonly { readonly name: string; readonly about: string }[] = [
  { name: "adaptive", about: "A grid that follows two shear layers, or a vortex." },
  {
    name: "aeolian_tone",
    about: "The tone of a rod in the wind, with its directivity and a WAV file.",
  },
  { name: "airfoil", about: "Lift, drag and pressure of a section from coordinate files." },
  { name: "backward_step", about: "Laminar flow over a step, and where it reattaches." },
  { name: "bomex", about: "Shallow cumulus over the sea, with mean profiles." },
  { name: "cavity", about: "The lid-driven cavity, in about twenty lines." },
  { name: "channel", about: "A turbulent channel with a wall model, against the DNS." },
  { name: "compare_couplings", about: "All grid couplings in one table and one plot." },
  { name: "cube_bed", about: "Turbulent flow over a permeable bed of cubes." },
  { name: "cylinder", about: "Vortex shedding behind a cylinder, on three levels: the main job." },
  { name: "cylinder_3900", about: "The turbulent wake of a cylinder, with running means." },
  { name: "dam_break", about: "A dam breaks, and its wave hits a block." },
  { name: "dipole", about: "A vortex dipole that hits a wall." },
  { name: "double_diffusion", about: "Convection of heat and vapour in a square." },
  { name: "drop", about: "A drop falls into a pool whose depths are coarse." },
  { name: "duct", about: "The flow splits and pressure drops of any mesh of a fluid volume." },
  { name: "dye", about: "Two dyes in the wake of a cylinder." },
  { name: "glass", about: "A tap fills a glass." },
  { name: "heated_cavity", about: "Natural convection in a square, or in a cube on three levels." },
  {
    name: "heated_channel",
    about: "Laminar flow between heated walls, against its exact solution.",
  },
  { name: "jet", about: "A round jet at Mach 0.4, with a sponge and open faces." },
  { name: "mixing_layer", about: "A turbulent mixing layer, with profiles of Reynolds stress." },
  {
    name: "moist_bubble",
    about: "A humid bubble that becomes a cloud, in 2D or on four levels in 3D.",
  },
  { name: "nozzle", about: "The laminar jet in the FDA's nozzle, against measurements." },
  { name: "partition", about: "A dry run of ten billion cells on 4,096 ranks." },
  { name: "porous", about: "The porosity and permeability of a voxel image." },
  { name: "postprocess", about: "Measurements and pictures from the files of an ended run." },
  { name: "pulse", about: "A sound pulse, against its exact solution." },
  { name: "riemann", about: "The 2D Riemann problem, on a grid that follows its shocks." },
  { name: "room", about: "The ventilated room of IEA Annex 20, against measurements." },
  { name: "rotor", about: "The lift and torque of a spinning cylinder." },
  { name: "shear_layer", about: "Two thin shear layers, for comparing collisions." },
  { name: "sloshing", about: "Water in a tank that brakes, with its wave and its loads." },
  { name: "sod", about: "Sod's shock tube, against its exact solution." },
  { name: "sphere", about: "The drag of a sphere, in 3D on six levels." },
  { name: "sphere_pack", about: "The permeability of a random pack of spheres." },
  {
    name: "supersonic_airfoil",
    about: "NACA 0012 from Mach 0.85 to 1.5, with a schlieren picture.",
  },
  { name: "taylor_green", about: "Decaying turbulence: models and grids in one plot." },
  { name: "vortex", about: "The noise of a vortex that crosses an interface." },
  { name: "wedge", about: "The oblique shock on a wedge at Mach 2." },
  { name: "wind_tunnel", about: "The force coefficients of any mesh or STEP file." },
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
    const rows = validations.map(({ name, source, slow }) => [
      `  ${name}`,
      slow ? `${source} (slow)` : source,
    ]);
    console.log(table(rows));
  });
}
