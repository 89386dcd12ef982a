// For each box as it is typed into, fills a native list of suggestions and a line of notes.
"use strict";

for (const box of document.querySelectorAll("input[data-suggest]")) {
  const list = document.createElement("datalist");
  const notes = document.createElement("div");
  list.id = `${box.id}-suggestions`;
  notes.className = "typed-notes";
  notes.setAttribute("role", "status");
  box.setAttribute("list", list.id);
  box.after(list, notes);

  let waiting;
  const ask = async () => {
    const typed = box.value;
    const query = new URLSearchParams({ kind: box.dataset.suggest, q: typed });
    const found = await fetch(`${box.dataset.source}?${query}`)
      .then((response) => response.json())
      .catch(() => ({ suggestions: [], notes: [] })); // The box works without.
    if (typed === box.value) {
      list.replaceChildren(...found.suggestions.map((text) => new Option(text, text)));
      notes.textContent = found.notes.join("\n");
    }
  };
  box.addEventListener("focus", ask, { once: true });
  box.addEventListener("input", () => {
    clearTimeout(waiting);
    waiting = setTimeout(ask, 150);
  });
}

// In a row of a table, the Enter key presses the button beside the box, and not the table's first.
for (const box of document.querySelectorAll(".in-row input[type=text]")) {
  box.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && !event.isComposing) {
      box.nextElementSibling.click();
    }
  });
}
