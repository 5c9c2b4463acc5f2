// A stereogram to look at, beside what a row of model cells signals for its dots.
// `signals` has axes (dot size, density, kind of dots, model, offset), where an offset is the
// stimulus's disparity less the cell's preferred one.

import { Table, list, pick, words } from "data";
import { ALTERNATING, KINDS, Stereogram, VIEWS, advice } from "dots";
import { asked, box, button, menu, note, row, runner, show, slider, small } from "kit";
import { BLUE, GREEN, GREY, ORANGE, PINK, Plot, key } from "plot";

const [signals, offsets, models] = [new Table("signals", 5), list("offsets"), words("models")];
const LARGEST_DISPARITY = 10;
const REACH = Math.max(LARGEST_DISPARITY + 4, Math.max(...offsets) - LARGEST_DISPARITY);
const COLOURS = [BLUE, ORANGE, GREEN, PINK];
const SHAPES = ["disc", "ring", "corrugation", "pendulum", "noise"];
const [SWING_SECONDS, TURNS_A_SECOND] = [2, 4];
/** @param {number} reach @param {number} step */
const about = (reach, step) =>
  Array.from({ length: (2 * reach) / step + 1 }, (_, i) => i * step - reach);
/** @param {string} name @param {number} usual */
const given = (name, usual) => Number(asked.get(name) ?? usual);

const picture = new Stereogram();
const plot = new Plot("The mean rates of a row of model cells", 8);
let [time, seed] = [0, pick(1e9)];

const view = menu("View", [...VIEWS, ALTERNATING], draw, asked.get("view") ?? "");
const shape = menu("Shape", SHAPES, chooseShape, asked.get("shape") ?? "");
const centre = menu("Centre", KINDS, draw, asked.get("centre") ?? "");
const surround = menu("Surround", KINDS, draw, asked.get("surround") ?? "");
const disparity = slider(
  "Disparity",
  about(LARGEST_DISPARITY, 1),
  given("disparity", -4),
  (v) => `${v} px`,
  draw,
);
const size = slider("Dot size", list("sizes"), given("size", 3), (v) => `${v} px`, draw);
const density = slider(
  "Density",
  list("densities"),
  given("density", 1),
  (v) => `${Math.round(100 * v)}%`,
  draw,
);
const refresh = slider(
  "New dots",
  [0, 2, 5, 10, 20, 30, 60],
  given("refresh", 0),
  (v) => (v ? `${v} a s` : "never"),
  draw,
);
const delay = slider(
  "Right eye late by",
  about(100, 10),
  given("delay", 0),
  (v) => `${v} ms`,
  draw,
);
const [told, read] = [note(), small("")];
const next = button("", () => {
  if (view.input.value === ALTERNATING) time += 1 / TURNS_A_SECOND;
  else seed = pick(1e9);
  paint();
});
const play = runner("Start (may flicker)", start, () => advance(0.25));
const layout = box(
  "columns beside",
  box("", picture.stage),
  box("", row(disparity, view, shape, centre, surround), row(size, density, refresh, delay)),
);

function chooseShape() {
  const name = shape.input.value;
  refresh.set(name === "noise" ? 20 : 0);
  delay.set(SHAPES.indexOf(name) > 2 ? 50 : 0);
  draw();
}

/** With nothing that could move, Start would seem broken, so it turns on new dots. @param {number} seconds */
function start(seconds) {
  const isStill =
    !refresh.get() && shape.input.value !== "pendulum" && view.input.value !== ALTERNATING;
  if (isStill && !seconds) refresh.set(10);
  advance(seconds);
}

/** @param {number} seconds */
function advance(seconds) {
  time += seconds;
  paint();
}

