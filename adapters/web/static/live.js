// Follows the service by long polling: each request for the overview returns when something has changed.
import { get } from "./api.js";

// Under a flood of messages the page redraws at most this often.
const PAUSE_MS = 300;
const RETRY_MS = 2000;
// The service answers within 20 s even if nothing changed, so a longer silence is a dead connection.
const SILENCE_MS = 30000;

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const shownAgain = () =>
  new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));

export async function follow(onOverview, onLost) {
  let after = null;
  for (;;) {
    // A browser allows six connections to a host, which hidden tabs must not use up.
    if (document.hidden && after !== null) {
      await shownAgain();
      after = null;
    }
    try {
      const overview = await get("overview", { after }, AbortSignal.timeout(SILENCE_MS));
      after = overview.revision;
      await onOverview(overview);
      await sleep(PAUSE_MS);
    } catch (error) {
      after = null;
      onLost(error);
      await sleep(RETRY_MS);
    }
  }
}
