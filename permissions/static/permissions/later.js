// Fetches each part of a page that asks about everyone. If that fails, its link is still there.
"use strict";

document.querySelectorAll(".later[data-waiting]").forEach(async (waiting) => {
  const way = waiting.querySelector("a, button");
  const response = await (way.form
    ? fetch(way.form.getAttribute("action"), { method: "POST", body: new FormData(way.form, way) })
    : fetch(way.href));
  const whole = new DOMParser().parseFromString(await response.text(), "text/html");
  const refusal = whole.querySelector(".messagelist:has(.error), .permissions .errornote");
  waiting.replaceWith(whole.getElementById(waiting.id) ?? refusal ?? waiting);
});
