import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";
import { range } from "d3";
import { csvFile } from "./support/cohorts.mjs";
import { send, withCookie } from "./support/hosted.mjs";
import { assertClose, result, startViewer } from "./support/programs.mjs";
import { inR } from "./support/r.mjs";

const rows = range(200).map((at) => ({
  x: 1950 + at / 4,
  y: Math.sin(at / 30) + 0.3 * Math.sin(at * at),
  w: 1 + (at % 5),
}));
const [x, y, weights] = ["x", "y", "w"].map((name) => rows.map((row) => row[name]));

describe("the viewer's curves", () => {
  const file = csvFile("synthetic", rows);
  let viewer;
  let page;
  before(async () => {
    viewer = await startViewer(["view", "--local", file]);
    page = await send(viewer, viewer.url);
  });
  after(() => viewer.stop());
  const post = (json) => send(viewer, "/api/curves", { json, headers: withCookie(page) });
  const curves = async (json) => (await post(json)).last();

  it("fits polynomials as R does, even to years", async () => {
    for (const degree of [1, 3, 6]) {
      const [fit] = (await curves({ degree, sets: [{ x, y, weights }] })).fits;
      const expected = await inR(
        file,
        `f <- lm(y ~ poly(x, ${degree}), d, weights = w);
        data.frame(y = predict(f, data.frame(x = seq(min(d$x), max(d$x), length.out = ${fit.x.length}))),
          r2 = summary(f)$r.squared, r = cov.wt(d[1:2], d$w / sum(d$w), cor = TRUE)$cor[1, 2])`,
      );
      for (const [at, value] of fit.y.entries()) assert.ok(Math.abs(value - expected[at].y) < 1e-8);
      assertClose(fit.r_squared, expected[0].r2);
      assertClose(fit.r, expected[0].r);
      assert.equal(fit.degree, degree);
    }
  });

  it("lowers a degree that the points cannot bear, and fits nothing to a constant", async () => {
    const sets = [
      { x: [1, 1, 2, 2, 3, 3], y: [1, 2, 5, 6, 2, 3] },
      { x: [1, 2, 3], y: [1, 3, 2] },
      { x: [1, 1, 1], y: [1, 2, 3] },
      { x: [1, 2, 3], y: [4, 4, 4] },
      {},
    ];
    assert.deepEqual(
      (await curves({ degree: 5, sets })).fits.map(({ degree }) => degree),
      [2, 1, 0, 0, 0],
    );
  });

  it("gives characteristic curves whose largest rises are the pair's scores", async () => {
    const [found] = (await curves({ sets: [{ x, y }] })).characteristics;
    const [pair] = (await result(["relations", "--local", file, "--attributes", "x,y"])).pairs;
    assertClose(found.ratio_xy.rise, pair.cr2_xy);
    assertClose(found.ratio_yx.rise, pair.cr2_yx);
    assertClose(found.information.rise, pair.mi3);
    const ratios = await inR(
      file,
      "data.frame(eta = sapply(c(2, 4, 10), function(b) sqrt(summary(lm(y ~ factor(ceiling(rank(x) * b / 200)), d))$r.squared)))",
    );
    for (const [at, bins] of [2, 4, 10].entries())
      assertClose(found.ratio_xy.scores[bins - 1], ratios[at].eta);
    // Chance explains (bins - 1) / (rows - 1) of the variance.
    assert.ok(Math.abs(found.ratio_xy.shuffled[49] - Math.sqrt(49 / 199)) < 0.03);
  });

  it("refuses unsound points, and a caller without the key", async () => {
    for (const json of [
      { degree: 7 },
      { degree: 1, sets: [{ x: [1, 2], y: [1] }] },
      { degree: 1, sets: [{ x: [1, "NaN"], y: [1, 2] }] },
      { sets: [{ x: [1], y: [1], weights: [-1] }] },
    ])
      assert.equal((await post(json)).status, 400, JSON.stringify(json));
    assert.equal((await send(viewer, "/api/curves", { json: {} })).status, 401);
  });
});
