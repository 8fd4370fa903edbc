import { byId } from "./dom.js";

const DEADLINE_MS = 30_000;

/** An address on the server. It leaves out a login in the page's own address, which fetch would refuse. */
export const address = (path) => new URL(path, location.origin + location.pathname).href;

/** The JSON at a path; with a body, the request is a POST. Throws the server's own message. */
export async function call(path, body) {
  const post = body === undefined ? {} : { method: "POST", body: JSON.stringify(body) };
  const response = await fetch(address(path), { ...post, signal: AbortSignal.timeout(DEADLINE_MS) }).catch(() => {
    throw new Error("the server cannot be reached");
  });
  if (!response.ok) {
    const refusal = await response.json().catch(() => ({ error: `the server answered ${response.status}` }));
    throw new Error(refusal.error);
  }
  return response.json();
}

/** The radio that predictions are for. A value that is being typed, or is out of range, counts as the default. */
export function radio() {
  const value = (input) => Number(input.validity.valid ? input.value : input.defaultValue);
  return { tx_power_dbm: value(byId("power")), sensitivity_dbm: value(byId("sensitivity")) };
}

/** The most loss that a packet survives. */
export const budgetDb = () => radio().tx_power_dbm - radio().sensitivity_dbm;

export const position = (point) => ({ lat: point.lat, lon: point.wrap().lng });

/** Runs a task one at a time. Calls that come meanwhile make one more run, so a drag never queues requests. */
export function oneAtATime(task) {
  let isRunning = false;
  let isWanted = false;
  return async () => {
    isWanted = true;
    if (isRunning) {
      return;
    }
    isRunning = true;
    try {
      while (isWanted) {
        isWanted = false;
        await task();
      }
    } finally {
      isRunning = false;
    }
  };
}
