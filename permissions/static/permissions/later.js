// Fetches the part of a page that asks about everyone. If that fails, its link is still there.
"use strict";

(async () => {
  const waiting = document.querySelector("#later[data-waiting]");
  if (waiting) {
    const response = await fetch(waiting.querySelector("a").href);
    const whole = new DOMParser().parseFromString(await response.text(), "text/html");
    waiting.replaceWith(whole.querySelector("#later, .permissions .errornote") ?? waiting);
  }
})();
