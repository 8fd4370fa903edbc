// The approaches to a junction from which two vehicles would not hear each other in time to stop.

import { address, call, oneAtATime, position, radio } from "./api.js";
import { byId, count, element, headline, percent, sentence, show } from "./dom.js";
import { nearestUnit, placeOf } from "./fleet.js";
import { fromGeoJson, line, map, pin } from "./map.js";

const update = oneAtATime(judge);
const marker = pin("J", "The junction", () => ask(marker.getLatLng()));
const streets = L.layerGroup();

/** Where the junction is looked for. The marker then moves to where it was found. */
let asked = null;
let isHeld = false;
marker.on("dragstart", () => (isHeld = true));
marker.on("dragend", () => {
  isHeld = false;
  update();
});

// The arrow keys move in small steps, which must not be undone each time.
marker.on("keydown", () => (isHeld = true));
marker.on("add", () => marker.getElement().addEventListener("blur", () => (isHeld = false)));

export const blind = {
  layer: L.layerGroup([streets, marker]),
  places: () => [marker.getLatLng()],
  update,

  begin() {
    asked = placeOf(nearestUnit(map.getCenter()));
    marker.setLatLng(asked);
  },

  tap(point) {
    marker.setLatLng(point);
    ask(point);
  },
};

byId("speed").addEventListener("input", update);

function ask(point) {
  asked = point;
  update();
}

async function judge() {
  const speedKmh = byId("speed").valueAsNumber;
  byId("speed-text").value = `${speedKmh} km/h`;
  const path = `api/blind-spots?${new URLSearchParams({ ...position(asked), speed_kmh: speedKmh, ...radio() })}`;
  byId("blind-download").href = address(path);
  try {
    showAnswer(await call(path));
  } catch (fault) {
    draw([], []);
    show(byId("blind-list"));
    show(byId("blind-result"), headline("quiet", "No answer", sentence(fault.message)));
  }
}

function showAnswer({ junctions: [junction], features, speed_kmh: speedKmh, stopping_m: stoppingMetres }) {
  if (!isHeld && junction.pairs > 0) {
    marker.setLatLng([junction.lat, junction.lon]);
  }
  features.sort((one, other) => one.properties.warning_m - other.properties.warning_m);
  draw(junction.approaches, features);
  show(byId("blind-list"), ...features.map(describe));
  const blindPairs = features.filter((spot) => spot.properties.verdict === "blind").length;
  const stopping = `At ${speedKmh} km/h a vehicle needs ${stoppingMetres.toFixed(0)} m to stop.`;
  const pairs = `${count(junction.pairs, "pair")} of approaches`;
  const headlines = {
    blind: ["bad", count(blindPairs, "blind spot"), `Among ${pairs}. ${stopping}`],
    clear: ["good", "No blind spot", `Among ${pairs}. ${stopping}`],
    unknown: ["fair", "Not known far enough", `The map does not follow every approach that far. ${stopping}`],
    none: ["quiet", "No junction shows here", "Move J to where streets cross, or wait for more traffic."],
  };
  show(byId("blind-result"), headline(...headlines[junction.pairs > 0 ? junction.verdict : "none"]));
}

function draw(approaches, spots) {
  const stretches = (verdict, className) =>
    spots
      .filter((spot) => spot.properties.verdict === verdict)
      .map((spot) => line(spot.geometry.coordinates.map(fromGeoJson), { className, weight: 9 }));
  const lines = [
    line(approaches.map((approach) => fromGeoJson(approach.coordinates)), { className: "approach", weight: 4 }),
    ...stretches("unknown", "unjudged"),
    ...stretches("blind", "blind"),
  ];
  streets.clearLayers();

  // All casings go under all lines.
  [0, 1].forEach((part) => lines.forEach((strokes) => strokes[part].addTo(streets)));
  for (const spot of spots.filter(({ properties }) => properties.verdict === "blind")) {
    const ends = spot.geometry.coordinates.map((street) => fromGeoJson(street).at(-1));
    L.polyline(ends, { className: "blind", weight: 2, dashArray: "2 7", interactive: false }).addTo(streets);
  }
}

function describe({ properties: spot }) {
  const isBlind = spot.verdict === "blind";
  const warning =
    spot.warning_m > 0
      ? `They hear each other from ${spot.warning_m.toFixed(0)} m, which is enough for ${spot.warned_up_to_kmh} km/h.`
      : "They do not hear each other reliably even at the junction.";
  const chance = `At ${spot.judged_m.toFixed(0)} m the chance is ${percent(spot.probability_heard)}.`;
  const state = element("span", "state", isBlind ? "Blind" : "Unknown");
  return element(
    "li",
    isBlind ? "bad" : "fair",
    element("div", "row", element("span", "dot"), `From the ${spot.first} and the ${spot.second}`, state),
    element("p", "detail", isBlind ? `${warning} ${chance}` : `Known for only ${spot.judged_m.toFixed(0)} m.`),
  );
}
