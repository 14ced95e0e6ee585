import { from, lastValueFrom, skipWhile, tap } from "rxjs";
import * as e from "eddyline";
import { aeolianTone } from "./flows/aeolian.ts";

await e.runScript({
  about:
    "The tone of a rod in the wind: its directivity by microphones and by the far-field integral, and a WAV file.",
  flags: { time: { default: 300, about: "in diameters of travel; the last third counts" } },
}, async ({ options, out, flags: { time } }) => {
  const picture = `${out}/aeolian_tone.png`;
  const directivity = `${out}/aeolian_directivity.svg`;
  const spectrum = `${out}/aeolian_spectrum.svg`;
  const sound = `${out}/aeolian_tone.wav`;
  const settled = { from: time * 2 / 3 };
  const observers = e.ring({ center: [0, 0], radius: 75 });
  const levels: Record<string, readonly number[]> = {};
  const note = (name: string): ReturnType<typeof tap<e.Sample>> =>
    tap<e.Sample>(({ value }) => levels[name] = value);
  const surface = { min: [-4, -8], max: [20, 8] };
  const { frequency: [, strouhal] } = await lastValueFrom(
    aeolianTone(options).pipe(
      e.until({ time }),
      e.progress(),
      e.writePng(picture, {
        quantity: "pressure",
        range: [-0.03, 0.03],
        region: { min: [-120, -120], max: [120, 120] },
      }),
      e.branch(e.microphone(observers), e.soundLevel(settled), note("microphones")),
      e.branch(
        e.farField({ surface, observers, open: ["xMax"] }),
        e.soundLevel(settled),
        note("far field"),
      ),
      // Played 1200 times as fast, the tone is near the A below middle C.
      e.branch(
        e.microphone([0, 75]),
        skipWhile<e.Sample>((sample) => sample.time < settled.from),
        e.writeWav(sound, { speed: 1200 }),
        e.spectrum(settled),
        e.writePlot(spectrum),
      ),
      e.forces("rod"),
      e.statistics(settled),
    ),
  );

  // The ring has a microphone at every tenth degree.
  const curves = Object.entries(levels).map(([name, y]) => ({
    name,
    x: y.map((_, k) => 10 * k),
    y,
  }));
  await lastValueFrom(
    from(curves).pipe(e.writePlot(directivity, {
      title: "Directivity at 75 diameters",
      x: { label: "degrees from downstream" },
      y: { label: "dB re 20 µPa" },
    })),
  );

  return {
    strouhal,
    levelAt90Degrees: levels.microphones[9],
    byFarField: levels["far field"][9],
    files: [picture, directivity, spectrum, sound],
  };
});
