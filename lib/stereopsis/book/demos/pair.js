// Menz and Freeman's method: two cells' spikes, and the correlogram that reveals their wiring.
// `lags` has axes (wiring, event): how long after a spike of cell A the circuit makes B fire, in
// seconds. The last of the `wirings` has no row, and is the unconnected pair.

import { Table, list, number, pick, wait, words } from "data";
import { button, menu, note, row, runner, show, slider, small, speaker } from "kit";
import { BLUE, ORANGE, Plot } from "plot";

const [lags, rates, wirings, clues] = [
  new Table("lags", 2),
  list("rates"),
  words("wirings"),
  words("clues"),
];
const WIDTH = +number("bin_width").toPrecision(6);
const sizes = lags.values.map(Math.abs).sort();
// In milliseconds, with room to see the floor beyond the latest peak.
const REACH = Math.max(20, Math.ceil(1500 * sizes[Math.floor(0.99 * sizes.length)]));
const [SIDE, LONGEST] = [Math.round(REACH / 1000 / WIDTH), 1200];
const centres = Array.from({ length: 2 * SIDE + 1 }, (_, i) => 1000 * WIDTH * (i - SIDE));
const counts = new Float64Array(centres.length);
let trains = [new Float64Array(), new Float64Array()];
let [circuit, now, counted, first] = [0, 0, 0, 0];

const wiring = menu("Wiring", [...wirings, "a hidden circuit"], wire);
const strength = slider("Strength", [0, 1, 2, 5, 10, 20, 30, 50], 30, (value) => `${value}%`, wire);
const guess = menu("I think it is", ["…", ...wirings], judge);
const quiz = row(guess, button("Another hidden circuit", wire));
const raster = new Plot("The two cells' latest spikes", 4);
const correlogram = new Plot("The correlogram so far", 14);
const [sound, told] = [speaker(), note()];
const run = runner(
  "Record (with sound)",
  (seconds) => record(seconds, true),
  () => record(10),
  "Record 10 s",
);
run.addEventListener("click", () => sound.offer(run.isRunning()));

/** Draw a whole recording, which `record` then plays. Each cell keeps its rate whatever the wiring. */
function wire() {
  const isHidden = wiring.input.selectedIndex === wirings.length;
  circuit = isHidden ? pick(wirings.length) : wiring.input.selectedIndex;
  const percent = isHidden ? 3 + pick(8) : strength.get();
  const paired = circuit < lags.shape[0] ? Math.min((rates[0] * percent) / 100, rates[1]) : 0;
  const [a, b] = [times(rates[0] - paired), times(rates[1] - paired)];
  for (const time of times(paired)) {
    a.push(time);
    b.push(time + lags.at(circuit, pick(lags.shape[1])));
  }
  trains = [Float64Array.from(a).sort(), Float64Array.from(b).sort()];
  counts.fill(0);
  [now, counted, first, guess.input.selectedIndex] = [0, 0, 0, 0];
  [quiz.hidden, strength.hidden] = [!isHidden, isHidden];
  told.textContent = isHidden
    ? "Record until a peak stands out, or until you are sure that none will. Where is it, and how wide?"
    : clues[percent ? circuit : wirings.length - 1];
  draw();
}

/** @param {number} rate */
function times(rate) {
  const found = [];
  for (let time = wait(rate); time < LONGEST; time += wait(rate)) found.push(time);
  return found;
}

function judge() {
  if (!guess.input.selectedIndex) return;
  told.textContent = `${guess.input.value === wirings[circuit] ? "Yes" : "No"}: ${wirings[circuit]}. ${clues[circuit]}`;
}

/** @param {Float64Array} train @param {number} start @param {number} end */
const between = (train, start, end) => train.filter((time) => time >= start && time < end);

/** For each new spike of A, count B's spikes at each lag. @param {number} seconds */
function record(seconds, isHeard = false) {
  const [[a, b], before] = [trains, now];
  now = Math.min(now + seconds, LONGEST);
  for (; a[counted] < now; counted++) {
    while (b[first] < a[counted] - (SIDE + 1) * WIDTH) first++;
    for (let i = first; b[i] < a[counted] + (SIDE + 1) * WIDTH; i++) {
      const bin = Math.round((b[i] - a[counted]) / WIDTH) + SIDE;
      if (bin >= 0 && bin < counts.length) counts[bin]++;
    }
  }
  (isHeard ? trains : []).forEach((train, cell) => {
    for (const time of between(train, before, now))
      sound.spike(time - before, [700, 2200][cell], cell - 0.5);
  });
  if (now === LONGEST) run.stop();
  draw();
}

function draw() {
  raster.begin({ x: [now - 1, now], y: [0, 2], title: "The last second of spikes" });
  [BLUE, ORANGE].forEach((colour, cell) => {
    raster.spikes(between(trains[cell], now - 1, now), [1.1 - cell, 1.9 - cell], colour);
    raster.text(now - 0.99, 1.5 - cell, "AB"[cell], colour, "left", 1.2);
  });
  const title = `After ${now < 120 ? `${now.toFixed(0)} seconds` : `${(now / 60).toFixed(0)} minutes`}`;
  correlogram.begin({
    x: [-REACH - 0.5, REACH + 0.5],
    y: [0, Math.max(5, 1.25 * Math.max(...counts))],
    title,
    xLabel: "Time of B's spike after A's (ms)",
    yLabel: "Pairs of spikes",
  });
  const chance = counted * rates[1] * WIDTH;
  const limit = chance + 3 * Math.sqrt(chance);
  correlogram.bars(centres, counts, "#333").rule(0);
  if (chance >= 2)
    correlogram
      .line([-REACH - 1, REACH + 1], [limit, limit], ORANGE, true, 1)
      .text(-REACH, limit, "chance + 3 SDs", ORANGE, "left");
}

const hint = small(
  "A is the low click and B the high one. Strength is the share of A's spikes that the circuit pairs with one of B's.",
);
wire();
const content = [
  row(wiring, strength),
  row(
    run,
    button("Skip 2 minutes", () => record(120)),
    sound,
  ),
  told,
  raster.canvas,
  correlogram.canvas,
  quiz,
  hint,
];
const recorded = () => [Array.from(trains[0].subarray(0, counted)), Array.from(trains[1])];
show(content, draw, { counts, recorded, circuit: () => circuit, frame: () => record(1 / 60) });
