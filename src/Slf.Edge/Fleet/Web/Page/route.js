// A drawn route, and where a vehicle on it loses the one behind.

import { budgetDb, call, oneAtATime, position, radio } from "./api.js";
import { byId, chanceColour, headline, percent, sentence, show, svg } from "./dom.js";
import { isOnMap } from "./fleet.js";
import { line, map, pin } from "./map.js";

const update = oneAtATime(predict);
const pins = [];
const sketch = line([], { className: "sketch", weight: 6 });
const colours = L.layerGroup();

export const route = {
  layer: L.layerGroup([...sketch, colours]),
  places: () => pins.map((point) => point.getLatLng()),
  update,

  begin([first, second]) {
    removeFrom(0);
    [first.at(-1), first[0], second.at(-1)].forEach(add);
    draw();
  },

  tap(point) {
    add(point);
    changed();
  },
};

byId("gap").addEventListener("input", update);
byId("route-clear").addEventListener("click", () => {
  removeFrom(0);
  changed();
});
byId("route-undo").addEventListener("click", () => {
  removeFrom(pins.length - 1);
  changed();
});
byId("route-add").addEventListener("click", () => {
  const last = route.places().at(-1);
  route.tap(last ? map.unproject(map.project(last).add([40, 0])) : map.getCenter());
  pins.at(-1).getElement()?.focus();
});

function add(point) {
  pins.push(pin("", `Point ${pins.length + 1} of the route`, changed).setLatLng(point).addTo(route.layer));
}

function removeFrom(index) {
  pins.splice(index).forEach((point) => route.layer.removeLayer(point));
}

function draw() {
  sketch.forEach((stroke) => stroke.setLatLngs(route.places()));
  colours.clearLayers();
}

function changed() {
  draw();
  update();
}

/** The distance along the route to each of its points. */
function distances(places) {
  let metres = 0;
  return places.map((place, i) => (metres += place.distanceTo(places[Math.max(i - 1, 0)])));
}

/** The part of the route between two distances along it. */
function stretch(places, along, fromMetres, toMetres) {
  const at = (metres) => {
    const next = along.findIndex((distance, i) => i > 0 && distance > metres);
    if (next < 0) {
      return places.at(-1);
    }
    const share = (metres - along[next - 1]) / (along[next] - along[next - 1]);
    const [from, to] = [places[next - 1], places[next]];
    return L.latLng(from.lat + share * (to.lat - from.lat), from.lng + share * (to.lng - from.lng));
  };
  return [at(fromMetres), ...places.filter((_, i) => along[i] > fromMetres && along[i] < toMetres), at(toMetres)];
}

async function predict() {
  const places = route.places();
  const along = distances(places);
  const gapMetres = byId("gap").valueAsNumber;
  byId("gap-text").value = `${gapMetres} m`;
  byId("route-undo").disabled = places.length === 0;
  if (places.length < 2) {
    return showNoAnswer("Draw a route", "Tap the map where it starts, at each bend, and where it ends.");
  }
  if (!places.every(isOnMap)) {
    return showNoAnswer("Off the map", "Move every point onto ground that a unit maps.");
  }
  if (along.at(-1) < 1.01 * gapMetres) {
    return showNoAnswer("The route is too short", "Make it longer than the gap between the two vehicles.");
  }
  try {
    const answer = await call("api/route", { path: places.map(position), gap_m: gapMetres, ...radio() });
    showAnswer(answer, (from, to) => stretch(places, along, from, to));
  } catch (fault) {
    showNoAnswer("No answer", sentence(fault.message));
  }
}

function showNoAnswer(title, detail) {
  colours.clearLayers();
  show(byId("route-result"), headline("quiet", title, detail));
}

function showAnswer({ weak, points, length_m: lengthMetres }, between) {
  colours.clearLayers();
  points.slice(1).forEach((point, i) => {
    const color = chanceColour(Math.min(point.probability_heard, points[i].probability_heard));
    L.polyline(between(points[i].at_m, point.at_m), { color, weight: 6, interactive: false }).addTo(colours);
  });
  const worst = percent(Math.min(...points.map((point) => point.probability_heard)));
  const places = weak.map((run) => `${run.from_m.toFixed(0)} to ${run.to_m.toFixed(0)} m`).join(", ");
  const title = weak.length === 1 ? "1 weak stretch" : `${weak.length} weak stretches`;
  const least = `The least chance of being heard is ${worst}.`;
  show(
    byId("route-result"),
    weak.length === 0 ? headline("good", "No weak stretch", least) : headline("bad", title, `At ${places}. ${least}`),
    profile(points, weak, lengthMetres),
  );
}

/** The loss along the route with one sigma either side. Less loss is higher up, as a stronger signal would be. */
function profile(points, weak, lengthMetres) {
  const WIDTH = 360;
  const HEIGHT = 72;
  const limitDb = budgetDb();
  const leastDb = Math.min(limitDb - 10, ...points.map((point) => point.predicted_loss_db - point.sigma_db));
  const mostDb = Math.max(limitDb + 10, ...points.map((point) => point.predicted_loss_db + point.sigma_db));
  const x = (metres) => (WIDTH * metres) / lengthMetres;
  const y = (db) => (HEIGHT * (db - leastDb)) / (mostDb - leastDb);
  const edge = (sigmas) => points.map((at) => `${x(at.at_m)},${y(at.predicted_loss_db + sigmas * at.sigma_db)}`);
  const shade = (run) => ({ class: "lost", x: x(run.from_m) - 1, width: x(run.to_m - run.from_m) + 2, height: HEIGHT });
  return svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT + 16}`, role: "img", "aria-label": "The loss along the route" },
    ...weak.map((run) => svg("rect", shade(run))),
    svg("polygon", { class: "band", points: [...edge(-1), ...edge(1).reverse()].join(" ") }),
    svg("polyline", { class: "curve", points: edge(0).join(" ") }),
    svg("path", { class: "limit", d: `M0 ${y(limitDb)}H${WIDTH}` }),
    svg("path", { class: "axis", d: `M0 ${HEIGHT}H${WIDTH}` }),
    svg("text", { y: y(limitDb) - 5 }, `lost over ${limitDb} dB`),
    svg("text", { y: HEIGHT + 15 }, "start"),
    svg("text", { x: WIDTH, y: HEIGHT + 15, "text-anchor": "end" }, `${lengthMetres.toFixed(0)} m`),
  );
}
