/** Bodies from files, in arrays and in rotation. */
import { lastValueFrom, skipWhile } from "rxjs";
import * as e from "eddyline";
import { creeping, gentleDrive, spherePack, steadyPermeability } from "../flows/porous.ts";
import { BALL, sphereFromStl, sphereInStream } from "../flows/sphere.ts";
import { latticeFluid, type Validation, within } from "./validation.ts";

export const stlSphere: Validation = {
  name: "sphere-stl",
  source: "Johnson and Patel 1999",
  slow: true,
  async *figures({ options }) {
    const mesh = await sphereFromStl(40);
    for (const [reynolds, reference, time] of [[100, 1.08, 40], [300, 0.656, 120]]) {
      const dragOf = async (shape: e.Shape): Promise<number> => {
        const { mean } = await lastValueFrom(
          e.simulate(sphereInStream(shape, reynolds), options).pipe(
            e.until({ time }),
            skipWhile((step) => step.time < time / 2),
            e.forces("sphere"),
            e.coefficients({ speed: 1, area: Math.PI / 4 }),
            e.statistics(),
          ),
        );
        return mean[0];
      };
      const drag = await dragOf(mesh);
      yield within(`drag at Re ${reynolds}, 19,200 triangles`, drag, reference, 0.03);
      yield within("against the analytic sphere", drag, await dragOf(BALL), 0.01);
    }
  },
};

export const sphereArray: Validation = {
  name: "sphere-array",
  source: "Zick and Homsy 1982; drag over Stokes's in a simple cubic array",
  async *figures({ options, quick }) {
    // Each row has the solid share of the volume, and the drag over that of a lone sphere.
    const table = [[0.027, 2.008], [0.125, 4.292], [0.343, 15.4], [Math.PI / 6, 42.1]];
    for (const [share, reference] of quick ? table.slice(2) : table) {
      const diameter = Math.cbrt(6 * share / Math.PI);
      const permeability = await steadyPermeability(
        spherePack([[0.5, 0.5, 0.5]], diameter, 48),
        options,
      );
      yield within(
        `solid share ${share.toFixed(3)}`,
        1 / (3 * Math.PI * diameter * permeability),
        reference,
        0.02,
      );
    }
  },
};

export const voxelDuct: Validation = {
  name: "voxel-duct",
  source: "Boussinesq 1868; a square pore in a raw image",
  async *figures({ options }) {
    const path = await Deno.makeTempFile({ prefix: "eddyline-" });
    const spacing = 1e-6;
    const side = 24;
    const pore = 16;
    const isWall = (index: number): boolean => index % side >= pore;

    // The image is two voxels long, and x runs fastest.
    const voxels = new Uint8Array(2 * side ** 2).map((_, k) => {
      const row = Math.floor(k / 2);
      return Number(isWall(row) || isWall(Math.floor(row / side)));
    });
    await Deno.writeFile(path, voxels);

    const rock = await e.loadVoxels(path, { shape: [2, side, side], spacing }).finally(() =>
      Deno.remove(path)
    );
    const flow = e.defineCase({
      domain: { size: rock.size, spacing, periodic: ["x", "y", "z"] },
      ...creeping(spacing),
      acceleration: [gentleDrive(pore * spacing), 0, 0],
      bodies: { rock },
    });

    const porosity = (pore / side) ** 2;
    yield within("porosity", rock.porosity, porosity, 1e-12);
    yield within(
      "permeability in voxels",
      await steadyPermeability(flow, options) / spacing ** 2,
      0.035144 * porosity * pore ** 2,
      0.01,
    );
  },
};

export const circularCouette: Validation = {
  name: "circular-couette",
  source: "the exact flow between a turning cylinder and a fixed one",
  async *figures({ options }) {
    const inner = 16;
    const outer = 32;
    const rate = 1e-3;
    const viscosity = 0.1;
    const center = [0.2, -0.1];
    const flow = e.defineCase({
      domain: { origin: [-34, -34], size: [68, 68], spacing: 1, periodic: ["x", "y"] },
      fluid: latticeFluid(0.5 + 3 * viscosity),
      bodies: {
        rotor: e.moving(e.circle({ center, diameter: 2 * inner }), { angularVelocity: rate }),
        stator: e.outside(e.circle({ center, diameter: 2 * outer })),
      },
    });

    const steps = e.simulate(flow, options).pipe(e.until({ steps: 4000 }));
    const exact = 4 * Math.PI * viscosity * rate / (inner ** -2 - outer ** -2);
    for (const [name, sign] of [["rotor", -1], ["stator", 1]] as const) {
      const { value: [torque] } = await lastValueFrom(
        steps.pipe(e.torque(name, { about: center })),
      );
      yield within(`torque on the ${name}`, torque, sign * exact, 0.01);
    }

    using last = await lastValueFrom(steps);
    const { value, area } = await last.surface("rotor", "wallStress");
    const total = value.reduce((sum, stress, k) => sum + area[k] * Math.hypot(...stress), 0);
    yield within("the same from the rotor's wall stress", inner * total, exact, 0.03);
  },
};
