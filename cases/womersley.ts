import { filter, lastValueFrom, skipWhile } from "rxjs";
import * as e from "eddyline";
import { profileError, womersley } from "./flows/womersley.ts";

await e.runScript({
  about: "Pulsating flow in a channel, against Womersley's exact solution.",
  flags: {
    cells: { default: 32, about: "the cells across" },
    alpha: { default: 4.22, about: "the Womersley number" },
  },
}, async ({ options, out, flags }) => {
  const { flow, period, exact } = womersley(flags.cells, flags.alpha);
  // The plot shows the four quarters of the third period.
  const quarter = Math.round(period / 4 / flow.timeStep);
  const y = Array.from({ length: 17 }, (_, k) => k / 16);
  const phases = [9, 10, 11, 12].map((k) => k * quarter * flow.timeStep);
  const reference = [{
    name: "exact",
    x: phases.flatMap(() => y),
    y: phases.flatMap((time) => y.map((at) => exact(at, time))),
  }];
  const last = await lastValueFrom(
    e.simulate(flow, options).pipe(
      e.until({ steps: 12 * quarter }),
      e.progress(),
      skipWhile(({ step }) => step <= 8 * quarter),
      filter(({ step }) => step % quarter === 0),
      e.profile("velocity", { along: "y" }),
      e.writePlot(`${out}/womersley.svg`, { components: [0], reference }),
    ),
  );
  return { error: profileError(last, exact), files: [`${out}/womersley.svg`] };
});
