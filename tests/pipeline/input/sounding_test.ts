import assert from "node:assert/strict";
import * as fc from "fast-check";
import * as e from "eddyline";
import { after, assertClose, F64, facesOn, refusal } from "../../support/flows.ts";
import { throughFile, utf16 } from "../../support/meshes.ts";

const ROWS = [[0, 298.5, 17, 1015], [500, 298.5, 16.25, 959], [2000, 308.25, 4.5, 806]];
const TITLES = ["z (m)", "theta (K)", "q (g/kg)", "p (hPa)"];
const table = (titles = TITLES, rows = ROWS, separator = ",") =>
  [titles, ...rows].map((row) => `${row.join(separator)}\n`).join("");
const read = (content) => throughFile(e.loadSounding, "ascent.txt", content);
const figuresOf = (
  sounding,
) => [
  sounding.air(250).potentialTemperature,
  1000 * sounding.air(250).vapor,
  sounding.pressure(0),
  ...sounding.heights,
];
const EXPECTED = [298.5, 16.625, 101_500, 0, 500, 2000];

const SAME_AIR = {
  "spaces": table(TITLES, ROWS, "   "),
  "semicolons and decimal commas": table(TITLES, ROWS, ";").replaceAll(".", ","),
  "quoted decimal commas": table(
    TITLES,
    ROWS.map((row) => row.map((x) => `"${x}"`.replace(".", ","))),
  ),
  "UTF-16 and tabs": utf16(
    table(["Height [m]", "θ [K]", "Specific humidity [g kg⁻¹]", "Pressure [mb]"], ROWS, "\t"),
  ),
  "a Latin-1 degree sign": Uint8Array.from(
    table(
      ["z_km", "theta (°C)", "qv", "p"],
      ROWS.map(([z, t, q, p]) => [z / 1000, t - 273.15, q / 1000, 100 * p]),
    ),
    (c) => c.charCodeAt(0),
  ),
  "a title, rules and a line of units":
    `Station 12, 00Z\n-----\nHGHT THTA QT PRES\n m K g/kg hPa\n-----\n${
      table([], ROWS, " ")
    }End of data\n`,
  "a commented header": `# ${table(TITLES, ROWS, " ")}`,
  "a column that is not known": table([...TITLES, "remark"], ROWS.map((row) => [...row, "fine"])),
  "a repeated row": table(TITLES, [...ROWS, ROWS[1]]),
};

for (const [form, content] of Object.entries(SAME_AIR)) {
  Deno.test(`a sounding with ${form} gives the same air`, async () =>
    assertClose(figuresOf(await read(content)), EXPECTED, 1e-9));
}

Deno.test("a sounding reads the same in any order of its columns and rows", async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.shuffledSubarray([0, 1, 2, 3], { minLength: 4 }),
      fc.shuffledSubarray(ROWS, { minLength: 3 }),
      fc.constantFrom(",", ";", "\t", " ", " | "),
      async (order, rows, separator) => {
        const [titles, ...shuffled] = [TITLES, ...rows].map((row) => order.map((k) => row[k]));
        assertClose(figuresOf(await read(table(titles, shuffled, separator))), EXPECTED, 1e-9);
      },
    ),
    { seed: 1, numRuns: 40 },
  );
});

Deno.test("where a sounding is unclear, the message names the column or the line", async () => {
  const faults = [
    [table(TITLES.with(2, "q")), /column "q", whose unit is unclear/, /\(g\/kg\)/],
    [table(TITLES.with(3, "p")), /column "p", whose unit is unclear/],
    [table(TITLES.with(1, "theta"), ROWS.map((row) => row.with(1, 25))), /column "theta"/, /°C/],
    [table(TITLES.with(0, "z"), ROWS.map((row) => row.with(0, row[0] / 1000))), /column "z"/, /km/],
    [table(TITLES.with(2, "q (ppm)")), /"q \(ppm\)", whose unit is not known/],
    [table(TITLES, ROWS.with(1, [500, -9999, 16, 959])), /-9999 at line 3/],
    [
      table(TITLES, ROWS.with(1, [500, "NaN", 16, 959])),
      /no number in the column "theta \(K\)" at line 3/,
    ],
    [table(TITLES, ROWS.with(2, [2000, 308])), /2 values under 4 titles at line 4/],
    [table(TITLES, [...ROWS, [500, 299, 16, 959]]), /height 500 m at lines 3 and 5/],
    [table([]), /no header/],
  ];
  for (const [content, ...patterns] of faults) {
    await assert.rejects(read(content), refusal(/ascent\.txt/, ...patterns));
  }
});

Deno.test("a sounding of temperature and dew point becomes the base state, if it covers the domain", async () => {
  const base = await read(
    "z (m),T (°C),Td (°C),p (hPa),u (kt)\n0,20,10,900,10\n1000,13,5,800,20\n",
  );
  const upTo = (height) =>
    e.defineCase({
      domain: { size: [100, height], spacing: 100, periodic: ["x"] },
      fluid: { viscosity: 1, soundSpeed: 50 },
      boundaries: facesOn(["y"], e.slip()),
    });
  using first = await after(upTo(1000), 0, F64, e.moistAir({ base }));
  assertClose([await first.sample("temperature", [[50, 50]]), base.wind(500)], [
    292.8,
    15 * 1852 / 3600,
    0,
  ], 1e-9);
  // 12.07 hPa of vapour in 894.8 hPa of air.
  assertClose(await first.sample("vapor", [[50, 50]]), 8.43e-3, 2e-5);
  await assert.rejects(
    after(upTo(2000), 0, F64, e.moistAir({ base })),
    refusal(/heights from 0 to 1000 m/),
  );
});
