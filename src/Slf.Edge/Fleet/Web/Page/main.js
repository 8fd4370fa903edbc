// Follows the server, and switches between the tools.

import { address, call, oneAtATime, radio } from "./api.js";
import { blind } from "./blind.js";
import { coverage } from "./coverage.js";
import { byId, sentence } from "./dom.js";
import { exampleStreets } from "./example.js";
import { fleet, lookAt, mappedUnits, placeOf } from "./fleet.js";
import { link } from "./link.js";
import { ChangingTiles, map, showBaseMap } from "./map.js";
import { route } from "./route.js";
import { showUnits, summary } from "./units.js";

/** A large fleet's list is long, so it is read less often. */
const readingIntervalMs = () => 1500 + 4 * fleet.units.length;

/**
 * A tool has a layer, and says which places it has on it. begin puts them on two streets, tap takes a place on the map,
 * and update asks the server again.
 */
const tools = { link, coverage, route, blind };
const tabs = [...document.querySelectorAll("[role=tab]")];
const field = new ChangingTiles("field");
const root = document.documentElement;
const begun = new Set();
let tab = null;
let hasBaseMap = false;
let hasLooked = false;

const nameOf = (button) => button.getAttribute("aria-controls");

function choose(name) {
  tools[tab]?.layer.remove();
  tab = tabs.map(nameOf).includes(name) ? name : "link";
  history.replaceState(null, "", `#${tab}`);
  for (const button of tabs) {
    const isChosen = nameOf(button) === tab;
    button.ariaSelected = isChosen;
    button.tabIndex = isChosen ? 0 : -1;
    byId(nameOf(button)).hidden = !isChosen;
  }
  byId("radio").hidden = !(tab in tools);
  byId("tools").scrollTop = 0;
  updateTool();
}

/** A tool starts afresh if it is opened far from where it was left, as after a look at another unit. */
const updateTool = oneAtATime(async () => {
  const tool = tools[tab];
  if (!tool || !fleet.tiles || mappedUnits().length === 0) {
    return;
  }
  const isFar = (place) => !map.getBounds().pad(1).contains(place);
  if (!map.hasLayer(tool.layer) && (!begun.has(tool) || tool.places().some(isFar))) {
    tool.begin(await exampleStreets());
    begun.add(tool);
  }
  if (tool === tools[tab]) {
    tool.layer.addTo(map);
    tool.update();
  }
});

const updateField = oneAtATime(async () => {
  if (mappedUnits().length === 0) {
    return field.hide();
  }
  const { revisions } = fleet;
  const tiles = await call(`tiles.json?style=${root.dataset.theme}`).catch(() => null);
  if (tiles === null) {
    // The next reading then tries again.
    fleet.revisions = null;
    return;
  }
  fleet.tiles = tiles;
  const query = new URLSearchParams({ style: root.dataset.theme, max: tiles.max_db_per_m, revisions });
  field.show(`${address("tiles")}/{z}/{x}/{y}.png?${query}`, tiles.maxzoom);
  byId("field-scale").style.background = `linear-gradient(90deg, ${tiles.colours})`;
  byId("field-most").textContent = `Blocked, ${tiles.max_db_per_m} dB/m`;
  byId("legend").hidden = false;
  updateTool();
});

function lookAtFleet() {
  const placed = fleet.units.filter((unit) => unit.lat !== null);
  if (placed.length === 1) {
    lookAt(placed[0]);
  } else if (placed.length > 1) {
    const box = placed.reduce((all, unit) => all.extend(placeOf(unit).toBounds(300)), L.latLngBounds([]));
    map.fitBounds(box, { animate: false });
  }
  hasLooked = placed.length > 0;
}

function showState([tone, text], notice) {
  byId("summary").className = tone;
  byId("summary").lastChild.textContent = text;
  byId("notice").hidden = !notice;
  if (byId("notice").textContent !== notice) {
    byId("notice").textContent = notice;
  }
}

function showReading({ units, fault, base_map: baseMap, base_map_credit: credit }) {
  fleet.units = units;
  if (baseMap && !hasBaseMap) {
    showBaseMap(baseMap, credit);
    hasBaseMap = true;
  }
  if (!hasLooked) {
    lookAtFleet();
  }
  showUnits(() => choose("units"));
  const waiting = mappedUnits().length ? "" : "There is no map yet. It appears here once a unit has heard traffic.";
  showState(fault ? ["bad", "Not live"] : summary(), fault ? sentence(fault) : waiting);
  const revisions = units.reduce((sum, unit) => sum + unit.revision + unit.tiles, 0);
  if (revisions !== fleet.revisions) {
    fleet.revisions = revisions;
    updateField();
  }
}

async function follow() {
  if (!document.hidden) {
    await call("api/units").then(showReading, (fault) => {
      fleet.revisions = null;
      showState(["bad", "Not live"], `${sentence(fault.message)} What you see may be out of date.`);
    });
  }
  setTimeout(follow, readingIntervalMs());
}

function setTheme(theme) {
  root.dataset.theme = theme;
  updateField();
}

function showRadio() {
  byId("radio-text").textContent = `sends at ${radio().tx_power_dbm} dBm, hears ${radio().sensitivity_dbm} dBm`;
  updateTool();
}

tabs.forEach((button, i) => {
  button.addEventListener("click", () => choose(nameOf(button)));
  button.addEventListener("keydown", ({ key }) => {
    const next = { ArrowLeft: i - 1, ArrowRight: i + 1, Home: 0, End: -1 }[key];
    if (next !== undefined) {
      tabs.at(next % tabs.length).focus();
      choose(nameOf(document.activeElement));
    }
  });
});
map.on("click", ({ latlng }) => {
  if (tab in tools && map.hasLayer(tools[tab].layer)) {
    tools[tab].tap(latlng);
  }
});

const darkness = matchMedia("(prefers-color-scheme: dark)");
const systemTheme = () => (darkness.matches ? "dark" : "light");
darkness.addEventListener("change", () => setTheme(systemTheme()));
byId("theme").addEventListener("click", () => setTheme(root.dataset.theme === "dark" ? "light" : "dark"));
byId("radio").addEventListener("input", showRadio);
addEventListener("hashchange", () => choose(location.hash.slice(1)));

setTheme(systemTheme());
showRadio();
choose(location.hash.slice(1));
follow();
