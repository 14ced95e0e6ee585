// The turbulent channel of Malaspinas and Sagaut 2014, on a grid that does not resolve its walls.
import { lastValueFrom, of, pipe } from "rxjs";
import * as e from "eddyline";
import { deanLaw, meanProfile, runChannel } from "./flows/channel.ts";
import { CHANNEL_DNS } from "./flows/channel_dns.ts";
import { modelFlag, modelNamed } from "./flows/models.ts";

await e.runScript({
  about:
    "A turbulent channel with a wall model: its friction against Dean's law, and its profile on the DNS.",
  flags: {
    reynolds: {
      default: 950,
      about: "on the friction velocity; there are DNS data for 950 and 2000",
    },
    cells: { default: 10, about: "per half height" },
    turnovers: {
      default: 25,
      about: "half heights over the friction velocity; the last 60 % count",
    },
    model: modelFlag("smagorinsky"),
    method: {
      default: "partialSlip",
      about: "partialSlip, reconstruction, or none for no slip",
    },
    law: { default: "musker", about: "musker, boundaryLayer or curvature" },
    roughness: { default: 0, about: "the sand-grain height in half heights" },
    tilt: { default: 0, about: "walls that rise by one cell in so many; 0 is along the grid" },
  },
}, async ({ options, out, flags }) => {
  const { reynolds, cells, turnovers, method, law, roughness, tilt } = flags;
  const wallModel = method === "none"
    ? undefined
    : { method, law, roughness } as Omit<e.WallModelOptions, "on">;
  const channel = {
    frictionReynolds: reynolds,
    cells,
    turnovers,
    tilt,
    wallModel,
    ...modelNamed(flags.model),
  };

  const files = [`${out}/channel.png`, `${out}/channel.svg`];
  const result = await runChannel(channel, options, pipe(e.progress(), e.writePng(files[0])));
  using last = result.last;

  const { viscosity, friction: dean } = deanLaw(reynolds);
  const frictionVelocity = Math.sqrt(result.friction / 2);
  const { height, speed } = await meanProfile(last, channel);
  const dns = CHANNEL_DNS.get(reynolds);
  await lastValueFrom(
    of({
      name: `${cells} cells per half height`,
      x: height.map((y) => y * frictionVelocity / viscosity),
      y: speed.map((u) => u / frictionVelocity),
    }).pipe(e.writePlot(files[1], {
      title: `Channel at Reτ ${reynolds}`,
      x: { label: "y+", log: true },
      y: { label: "u+" },
      reference: dns ? [dns] : [],
    })),
  );
  return { friction: result.friction, dean, frictionOverDean: result.friction / dean, files };
});
