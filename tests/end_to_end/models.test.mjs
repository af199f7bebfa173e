import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { mean, minIndex, range, rollup, sum } from "d3";
import { assertRecombines, completeRows, csvFile, syntheticPatients } from "./support/cohorts.mjs";
import {
  asSites,
  assertClose,
  fails,
  heartFiles,
  output,
  result,
  run,
  withHeartFiles,
} from "./support/programs.mjs";

const FOUR = ["age", "trestbps", "thalach", "oldpeak"];
const heart = (command, ...flags) => result([command, ...asSites(heartFiles), ...flags]);

describe("models of the heart hospitals", withHeartFiles, () => {
  const regression = ["regression", "--outcome=thalach", "--attributes=age,trestbps,oldpeak,sex"];
  // From R 4.2: lm(thalach ~ age + trestbps + oldpeak + sex) on the four files together.
  const TERMS = [
    [199.4465795749031, 6.8050581288051, 186.089869397391, 5.21314276063e-131],
    [-0.9569067363437, 0.0912922834645, -1.13609177027, 2.94200824826e-24],
    [-0.0180827354686, 0.0441226425317, -0.104684985943, 0.68203482607],
    [-0.9530315998522, 0.7758510529161, -2.475842641077, 0.219648777806],
    [-9.8851224846887, 1.9469614052107, -13.706544539281, 4.70896329753e-7],
  ];

  it("give R's regression of the pooled rows", async () => {
    const fit = await heart(...regression, "--exact");
    [fit.intercept, ...fit.coefficients].forEach((term, at) => {
      const [estimate, error, low, p] = TERMS[at];
      assertClose(term.estimate, estimate);
      assertClose(term.standard_error, error);
      assertClose(term.low, low);
      assertClose(term.p / p, 1, 1e-7);
    });
    assertClose(fit.r_squared, 0.164207967348);
    assertClose(fit.residual_sd, 23.616173583817);
    assert.equal(fit.patients, 854);
  });

  it("stay within a standard error of it with noise", async () => {
    (await heart(...regression)).coefficients.forEach(({ estimate }, at) => {
      const off = Math.abs(estimate - TERMS[at + 1][0]);
      assert.ok(off > 1e-9 && off < TERMS[at + 1][1], `${estimate}`);
    });
  });

  it("give the components of R's prcomp(scale. = TRUE)", async () => {
    const { components } = await heart("pca", `--attributes=${FOUR}`, "--exact");
    const variances = [1.663901414685, 0.912831425262, 0.832158252966, 0.591108907087];
    for (const at of range(4)) assertClose(components[at].variance, variances[at]);
    const first = [0.608307939177, 0.416162060887, -0.50452942688, 0.449689501351];
    for (const at of range(4)) assertClose(components[0].loadings[at], first[at]);
  });

  it("cluster nearly as well as R's k-means of the rows, which explains 0.534", async () => {
    const clusters = await heart("kmeans", `--attributes=${FOUR}`, "--exact");
    assertRecombines(clusters, completeRows(heartFiles, FOUR));
    assert.equal(clusters.groups.length, 5);
    assert.ok(clusters.variance_explained > 0.44, `${clusters.variance_explained}`);
  });

  it("put every patient on the self-organising map", async () => {
    const map = await heart("som", `--attributes=${FOUR}`, "--side=3", "--exact");
    assertRecombines(map, completeRows(heartFiles, FOUR));
    assert.equal(new Set(map.cells.map(({ x, y }) => `${x},${y}`)).size, map.groups.length);
    assert.ok(map.groups.length >= 8 && map.cells.every(({ x, y }) => x < 3 && y < 3));
  });
});

