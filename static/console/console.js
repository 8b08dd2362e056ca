// Conveniences only. Every page works without this file.

document.documentElement.classList.add("scripted");

// The server writes times in this zone.
const zone = encodeURIComponent(Intl.DateTimeFormat().resolvedOptions().timeZone);
document.cookie = `zone=${zone}; path=/; max-age=31536000; samesite=lax`;

function on(type, selector, handle) {
  document.addEventListener(type, (event) => {
    const element = event.target.closest?.(selector);
    if (element) handle(element, event);
  });
}

on("keydown", "body", (_, event) => {
  const typing = event.target.matches(
    "textarea, select, input:not([type=checkbox], [type=radio]), [data-pick]",
  );
  if (event.key === "/" && !typing && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    document.getElementById("search")?.focus();
  }
});

on("click", "[data-copy]", async (button) => {
  const source = button.previousElementSibling;
  try {
    await navigator.clipboard.writeText(source.textContent);
    button.textContent = "Copied";
  } catch {
    // Plain http has no clipboard.
    getSelection().selectAllChildren(source);
    button.textContent = "Selected";
  }
  setTimeout(() => (button.textContent = "Copy"), 2000);
});

// Ticking rows

function countTicks() {
  const button = document.querySelector("[data-needs-ticks]");
  const count = document.querySelectorAll("[name=ticked]:checked").length;
  if (button) {
    button.disabled = count === 0;
    button.textContent = count ? `Revoke ${count} ticked…` : "Revoke ticked…";
  }
}

on("change", "[data-tick-all]", (all) => {
  for (const box of document.querySelectorAll("[name=ticked]")) box.checked = all.checked;
});
on("change", "#ticked", countTicks);
addEventListener("pageshow", countTicks);

// Pickers

function closeSuggestions(picker) {
  picker.classList.add("closed");
  picker.querySelector(".suggestions").replaceChildren();
}

on("input", ".picker", (picker) => picker.classList.remove("closed"));

// A late answer must not reopen the list, nor take away the option in focus.
on("htmx:beforeSwap", ".picker", (picker, event) => {
  if (picker.matches(".closed, :has([data-pick]:focus)")) event.detail.shouldSwap = false;
});

on("mousedown", "[data-pick]", (_, event) => event.preventDefault()); // keeps the focus, and the list

on("click", "[data-pick]", (option) => {
  const picker = option.closest(".picker");
  const input = picker.querySelector("input");
  input.value = option.dataset.pick;
  input.focus();
  closeSuggestions(picker);
  input.dispatchEvent(new Event("picked", { bubbles: true }));
});

on("keydown", ".picker", (picker, event) => {
  const stops = [...picker.querySelectorAll("input, [data-pick]")];
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step) {
    event.preventDefault();
    stops.at((stops.indexOf(document.activeElement) + step) % stops.length).focus();
  } else if (event.key === "Escape") {
    stops[0].focus();
    closeSuggestions(picker);
  } else if (event.key.length === 1 || event.key === "Backspace") {
    stops[0].focus(); // typing goes on in the field, wherever the arrows have led
  }
});

// A part that failed to load must not pass for the present state.

for (const failure of ["htmx:sendError", "htmx:responseError"]) {
  document.addEventListener(failure, () => (document.getElementById("offline").hidden = false));
}

// A second click would abandon the answer to the first, which may show a secret only once.

on("submit", "form[method=post]", (form, event) => {
  if (form.matches("[aria-busy]")) event.preventDefault();
  form.setAttribute("aria-busy", "true");
  setTimeout(() => form.removeAttribute("aria-busy"), 10_000); // the person may have pressed Stop
});
addEventListener("pageshow", () => {
  for (const form of document.querySelectorAll("form")) form.removeAttribute("aria-busy");
});

on("click", "[data-print]", () => print());
