/** A stroke font for labels, so that pictures need no font from the system. */

/**
 * The strokes of each character. They are separated by spaces, and each is a chain of digit pairs:
 * x from 0 to 4, then y. The baseline is at y = 2, small letters reach 6, and digits and capitals 8.
 */
const STROKES: Readonly<Record<string, string>> = {
  " ": "",
  "0": "123243473818070312",
  "1": "172822 1232",
  "2": "07183847460242",
  "3": "07183847463525 354443321203",
  "4": "32380444",
  "5": "480805354443321203",
  "6": "473818070312324344351504",
  "7": "084812",
  "8": "15060718384746351504031232434435",
  "9": "031232434738180706153546",
  a: "16364542 441403123243",
  b: "0802 0516364543321203",
  c: "4536160503123243",
  d: "4842 4536160503123243",
  e: "044445361605031242",
  f: "48281712 0636",
  g: "4641301001 4536160503123243",
  h: "0802 0516364542",
  i: "162622 1232 2828",
  j: "2636312010 3838",
  k: "0802 3603 1442",
  l: "18282332",
  m: "0602 05162522 25364542",
  n: "0602 0516364542",
  o: "123243453616050312",
  p: "0600 0516364543321203",
  q: "4640 4536160503123243",
  r: "0602 04263645",
  s: "461605143443 433202",
  t: "1813223243 0636",
  u: "0603123243 4642",
  v: "062246",
  w: "0612253246",
  x: "0642 0246",
  y: "0622 461000",
  z: "06460242",
  C: "4738180703123243",
  J: "2848 3833221203",
  K: "0802 4804 1542",
  P: "02083847463505",
  V: "082248",
  ".": "2222",
  ",": "2211",
  "-": "0545",
  "+": "0545 2327",
  "=": "0444 0646",
  "/": "0248",
  "^": "162836",
  "_": "0141",
  "(": "38262431",
  ")": "18262411",
  "[": "38282131",
  "]": "18282111",
  "|": "2821",
};

/** The strokes that stand for a character which the font lacks. */
const EMPTY_BOX = "0242470702";

/** The strokes of a character, as points whose y counts up from the baseline. */
export function glyphOf(character: string): [number, number][][] {
  const strokes = STROKES[character] ?? STROKES[character.toLowerCase()] ?? EMPTY_BOX;
  return strokes.split(" ").map((stroke) =>
    (stroke.match(/../g) ?? []).map(([x, y]) => [Number(x), Number(y) - 2])
  );
}
