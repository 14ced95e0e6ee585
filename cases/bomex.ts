import { from, lastValueFrom, pipe } from "rxjs";
import * as e from "eddyline";
import { runBomex, THETA, WATER } from "./flows/bomex.ts";

await e.runScript({
  about: "Shallow cumulus over the sea (BOMEX): cloud base and cover, mean profiles, and pictures.",
  flags: {
    spacing: { default: 60, about: "in metres; Feng et al. 2019 have 40" },
    width: { default: 3840, about: "in metres; they have 5000" },
    hours: { default: 6, about: "of the flow; the figures come from the second half" },
  },
}, async ({ options, out, flags }) => {
  const files = ["side.png", "top.png", "profiles.svg", "liquid.svg"].map((name) =>
    `${out}/bomex_${name}`
  );
  const [sideView, topView, profilesPlot, liquidPlot] = files;
  const { heights, theta, water, liquid, ...figures } = await runBomex(
    flags,
    options,
    pipe(
      e.progress(),
      e.writePng(sideView, { quantity: "totalWater", plane: { y: flags.width / 2 } }),
      e.writePng(topView, { quantity: "liquidWater", plane: { z: 690 } }),
      e.writeHdf5(`${out}/bomex`, {
        quantities: ["velocity", "potentialTemperature", "liquidWater"],
      }),
    ),
  );

  const curve = (name: string, x: readonly number[]): e.Curve => ({ name, x, y: heights });
  const y = { label: "height [m]" };
  const profiles = (
    suffix: string,
    theta: readonly number[],
    water: readonly number[],
  ): e.Curve[] => [
    curve(`θl − 298 K${suffix}`, theta.map((value) => value - 298)),
    curve(`total water [g/kg]${suffix}`, water.map((value) => 1000 * value)),
  ];

  const reference = profiles(" at the start", heights.map(THETA), heights.map(WATER));
  await lastValueFrom(
    from(profiles("", theta, water)).pipe(
      e.writePlot(profilesPlot, { title: "BOMEX: mean profiles", y, reference }),
    ),
  );
  await lastValueFrom(
    from([curve("liquid water [g/kg]", liquid.map((value) => 1000 * value))]).pipe(
      e.writePlot(liquidPlot, { title: "BOMEX: mean liquid water", y }),
    ),
  );
  return { ...figures, files };
});
