// What was typed but not yet sent. The browser's tab keeps it, so that a reload or Back loses nothing.

const keyOf = (control) => `${location.pathname} ${control.id}`;
const isTick = (control) => ["checkbox", "radio"].includes(control.type);
// A number that was never entered is dropped, or the page would show a value that does not run.
const isKept = (control) => control.id && (!control.dataset.bound || control.id === "text");

export function remember(control) {
  control.isUnsent = true;
  const group = control.type === "radio" ? control.form.querySelectorAll("[type=radio]") : [control];
  try {
    for (const one of [...group].filter(isKept)) sessionStorage.setItem(keyOf(one), isTick(one) ? one.checked : one.value);
  } catch {
    // A text too long for the store is sent within a moment anyway.
  }
}

export function forget(control) {
  control.isUnsent = false;
  sessionStorage.removeItem(keyOf(control));
}

/** Fills the controls that are new on the page. Returns the bound ones among them, whose values must still be sent. */
export function recall() {
  const unsent = [];
  for (const control of document.querySelectorAll("input[id], select[id], textarea[id]")) {
    const kept = control.isUnsent === undefined ? sessionStorage.getItem(keyOf(control)) : null;
    if (kept === null || (control.options && ![...control.options].some(({ value }) => value === kept))) continue;
    if (isTick(control)) control.checked = kept === "true";
    else control.value = kept;
    control.isUnsent = true;
    if (control.dataset.bound) unsent.push(control);
  }
  return unsent;
}
