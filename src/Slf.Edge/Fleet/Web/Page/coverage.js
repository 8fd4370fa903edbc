// Where a sender would be heard.

import { address, position, radio } from "./api.js";
import { byId, show } from "./dom.js";
import { fleet, isOnMap } from "./fleet.js";
import { ChangingTiles, pin } from "./map.js";

const tiles = new ChangingTiles("coverage");
const sender = pin("T", "The sender", update);
sender.on("remove", () => tiles.hide());

export const coverage = {
  layer: sender,
  places: () => [sender.getLatLng()],
  update,

  begin([street]) {
    sender.setLatLng(street[0]);
  },

  tap(point) {
    sender.setLatLng(point);
    update();
  },
};

function update() {
  const place = sender.getLatLng();
  show(byId("coverage-result"), isOnMap(place) ? "Who would hear a sender at T" : "T is off the map");

  // The revisions are there only to make the browser ask again.
  const query = new URLSearchParams({ ...position(place), ...radio(), revisions: fleet.revisions });
  tiles.show(`${address("coverage")}/{z}/{x}/{y}.png?${query}`, fleet.tiles.maxzoom);
}
