// Calls to the service. Addresses are relative, so the page also works under a proxy's sub-path.

export function url(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== "" && value != null);
  return `api/${path}${given.length ? `?${new URLSearchParams(given)}` : ""}`;
}

async function call(address, options) {
  let response;
  try {
    response = await fetch(address, options);
  } catch {
    throw new Error("The planner does not answer.");
  }
  if (response.status === 401) location.reload();
  const body = await response.json().catch(() => null);
  if (response.ok && body) return body;
  const error = new Error(body?.detail ?? `The planner answered with error ${response.status}.`);
  throw Object.assign(error, { option: body?.option });
}

export const get = (path, query, signal) => call(url(path, query), { signal });

export const post = (path, body = {}) =>
  call(url(path), { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

export const upload = (path, query, file) =>
  call(url(path, query), { method: "POST", headers: { "Content-Type": "application/octet-stream" }, body: file });
