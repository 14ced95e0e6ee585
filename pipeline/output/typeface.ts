/**
 * The outlines of text, in fonts that come with the dependencies and not from the system.
 *
 * Roboto has the Latin, Greek and Cyrillic letters. It is taken from pdfmake, which holds it in a module, since reading a font's
 * file would take a permission that a writer does not otherwise need. Unifont has nearly all other characters.
 */
import { Buffer } from "node:buffer";
import { show } from "../../core/base/check.ts";
import { printNotice } from "../stream/print_notice.ts";

/** A closed chain of points, in font sizes from the start of the baseline, with y upwards. */
export type Contour = readonly (readonly [x: number, y: number])[];

/** A line of text. */
export interface Lettering {
  readonly contours: readonly Contour[];
  /** In font sizes. */
  readonly width: number;
}

/** What is used of the library's fonts, which have no types of their own. */
interface Font {
  readonly unitsPerEm: number;
  /** 0 for a character that the font lacks. */
  charToGlyphIndex(character: string): number;
  charToGlyph(character: string): {
    readonly advanceWidth: number;
    readonly path: { readonly commands: readonly PathCommand[] };
  };
}

/** A step of a path, as SVG has them: its end, and the control points of a curve. */
interface PathCommand extends Partial<Record<"x" | "y" | "x1" | "y1" | "x2" | "y2", number>> {
  readonly type: string;
}

/** A letter with its accents, and words that are written from right to left. */
const LETTER = /\P{M}\p{M}*|\p{M}+/gu;
const RIGHT_TO_LEFT =
  /[\p{sc=Hebrew}\p{sc=Arabic}](?:[\p{M} ]*[\p{sc=Hebrew}\p{sc=Arabic}])*\p{M}*/gu;

/** The straight pieces of each curve. */
const PIECES = 4;

/** A point of a Bézier curve, by de Casteljau's rule. */
function pointOnCurve(controls: readonly (readonly number[])[], share: number): readonly number[] {
  if (controls.length === 1) return controls[0];
  const between = controls.slice(1).map((to, k) =>
    to.map((x, axis) => controls[k][axis] + share * (x - controls[k][axis]))
  );
  return pointOnCurve(between, share);
}

/** The contours of a glyph's path, in the font's units. */
function contoursOf(commands: readonly PathCommand[]): (readonly number[])[][] {
  const contours: (readonly number[])[][] = [];
  for (const { type, x1, y1, x2, y2, x, y } of commands) {
    const points = [[x1, y1], [x2, y2], [x, y]].filter(([u]) => u !== undefined) as number[][];
    if (type === "M") contours.push([]);
    const contour = contours.at(-1)!;
    if (points.length === 1) contour.push(points[0]);
    if (points.length < 2) continue;
    const controls = [contour.at(-1)!, ...points];
    for (let k = 1; k <= PIECES; k++) contour.push(pointOnCurve(controls, k / PIECES));
  }
  return contours;
}

function has(font: Font, character: string): boolean {
  return font.charToGlyphIndex(character) > 0;
}

/** Some fonts, of which each character gets the first that has it. */
export class Typeface {
  private constructor(readonly fonts: readonly Font[]) {}

  /** Loads the fonts that a text needs, beside ASCII. It warns if some of its characters will be boxes. */
  static async covering(text: string): Promise<Typeface> {
    const [{ default: library }, { default: files }] = await Promise.all([
      import("npm:opentype.js@2.0.0"),
      import("npm:pdfmake@0.3.15/build/vfs_fonts.js"),
    ]);
    const parse = (bytes: Uint8Array): Font =>
      library.parse(new Uint8Array(bytes).buffer, { lowMemory: true });
    const fonts = [parse(Buffer.from(files["Roboto-Regular.ttf"], "base64"))];
    const lacking = (): string[] =>
      [...new Set(text)].filter((character) => !fonts.some((font) => has(font, character)));
    if (lacking().length === 0) return new Typeface(fonts);

    let reason = "No font has them.";
    try {
      // The import makes Deno fetch the package.
      await import("npm:@fontsource/unifont@5.3.0/package.json", { with: { type: "json" } });
      const folder = import.meta.resolve("npm:@fontsource/unifont@5.3.0/package.json");
      fonts.push(
        parse(await Deno.readFile(new URL("files/unifont-latin-400-normal.woff", folder))),
      );
    } catch (error) {
      reason = `Their font cannot be read: ${(error as Error).message}`;
    }
    if (lacking().length > 0) {
      printNotice(`Warning: Pictures show boxes for ${show(lacking().join(""))}. ${reason}`);
    }
    return new Typeface(fonts);
  }

  /** Lays out one line, a character at a time. */
  set(text: string): Lettering {
    const fromLeft = text.normalize()
      .replace(RIGHT_TO_LEFT, (words) => words.match(LETTER)!.reverse().join(""));
    const contours: Contour[] = [];
    let width = 0;
    for (const character of fromLeft) {
      const font = this.fonts.find((each) => has(each, character)) ?? this.fonts[0];
      const { path, advanceWidth } = font.charToGlyph(character);
      const scale = 1 / font.unitsPerEm;
      for (const contour of contoursOf(path.commands)) {
        contours.push(contour.map(([x, y]) => [width + scale * x, scale * y]));
      }
      width += scale * advanceWidth;
    }
    return { contours, width };
  }
}
