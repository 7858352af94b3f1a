// Every page works without this. It adds copy buttons and changes a citation's style in place.
"use strict";

for (const button of document.querySelectorAll("button[data-copy]")) {
  const source = document.getElementById(button.dataset.copy);
  const label = button.textContent;
  button.hidden = false;
  button.setAttribute("aria-live", "polite");
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(source.textContent.trim());
      button.textContent = "Copied";
    } catch {
      // Browsers keep the clipboard from a site that is served without TLS.
      getSelection().selectAllChildren(source);
      button.textContent = document.execCommand("copy") ? "Copied" : "Selected";
    }
    setTimeout(() => (button.textContent = label), 2000);
  });
}

for (const form of document.querySelectorAll("form[data-styles]")) {
  const picker = form.elements.style;
  form.querySelector("button").hidden = true;
  const citations = [...document.querySelectorAll("[data-citation]")];
  const suggested = new Map(citations.map((citation) => [citation, citation.textContent]));
  picker.addEventListener("change", () => {
    const style = picker.value;
    for (const citation of citations) {
      if (!style) {
        citation.textContent = suggested.get(citation);
        continue;
      }
      fetch(`${citation.dataset.citation}?style=${encodeURIComponent(style)}`, {
        headers: { Accept: "text/x-bibliography" },
      })
        .then((response) => response.text())
        .catch(() => "This style could not be loaded. Try again.")
        .then((text) => {
          if (picker.value === style) citation.textContent = text.trim();
        });
    }
  });
}
