// Read's threshold, and the coincidences that explain what it does.
// `curves` has axes (type, threshold, correlated or not, disparity), and `ratios` (type, threshold).
// `clouds` has (type, correlated or not, eye, pattern), at each type's disparity in `probed`.
// `both` is the percentage of patterns that pass in both eyes, with (type, threshold, correlated or not).

import { Table, list, nearest, words } from "data";
import { box, menu, note, row, show, slider, small } from "kit";
import { BLUE, GREY, ORANGE, Plot, key } from "plot";

const [curves, ratios] = [new Table("curves", 4), new Table("ratios", 2)];
const [clouds, both] = [new Table("clouds", 4), new Table("both", 3)];
const [disparities, thresholds, probed] = [list("disparities"), list("thresholds"), list("probed")];
const REACH = Math.max(4, Math.max(...thresholds) + 1);

const type = menu("Cell", words("types"), draw);
const threshold = slider("Threshold", thresholds, 0, (value) => `${value.toFixed(1)} SD`, draw);
const tuning = new Plot("Tuning for correlated and anticorrelated dots", 17);
/** @param {number} index */
const moveTo = (index) => {
  threshold.set(thresholds[index] ?? threshold.get());
  draw();
};
const cloud = new Plot("The two eyes' linear responses, and the threshold", 17, true).draggable(
  (x, y) => moveTo(nearest(thresholds, Math.abs(x + y) / 2)),
  (right, up) => moveTo(threshold.index() + right + up),
);
const tally = new Plot("How often both eyes pass the threshold", 4.5);
const told = note();

function draw() {
  const [kind, level, height] = [type.input.selectedIndex, threshold.index(), threshold.get()];
  const all = curves.part(kind);
  const [low, high] = [Math.min(...all), Math.max(...all)];
  const x = [disparities[0], disparities[disparities.length - 1]];
  const title = `Anticorrelated range: ${ratios.at(kind, level).toFixed(2)} of correlated`;
  tuning.begin({
    x,
    y: [low - 0.05 * (high - low), high + 0.05 * (high - low)],
    title,
    xLabel: "Disparity (pixels)",
    yLabel: "Rate (uncorrelated is 1)",
  });
  tuning.rule(probed[kind]).line(x, [1, 1], GREY, false, 1);
  const ends = [-REACH, REACH];
  cloud.begin({
    x: ends,
    y: ends,
    title: `Single patterns, at ${probed[kind]} pixels`.replace("-", "−"),
    xLabel: "Left field's response (SD)",
    yLabel: "Right field's response (SD)",
  });
  for (const sign of [1, -1])
    cloud.fill([sign * height, sign * REACH], [sign * height, sign * REACH], "#f6e7a8");
  [BLUE, ORANGE].forEach((colour, i) => {
    tuning.line(disparities, curves.part(kind, level, i), colour, i > 0);
    cloud.points(clouds.part(kind, i, 0), clouds.part(kind, i, 1), `${colour}99`, 2.5);
  });
  const shares = [both.at(kind, level, 0), list("chance")[level], both.at(kind, level, 1)];
  tally.begin({ x: [0, Math.max(...shares, 1e-9)], y: [0, 3], title: "How often both eyes pass" });
  ["correlated", "by chance", "anticorrelated"].forEach((name, i) => {
    tally.fill([0, shares[i]], [2.1 - i, 2.9 - i], ["#8cc3e6", "#c4c4c4", "#f0a877"][i]);
    tally.text(0, 2.5 - i, ` ${name}`, undefined, "left");
  });
  const [same, opposite] = Array.from(both.part(kind, level), (share) =>
    share.toFixed(share < 10 ? 1 : 0),
  );
  told.textContent = `Both eyes pass the threshold for ${same}% of correlated patterns and ${opposite}% of anticorrelated ones. By chance, ${list("chance")[level].toPrecision(2)}% would.`;
}

const legend = key([
  ["━ correlated", BLUE],
  ["┅ anticorrelated", ORANGE],
  ["■ both eyes pass, for a pattern or for its negative", "#e3cc62"],
]);
const why = small(
  "Only patterns in the shaded corners make the cell tuned: they raise its rate if it adds the eyes, and lower it if it subtracts. Each curve's size follows its bar's distance from chance, and no bar can go below zero. An SD is the standard deviation of a field's response.",
);
show(
  [
    row(type, threshold),
    box("columns", tuning.canvas, cloud.canvas),
    legend,
    tally.canvas,
    told,
    why,
  ],
  draw,
  {
    frame: draw,
  },
);
