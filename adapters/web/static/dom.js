// Builds and updates elements. Text only ever becomes a text node, so nothing a user names can turn into markup.

const HANDLERS = ["onclick", "oninput", "onchange", "onsubmit", "onkeydown", "onpointerdown"];

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (value === false || value == null) continue;
    if (HANDLERS.includes(name)) element[name] = value;
    else if (name === "style") Object.entries(value).forEach((pair) => element.style.setProperty(...pair));
    else element.setAttribute(name, value === true ? "" : value);
  }
  for (const child of children.flat(Infinity)) {
    if (child !== false && child != null && child !== "") element.append(child);
  }
  return element;
}

/** An HTML element: h("td.number", {title: "…"}, children). `style` is an object of properties. */
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const { class: extra, ...rest } = attributes ?? {};
  const names = [...classes, extra].filter(Boolean).join(" ");
  return fill(document.createElement(tag), { class: names || null, ...rest }, children);
}

export function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** Makes `parent` hold `children`, reusing what is there, so that a live update keeps focus, scrolling and typing. */
export function patch(parent, ...children) {
  patchChildren(parent, fill(document.createDocumentFragment(), null, children));
}

function patchChildren(old, fresh) {
  const wanted = [...fresh.childNodes];
  const present = [...old.childNodes];
  wanted.forEach((node, index) => (present[index] ? patchNode(present[index], node) : old.append(node)));
  for (const node of present.slice(wanted.length)) node.remove();
}

function patchNode(old, fresh) {
  if (old.nodeName !== fresh.nodeName || old.dataset?.key !== fresh.dataset?.key) return old.replaceWith(fresh);
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return;
  }
  // Whether a <details> is open is the reader's choice.
  for (const name of old.getAttributeNames()) {
    if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (name === "open" || old.getAttribute(name) === value) continue;
    // The content security policy refuses a style attribute, but not a style that a script sets.
    if (name === "style") old.style.cssText = value;
    else old.setAttribute(name, value);
  }
  if (old.nodeName === "INPUT" && old !== document.activeElement) old.value = fresh.value;
  for (const name of HANDLERS) if (old[name] || fresh[name]) old[name] = fresh[name];
  patchChildren(old, fresh);
}
