import { Buffer } from "node:buffer";
import {
  check,
  flag,
  integer,
  optional,
  options,
  positive,
  rounded,
  text,
} from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import { EvenSamples } from "../signal/even_samples.ts";
import { Resampler, type SavedResampler } from "../signal/resampler.ts";
import { sampleOperator } from "../stream/operator.ts";
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import type { Sample } from "../stream/sample.ts";
import { warnOfEnding } from "./endings.ts";
import { type OverwriteOption, replaceAtomically } from "./files.ts";
import { claimPath } from "./path_claims.ts";
import { Spool } from "./spool.ts";

/** How {@linkcode writeWav} writes. */
export interface WavOptions extends OverwriteOption {
  /** The file's frames per second. Default: 44,100. */
  readonly rate?: number;
  /** Plays so many times as fast as the flow, to bring a slow one into hearing. Default: 1. */
  readonly speed?: number;
}

const FORMAT = "Eddyline sound, format 1";

/** The most values in a file, which then has 2 GB. */
const MAX_VALUES = 2 ** 30;

/** The loudest value's share of the range. */
const HEADROOM = 0.9;

/** A RIFF chunk with some content. `size` is the length of the content, if more of it will follow. */
function chunk(name: string, parts: readonly (string | Uint8Array)[], size?: number): Uint8Array {
  const content = Buffer.concat(parts.map((part) => Buffer.from(part as string)));
  return Buffer.concat([
    Buffer.from(name),
    new Uint8Array(Uint32Array.of(size ?? content.length).buffer),
    content,
  ]);
}

async function writeFromSpool(
  path: string,
  spool: Spool,
  rate: number,
  speed: number,
): Promise<void> {
  const { channels, frames } = spool;
  const means = channels.map(({ sum }) => sum / frames);
  const count = channels.length;
  const amplitudes = channels.flatMap(({ min, max }, k) => [max - means[k], means[k] - min]);
  const scale = (Math.max(...amplitudes) || 1) / HEADROOM;
  const dataBytes = 2 * count * frames;

  const note = `${FORMAT}; full scale ${rounded(scale, 7)}; speed ${speed}\0`;
  // PCM and the channels; frames and bytes per second; bytes per frame and bits per value.
  const layout = [
    Uint16Array.of(1, count),
    Uint32Array.of(rate, 2 * count * rate),
    Uint16Array.of(2 * count, 16),
  ];
  const head = [
    "WAVE",
    chunk("fmt ", layout.map(({ buffer }) => new Uint8Array(buffer))),
    chunk("LIST", ["INFO", chunk("ICMT", [note.padEnd(note.length + note.length % 2, "\0")])]),
    chunk("data", [], dataBytes),
  ];
  const riffBytes = head.reduce((sum, { length }) => sum + length, dataBytes);
  await Deno.writeFile(path, chunk("RIFF", head, riffBytes));

  for (const [block, first] of spool.blocks()) {
    const values = Int16Array.from(
      block,
      (value, k) => Math.round(32_767 * (value - means[(first + k) % count]) / scale),
    );
    await Deno.writeFile(path, new Uint8Array(values.buffer), { append: true });
  }
}

/** What a checkpoint keeps of a sound. */
interface SavedSound {
  readonly samples: number[];
  readonly resampler?: SavedResampler;
  readonly values?: Float64Array | number[];
}

const schema = options({
  rate: optional(integer(1000, 384_000), 44_100),
  speed: optional(positive, 1),
  overwrite: optional(flag),
});

/**
 * Writes evenly spaced samples as sound, with a channel per component, and passes them on. The file is
 * written when they end: 16 bits, without the mean, and as loud as it can be.
 *
 * @example
 * ```ts
 * import { branch, microphone, writeWav } from "eddyline";
 * const listen = branch(microphone([0, 2]), writeWav("out/tone.wav", { speed: 10 }));
 * ```
 */
export function writeWav(
  path: string,
  settings: WavOptions = {},
): MonoTypeOperatorFunction<Sample> {
  check("writeWav's path", text, path);
  warnOfEnding("writeWav", path, [".wav"], "WAV");
  const { rate, speed } = check("writeWav", schema, settings);
  return sampleOperator<Sample, SavedSound>({ kind: "writeWav", path }, ({ first, run, saved }) => {
    const channels = check("writeWav's number of channels", integer(1, 1024), first.value.length);
    const release = claimPath(path);
    const samples = new EvenSamples("writeWav", first, saved?.samples);
    let spool: Spool | undefined;
    let resampler: Resampler | undefined;

    const openSpool = (ratio: number): Resampler => {
      spool = new Spool(`${path}.spool`, channels);
      const values = saved?.values ?? [];
      for (let k = 0; k < values.length; k += channels) {
        spool.add([...values.slice(k, k + channels)]);
      }
      resampler = new Resampler(ratio, (frame) => spool!.add(frame), saved?.resampler);
      return resampler;
    };
    // A resumed sound's spool is made on first use and not at the start, since the resume may yet be refused.
    const activeResampler = (): Resampler | undefined =>
      resampler ?? (saved?.resampler && openSpool(saved.resampler.ratio));

    return {
      next(sample): void {
        samples.add(sample);
        if (samples.duration / speed * rate * channels > MAX_VALUES) {
          throw new CaseError(
            `writeWav's file would pass 2 GB at t = ${rounded(sample.time)} s.\n` +
              "Raise its speed, or write fewer channels.",
          );
        }

        // The second sample gives the rate, so the first has had to wait for it.
        if (samples.count === 2) openSpool(speed / rate / samples.interval).add(first.value);
        activeResampler()?.add(sample.value);
      },
      save: () => ({
        samples: samples.save(),
        resampler: activeResampler()?.save(),
        values: spool?.values(),
      }),
      // A run that blows up or is stopped still leaves what was heard.
      async finish(failure): Promise<void> {
        try {
          if (!failure && !run?.status.hasFailed) samples.requireAtLeast(2);
          if (!run?.status.hasFailedAtStart) activeResampler()?.end();
          if (spool) {
            await replaceAtomically(
              path,
              saved ? { overwrite: true } : settings,
              (partial) => writeFromSpool(partial, spool!, rate, speed),
            );
          }
        } finally {
          spool?.remove();
          release();
        }
      },
    };
  }, { passesThrough: true });
}
