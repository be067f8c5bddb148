// The address after "#" names the view and its settings, so every view can be bookmarked.

export function route() {
  const [name, query] = location.hash.slice(1).split("?");
  return { name, query: Object.fromEntries(new URLSearchParams(query)) };
}

export function link(name, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value);
  return `#${name}${given.length ? `?${new URLSearchParams(given)}` : ""}`;
}

/** Changes settings of the current view without adding a step to the browser's history. */
export function refine(changes) {
  const { name, query } = route();
  location.replace(link(name, { ...query, ...changes }));
}
