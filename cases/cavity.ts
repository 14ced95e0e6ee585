import { lastValueFrom } from "rxjs";
import * as e from "eddyline";

const about = "The steady flow in a square cavity under a sliding lid (Ghia et al. 1982).";
const flags = { reynolds: { default: 1000, about: "lid speed times side over viscosity" } };

await e.runScript({ about, flags }, async ({ options, out, flags }) => {
  const flow = e.defineCase({
    domain: { size: [1, 1], spacing: 1 / 128 },
    fluid: { viscosity: 1 / flags.reynolds },
    reference: { speed: 1 },
    boundaries: {
      xMin: e.wall(),
      xMax: e.wall(),
      yMin: e.wall(),
      yMax: e.wall({ velocity: [1, 0] }),
    },
  });

  const steps = e.simulate(flow, options).pipe(e.until({ steady: 1e-5, time: 200 }), e.progress());
  using last = await lastValueFrom(
    steps.pipe(e.writePng(`${out}/cavity.png`), e.writeHdf5(`${out}/cavity`)),
  );
  const [centreVelocity] = await last.sample("velocity", [[0.5, 0.5]]);
  return { time: last.time, centreVelocity };
});
