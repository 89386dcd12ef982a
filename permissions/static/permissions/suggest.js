// Fills a native list of suggestions, and a line of notes, for each box as it is typed into.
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
