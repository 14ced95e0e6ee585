import assert from "node:assert/strict";
import { of, takeLast } from "rxjs";
import * as e from "eddyline";
import { accelerating, F64, lastOf, refusal, taylorGreen } from "../../support/flows.ts";
import { scratch } from "../../support/system.ts";

Deno.test("a plot puts points where they belong, beside its reference, and keeps names as text", async () => {
  using folder = scratch();
  const path = `${folder.path}/a.svg`;
  const name = '<script>&"';
  const options = {
    title: name,
    x: { range: [0, 4] },
    y: { range: [1, 100], log: true },
    reference: [{ name: "exact", x: [2], y: [10] }],
  };
  await lastOf(of({ name, x: [0, 1, 4], y: [1, -1, 100] }), e.writePlot(path, options));
  const svg = Deno.readTextFileSync(path);
  assert.match(
    svg,
    /<polyline points="80\.0,420\.0 680\.0,40\.0"[^]*translate\(380\.0,230\.0\)[^]*>exact</,
  );
  assert.match(svg, /&#60;script&#62;&#38;&#34;/);
  assert.doesNotMatch(svg, /<script|NaN/);
});

Deno.test("samples, profiles and spectra are plotted with their own labels, above until too", async () => {
  using folder = scratch();
  const plot = (name, ...operators) =>
    e.branch(...operators, e.writePlot(`${folder.path}/${name}.svg`));
  using _ = await lastOf(
    e.simulate(taylorGreen(16).flow, F64),
    plot("samples", e.probe("velocity", [0.1, 0.2])),
    plot("profile", takeLast(1), e.profile("pressure", { along: "y" })),
    plot("spectrum", takeLast(1), e.energySpectrum()),
    e.until({ steps: 5 }),
  );
  const labels = {
    samples: /velocity_y[^]*time \[s\]/,
    profile: /pressure, t = [^]*y \[m\][^]*\[Pa\]/,
    spectrum: /wavenumber/,
  };
  for (const [name, label] of Object.entries(labels)) {
    assert.match(Deno.readTextFileSync(`${folder.path}/${name}.svg`), label);
  }
  await assert.rejects(
    lastOf(
      e.simulate(accelerating(), F64),
      e.until({ steps: 0 }),
      e.writePlot(`${folder.path}/b.svg`),
    ),
    refusal(/got a step/),
  );
});
