// Conveniences only: every page works without them.
"use strict";

for (const button of document.querySelectorAll("[data-print]")) {
  button.hidden = false;
  button.addEventListener("click", () => window.print());
}

// A form with data-preview="URL" shows that address's answer, as it is filled in, inside the
// element that its data-preview-into names.
for (const form of document.querySelectorAll("form[data-preview]")) {
  const target = document.getElementById(form.dataset.previewInto);
  let timer, pending;

  const refresh = async () => {
    pending = new AbortController();
    const query = new URLSearchParams(new FormData(form));
    query.delete("csrf");
    try {
      const options = { signal: pending.signal, redirect: "error" };
      const answer = await fetch(`${form.dataset.preview}?${query}`, options);
      target.innerHTML = answer.ok ? await answer.text() : "";
    } catch (error) {
      if (error.name === "AbortError") return;
      target.replaceChildren(); // never leave figures that belong to other input
    }
    target.inert = false;
  };

  form.addEventListener("input", (event) => {
    event.target.removeAttribute("aria-invalid");
    event.target.closest(".field, fieldset")?.querySelector(".fault")?.replaceChildren();
    pending?.abort();
    target.inert = true; // its buttons would act on what was typed before
    clearTimeout(timer);
    timer = setTimeout(refresh, 200);
  });
}

// An element with data-follow="URL" shows that address's answer every two seconds. When there is
// no more content, the browser goes to its data-then.
for (const target of document.querySelectorAll("[data-follow]")) {
  const look = async () => {
    try {
      const answer = await fetch(target.dataset.follow);
      if (answer.status === 204 || answer.redirected) return location.replace(target.dataset.then);
      if (answer.ok) target.innerHTML = await answer.text();
    } catch {
      // The server may be restarting.
    }
    setTimeout(look, 2000);
  };
  setTimeout(look, 2000);
}
