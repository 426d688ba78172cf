// Makes the page like a new one by changing only what differs, so that focus, scrolling and a drag are undisturbed.

const SLIDER_SCALE = ["min", "max", "step"];

export function morph(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.hasAttribute("data-kept")) return;
  morphAttributes(old, fresh);
  if (old.tagName !== "TEXTAREA") morphChildren(old, fresh);
  // A bound control shows the scenario's value, unless the user's newer one is still on its way.
  const value = old.tagName === "TEXTAREA" ? fresh.value : fresh.getAttribute("value");
  if (old.dataset.bound && !old.isUnsent && old.value !== value) old.value = value;
}

function morphAttributes(old, fresh) {
  const isHeld = old.type === "range" && old.matches(":active");
  for (const { name } of [...old.attributes]) {
    if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value && !(isHeld && SLIDER_SCALE.includes(name))) old.setAttribute(name, value);
  }
}

const keyOf = (node) => `${node.nodeName}#${node.getAttribute?.("id") ?? ""}`;

/** Nodes that stay are never moved: that would take the focus from a field, and reload a frame. */
function morphChildren(old, fresh) {
  const wanted = [...fresh.childNodes];
  const keys = new Set(wanted.map(keyOf));
  let next = old.firstChild;
  const drop = () => {
    const gone = next;
    next = next.nextSibling;
    gone.remove();
  };
  for (const node of wanted) {
    let match = next;
    const mayPass = (other) => node.id || !other.id || !keys.has(keyOf(other));
    while (match && keyOf(match) !== keyOf(node)) match = mayPass(match) ? match.nextSibling : null;
    if (match) {
      while (next !== match) drop();
      next = match.nextSibling;
      morph(match, node);
    } else {
      old.insertBefore(node, next);
    }
  }
  while (next) drop();
}
