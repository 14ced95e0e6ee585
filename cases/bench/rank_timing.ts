/**
 * A script that the bench starts, alone or under `mpiexec`. It times a fixed number of steps, since
 * ranks must end together.
 */
import { filter, lastValueFrom, map, tap, toArray } from "rxjs";
import * as e from "eddyline";
import { sphereInTunnel } from "./flows.ts";

await e.runScript({
  about: "Times the sphere on three levels.",
  flags: { side: { default: 192, about: "as in the bench" } },
  shared: ["backend", "threads"],
}, async ({ options, flags: { side } }) => {
  const steps = 4;
  const marks = await lastValueFrom(
    e.simulate(sphereInTunnel(side, { collision: e.bgk() }), options).pipe(
      e.until({ steps: 8 * steps }),
      tap((step) => step.release()),
      filter(({ step }) => step % steps === 0),
      map(({ device }) => ({ time: performance.now(), bytes: device.bytes })),
      toArray(),
    ),
  );
  const milliseconds = Math.min(...marks.slice(1).map(({ time }, k) => time - marks[k].time));
  return { stepsPerSecond: 1000 * steps / milliseconds, bytes: marks.at(-1)!.bytes };
});
