// A notice for as long as the service's workers are warming up, which on a first start is long enough to puzzle.

import { isWarmingUp } from "./api.js";
import { byId } from "./dom.js";

const POLL_INTERVAL_MS = 2000;

export async function watchReadiness() {
  const isWaiting = await isWarmingUp();
  byId("warming").hidden = !isWaiting;
  if (isWaiting) setTimeout(watchReadiness, POLL_INTERVAL_MS);
}
