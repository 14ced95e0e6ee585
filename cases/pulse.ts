import { lastValueFrom } from "rxjs";
import * as e from "eddyline";
import { exactPulse, HALF_WIDTH, pulseError, pulseInSquare } from "./flows/pulse.ts";

await e.runScript({
  about: "A sound pulse of 1 Pa in air, against its exact solution.",
  flags: {
    spacing: { default: 0.01, about: "in metres; the pulse's half width is 0.1" },
    refined: {
      default: false,
      about: "that spacing only within a disc of 0.6 m, and twice it outside",
    },
  },
}, async ({ options, out, flags: { spacing, refined } }) => {
  const disc = e.inside(e.circle({ center: [0, 0], diameter: 1.2 }), { level: 1 });
  const flow = refined ? pulseInSquare(2 * spacing, [disc]) : pulseInSquare(spacing);
  const time = 3e-3;
  const times = Array.from({ length: 60 }, (_, k) => time * k / 59);
  const reference = [{ name: "exact", x: times, y: times.map(exactPulse(2, 0.7, HALF_WIDTH)) }];
  const files = [`${out}/pulse.png`, `${out}/pulse.svg`];
  using last = await lastValueFrom(
    e.simulate(flow, options).pipe(
      e.until({ time }),
      e.progress(),
      e.branch(
        e.microphone([0.7, 0]),
        e.writePlot(files[1], { title: "0.7 m from the centre", reference }),
      ),
      e.writePng(files[0], { quantity: "pressure" }),
    ),
  );
  return { error: await pulseError(last), files };
});
