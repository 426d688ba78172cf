// The text's line numbers, and the mark on a line with an error. They lie under the text area, and wrap as it does.

const MOST_LINES = 5000; // a longer text, which holds large tables, would be slow to type in

export function drawLines() {
  const editor = document.getElementById("editor");
  if (!editor) return;
  const rows = document.getElementById("lines");
  const lines = document.getElementById("text").value.split("\n");
  editor.classList.toggle("plain", lines.length > MOST_LINES);
  if (lines.length > MOST_LINES) lines.length = 0;
  while (rows.children.length > lines.length) rows.lastChild.remove();
  lines.forEach((line, place) => {
    const row = rows.children[place] ?? rows.appendChild(document.createElement("div"));
    if (row.textContent !== line) row.textContent = line;
    row.classList.toggle("faulty", place + 1 === Number(editor.dataset.faultLine));
  });
}

export function goToLine(number) {
  const area = document.getElementById("text");
  const end = area.value.split("\n").slice(0, number).join("\n").length;
  area.focus({ preventScroll: true });
  area.setSelectionRange(end, end);
  document.getElementById("lines").children[number - 1]?.scrollIntoView({ block: "center" });
}
