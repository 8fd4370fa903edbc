import { element } from "./dom.js";

const MAX_ZOOM = 20;
const MIN_ZOOM = 2;
const KEY_STEP_PIXELS = 8;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export const map = L.map("map", { zoomControl: false, minZoom: MIN_ZOOM, maxZoom: MAX_ZOOM });
map.setView([20, 0], MIN_ZOOM);
map.attributionControl.setPrefix('<a href="page/leaflet-licence.txt">Leaflet</a> · <a href="openapi.json">API</a>');
L.control.zoom({ position: "topright" }).addTo(map);
L.control.scale({ position: "bottomright", imperial: false }).addTo(map);

// From the bottom up. Lines and pins have Leaflet's own panes, above these.
["base", "sites", "field", "coverage", "units"].forEach((name, i) => (map.createPane(name).style.zIndex = 100 + i));
map.getPane("units").style.zIndex = 450;
map.getPane("coverage").style.opacity = 0.68;

export function showBaseMap(tiles, credit) {
  const attribution = element("span", "", credit ?? "").innerHTML;
  const options = { pane: "base", className: "base-map", maxNativeZoom: 19, maxZoom: MAX_ZOOM, attribution };
  L.tileLayer(tiles, options).addTo(map);
  map.getPane("field").style.opacity = 0.7;
  map.getPane("sites").style.opacity = 0.6;
}

/** Tiles whose address changes. The old ones stay until the new ones are there, so nothing flickers. */
export class ChangingTiles {
  #pane;
  #shown = null;
  #loading = null;
  #next = null;

  constructor(pane) {
    this.#pane = pane;
  }

  show(url, maxNativeZoom) {
    if (this.#loading) {
      this.#next = [url, maxNativeZoom];
      return;
    }
    const layer = L.tileLayer(url, { pane: this.#pane, maxNativeZoom, maxZoom: MAX_ZOOM, opacity: 0 });
    this.#loading = layer;
    layer.once("load", () => setTimeout(() => this.#reveal(layer), 250));
    layer.addTo(map);
  }

  hide() {
    this.#shown?.remove();
    this.#loading?.remove();
    this.#shown = this.#loading = this.#next = null;
  }

  #reveal(layer) {
    if (layer !== this.#loading) {
      return;
    }
    const next = this.#next;
    this.#shown?.remove();
    this.#shown = layer.setOpacity(1);
    this.#loading = this.#next = null;
    if (next) {
      this.show(...next);
    }
  }
}

/** A point that is moved by dragging or with the arrow keys. One without a letter is small. */
export function pin(letter, name, onMove) {
  const size = letter ? 30 : 16;
  const icon = L.divIcon({ className: "pin", html: letter, iconSize: [size, size] });
  const marker = L.marker([0, 0], { icon, draggable: true, autoPan: true, title: name });
  marker.on("drag", onMove);
  marker.on("add", () => marker.getElement().setAttribute("aria-label", `${name}. Arrow keys move it.`));
  marker.on("keydown", ({ originalEvent: key }) => {
    if (key.key in ARROWS) {
      L.DomEvent.stop(key);
      const step = L.point(ARROWS[key.key]).multiplyBy(KEY_STEP_PIXELS * (key.shiftKey ? 5 : 1));
      marker.setLatLng(map.unproject(map.project(marker.getLatLng()).add(step)));
      map.panInside(marker.getLatLng(), { padding: [40, 40] });
      onMove();
    }
  });
  return marker;
}

/** A line on a casing of the panel's colour, so that it shows on any ground. */
export const line = (points, options) => [
  L.polyline(points, { className: "casing", weight: options.weight + 4, interactive: false }),
  L.polyline(points, { interactive: false, ...options }),
];

export const fromGeoJson = (coordinates) => coordinates.map(([lon, lat]) => L.latLng(lat, lon));
