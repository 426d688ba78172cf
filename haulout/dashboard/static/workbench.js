// Sends what the user does to the server, and shows the page that comes back. The server holds all that matters.

import { morph } from "./morph.js";
import { drawLines, goToLine } from "./editor.js";
import { forget, recall, remember } from "./unsent.js";

const POLL_MS = { working: 120, idle: 1000 };
const TYPING_MS = 250;
const waiting = new Map(); // requests not yet sent, by what they are about; a control's newer value replaces its older
let isSending = false;
let pollTimer, typingTimer;

const here = () => location.pathname + location.search;

/** `request` has an `address`, or acts on this `page`; `body` makes it a POST. They go one at a time, in order. */
async function ask(about, request) {
  waiting.set(about, request);
  if (isSending) return;
  isSending = true;
  clearTimeout(pollTimer);
  for (const [key, next] of waiting) {
    waiting.delete(key);
    document.documentElement.classList.toggle("busy", !next.isPoll);
    await send(next);
  }
  document.documentElement.classList.remove("busy");
  isSending = false;
  const pause = document.body.dataset.working === "1" ? POLL_MS.working : POLL_MS.idle;
  pollTimer = setTimeout(() => ask("poll", { isPoll: true }), pause);
}

async function send({ page, address, body, control, isPoll, isVisit }) {
  address ??= page && page !== location.pathname ? page : here(); // the tabs may have changed while it waited
  const trouble = document.getElementById("trouble");
  const sentValue = control?.value;
  const from = here();
  try {
    const response = await fetch(address, {
      method: body ? "POST" : "GET",
      body: body && JSON.stringify(control ? { ...body, value: sentValue } : body),
      headers: isPoll ? { tick: document.body.dataset.tick } : {},
    });
    const text = await response.text();
    const isSettled = control && control.value === sentValue && (response.ok || control.id !== "text");
    if (isSettled) forget(control);
    if (!response.ok) document.body.dataset.tick = ""; // so that the next poll shows what runs
    if (!response.ok) throw new Error(response.status < 500 ? text : "Haulout failed. The terminal has the details.");
    if (!isPoll || trouble.dataset.isOffline) trouble.hidden = true;
    if (response.status === 204 || from !== here() || (page && page !== location.pathname)) return;
    const target = new URL(response.url);
    const hash = new URL(address, location).hash;
    const isElsewhere = target.pathname !== location.pathname;
    if (target.pathname + target.search !== here()) history[isVisit || body ? "pushState" : "replaceState"](null, "", target);
    show(text);
    if (isElsewhere) scrollTo(0, 0);
    document.getElementById(hash.slice(1))?.focus({ preventScroll: true });
    document.getElementById(hash.slice(1))?.scrollIntoView();
    if (body) document.getElementById("notice")?.scrollIntoView({ block: "nearest" });
  } catch (error) {
    const isOffline = error instanceof TypeError;
    trouble.textContent = isOffline ? "The workbench does not answer. Has its command ended?" : error.message;
    trouble.dataset.isOffline = isOffline ? "yes" : "";
    trouble.hidden = false;
  }
}

function show(html) {
  const page = new DOMParser().parseFromString(html, "text/html");
  document.title = page.title;
  morph(document.body, page.body);
  arrange();
}

function arrange() {
  for (const control of recall()) change(control);
  drawLines();
}

function change(control) {
  ask(control, { page: location.pathname, body: JSON.parse(control.dataset.bound), control });
}

addEventListener("input", ({ target }) => {
  remember(target);
  if (!target.dataset.bound) return;
  if (target.type === "range") change(target);
  if (target.id === "text") {
    drawLines();
    clearTimeout(typingTimer);
    typingTimer = setTimeout(change, TYPING_MS, target);
  }
});

addEventListener("change", ({ target }) => {
  if (!target.dataset.bound || target.type === "range") return;
  clearTimeout(typingTimer);
  const slider = target.matches(".value") && target.closest(".parameter").querySelector("[type=range]");
  if (slider) slider.value = target.value.replace(",", "."); // or its next step would be from the old value
  change(target);
});

// A field that is left without a change goes back to the value that runs.
addEventListener("focusout", ({ target }) => {
  if (target.dataset?.bound && target.isUnsent && !waiting.has(target) && !isSending) change(target);
});

addEventListener("submit", (event) => {
  event.preventDefault();
  const form = event.target;
  const body = { place: form.getAttribute("id"), ...Object.fromEntries(new FormData(form, event.submitter)) };
  ask(Symbol(), { page: location.pathname, body });
});

addEventListener("click", async (event) => {
  const link = event.target.closest("a[href^='/']:not([target], [download])");
  if (link && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
    event.preventDefault();
    ask("visit", { address: link.getAttribute("href"), isVisit: true });
  }
  const { line, copy } = event.target.dataset;
  if (line) goToLine(Number(line));
  if (copy) {
    await navigator.clipboard.writeText(document.getElementById(copy).textContent);
    event.target.textContent = "Copied";
  }
});

addEventListener("popstate", () => ask("visit", {}));
arrange();
ask("poll", { isPoll: true });
