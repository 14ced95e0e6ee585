import { lastValueFrom, of } from "rxjs";
import * as e from "eddyline";
import { ALONG_FLOOR, peakReturn, room, speedAlongFloor, ventilate } from "./flows/room.ts";

await e.runScript({
  about: "The ventilated room of IEA Annex 20, and its return flow along the floor.",
  flags: {
    cells: { default: 2, about: "across the supply slot" },
    time: { default: 800, about: "in seconds; the means come from the second half" },
  },
}, async ({ options, out, flags }) => {
  const files = [`${out}/room.png`, `${out}/room.svg`];
  using last = await lastValueFrom(
    e.simulate(room(flags.cells), options).pipe(
      ventilate(flags.time),
      e.progress(),
      e.writePng(files[0], { quantity: "meanVelocity", plane: { y: 1.5 } }),
    ),
  );

  const floor = await speedAlongFloor(last);
  await lastValueFrom(
    of(floor).pipe(e.writePlot(files[1], {
      title: "The mean velocity along the floor",
      x: { label: "x in m" },
      y: { label: "u in m/s" },
      reference: [ALONG_FLOOR],
    })),
  );
  const { speed, at } = peakReturn(floor);
  return { peakReturn: speed, at, measured: peakReturn(ALONG_FLOOR).speed, files };
});