function paint() {
  [time, time - delay.get() / 1000].forEach((seen, eye) => {
    picture.paint(eye, seed + Math.floor(seen * refresh.get() + 1e-6));
    if (shape.input.value !== "pendulum") return;
    const swing = Math.sin((2 * Math.PI * seen) / SWING_SECONDS);
    const [x, y] = [picture.width / 2 + 85 * swing, picture.height / 2 + 20 - 16 * swing ** 2];
    picture.blot(eye, x, y, 17, -1);
    picture.blot(eye, x, y, 13, 1);
  });
  picture.present(Math.floor(time * TURNS_A_SECOND + 1e-6) % 2);
}

function explanation() {
  const [name, late] = [shape.input.value, delay.get()];
  if (name !== "pendulum" && name !== "noise") {
    if (centre.input.selectedIndex) return "Does the centre look near, far, or neither?";
    const side = disparity.get() < 0 ? "in front of" : disparity.get() ? "behind" : "level with";
    return name === "corrugation"
      ? "The centre has horizontal ridges."
      : `The ${name} lies ${side} its surround.`;
  }
  if (view.input.value === ALTERNATING) return "This illusion needs glasses, or free fusion.";
  if (!late) return "With no delay, nothing here has any disparity.";
  const [near, far] = late > 0 ? ["right", "left"] : ["left", "right"];
  return name === "pendulum"
    ? `Press Start. The bob should look near as it swings ${near}, and far as it swings ${far}.`
    : `Press Start. Near dots may seem to stream ${near}, and far ones ${far}.`;
}

function draw() {
  const isFlat = shape.input.selectedIndex > 2;
  disparity.hidden = isFlat;
  next.textContent = view.input.value === ALTERNATING ? "Other eye" : "Fresh dots";
  const kind = centre.input.selectedIndex;
  const scene = {
    shape: shape.input.value,
    disparity: disparity.get(),
    size: size.get(),
    density: density.get(),
  };
  layout.classList.toggle("wide", VIEWS.indexOf(view.input.value) > 1);
  picture.arrange(
    { ...scene, centre: kind, surround: surround.input.selectedIndex },
    view.input.value,
    true,
  );
  paint();
  told.textContent = `${advice(view.input.value)} ${explanation()}`;

  const shown = isFlat ? 0 : disparity.get();
  const top = Math.ceil(Math.max(1.9, ...signals.part(size.index(), density.index(), kind)) + 0.05);
  const title = `Cells that see the centre: ${KINDS[kind]} dots`;
  plot.begin({
    x: [-REACH, REACH],
    y: [0, top],
    title,
    xLabel: "Preferred disparity (px)",
    yLabel: "Rate",
  });
  plot.rule(shown).line([-REACH, REACH], [1, 1], GREY, false, 1);
  const preferred = offsets.map((offset) => shown - offset);
  models.forEach((_, m) =>
    plot.line(
      preferred,
      signals.part(size.index(), density.index(), kind, m),
      COLOURS[m % 4],
      m % 2 > 0,
    ),
  );
  read.textContent = `A rate of 1 is that for uncorrelated dots. The upright line is the true disparity${shape.input.value === "corrugation" ? " of one ridge" : ""}.${delay.get() ? " These cells take no account of the delay." : ""}`;
}

picture.stage.onclick = () => {
  if (!document.fullscreenElement) return void document.documentElement.requestFullscreen?.();
  layout.classList.toggle("alone");
  draw();
};
picture.stage.title = "Click to fill the screen, and again to hide or show the controls";
const legend = key(models.map((name, m) => [`${m % 2 ? "┅" : "━"} ${name}`, COLOURS[m % 4]]));
const warning = small("Changing dots flicker. Do not press Start if flashing pictures affect you.");
layout.lastElementChild?.prepend(row(play, next), warning);
const cells = box("", plot.canvas, legend, read);
layout.firstElementChild?.append(told);
document.addEventListener("fullscreenchange", () => {
  // On a full screen the picture has a column to itself.
  if (document.fullscreenElement) layout.lastElementChild?.append(told, cells);
  else {
    layout.firstElementChild?.append(told);
    layout.after(cells);
  }
});
show([layout, cells], draw, { picture, advance, frame: () => advance(1 / 60) }, asked.size > 0);