describe("clusters in site mode", () => {
  const rows = range(6000).map((i) => ({ a: Math.sin(i) + (i % 3), b: Math.cos(i * i) * 50 }));
  const local = (some, ...args) =>
    result([...args, "--local", csvFile("rows", some), "--attributes=a,b"]);

  it("put every row with its nearest mean, which clusters of cells do not", async () => {
    const found = await local(rows, "kmeans", "--groups=7");
    const [a, b] = found.attributes;
    const nearest = rollup(
      rows,
      (own) => own.length,
      (row) =>
        minIndex(found.groups, ({ mean: at }) =>
          Math.hypot((row.a - at[0]) / a.sd, (row.b - at[1]) / b.sd),
        ),
    );
    assert.deepEqual(
      found.groups.map(({ count }) => count),
      range(7).map((id) => nearest.get(id)),
    );
    assert.ok(found.cells.length < 5000);
    assert.equal(
      sum(found.cells, ({ count }) => count),
      6000,
    );
  });

  it("fill more units of a map than a site has cells", async () => {
    const map = await local(rows, "som", "--side=20");
    assert.ok(map.groups.length > 300, `${map.groups.length}`);
    assert.equal(map.patients, 6000);
  });

  it("say when too few rows differ", async () => {
    const twins = range(40).map((i) => ({ a: i % 2 ? 1.5 : 4, b: i % 2 ? 7 : 2.5 }));
    const found = await local(twins, "kmeans");
    assert.deepEqual(
      found.groups.map(({ count }) => count),
      [20, 20],
    );
    assert.match(found.notes.join(), /5 clusters were asked for/);
  });
});

describe("regression", () => {
  const rows = range(90).map((i) => {
    const [ward, x] = [["east", "north", "west"][Math.floor(i / 30)], Math.sin(i)];
    return { ward, x, twice: 2 * x, same: 4, y: 1 + 3 * x + { east: 0, north: 5, west: -2 }[ward] };
  });

  it("joins levels that only some sites have, and says what it leaves out", async () => {
    const files = [csvFile("one", rows.slice(0, 45)), csvFile("two", rows.slice(45))];
    const fit = await result([
      "regression",
      ...asSites(files),
      "--exact",
      "--outcome=y",
      "--attributes=x,twice,same,ward",
    ]);
    assert.deepEqual(
      fit.coefficients.map(({ name, estimate }) => [name, Number(estimate.toFixed(6))]),
      [
        ["x", 3],
        ["ward=north", 5],
        ["ward=west", -2],
      ],
    );
    assert.match(fit.notes.join(), /"twice" is left out.*determine.*"same" is left out.*constant/);
  });

  it("refuses an outcome that is constant or has three categories", async () => {
    const fit = (outcome) =>
      run("cohortmap", [
        "regression",
        "--local",
        csvFile("one", rows),
        `--outcome=${outcome}`,
        "--attributes=x",
      ]);
    await fails(fit("same"), 2, /is constant/);
    await fails(fit("ward"), 2, /more than two categories/);
  });
});

describe("bins", () => {
  const rows = syntheticPatients(400);

  it("add up across sites to the pooled counts and means", async () => {
    const file = csvFile("all", rows);
    const flags = [
      "--split=2",
      "--exact",
      "--min-cell=1",
      "--by=age,sex",
      "--widths=10",
      "--means=weight",
    ];
    const { bins, by, patients } = await result(["bins", "--site", file, ...flags]);
    assert.equal(patients, 400);
    for (const bin of bins) {
      const own = rows.filter(
        ({ age, sex }) => Math.floor(age / 10) === bin.at[0] && sex === by[1].levels[bin.at[1]],
      );
      assert.equal(bin.patients, own.length);
      assertClose(
        bin.mean[0],
        mean(own, ({ weight }) => weight),
      );
    }
  });

  it("are decades on a log scale, which leaves out what is not positive", async () => {
    const file = csvFile(
      "doses",
      [0, -1, 1, 9.9, 10, 1000].map((dose) => ({ dose })),
    );
    const csv = await output("cohortmap", [
      "bins",
      "--local",
      file,
      "--by=dose",
      "--log=dose",
      "--format=csv",
    ]);
    assert.deepEqual(csv.trim().split(/\r?\n/).slice(1), ["1,10,2", "10,100,1", "1000,10000,1"]);
  });
});
