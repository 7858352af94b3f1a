// Every form works without this. It adds upload progress and a warning about unsaved input.
"use strict";

{
  const unsaved = new Set();
  addEventListener("beforeunload", (event) => unsaved.size && event.preventDefault());

  for (const form of document.querySelectorAll("form[data-watched]")) {
    if (document.getElementById("problem")) unsaved.add(form);
    form.addEventListener("input", () => unsaved.add(form));
    form.addEventListener("submit", () => unsaved.delete(form));
  }

  document.querySelector("[data-add-author]")?.addEventListener("click", (event) => {
    event.preventDefault();
    const list = document.querySelector(".author-rows");
    const row = list.lastElementChild.cloneNode(true);
    const number = list.children.length + 1;
    for (const control of row.querySelectorAll("input, select")) control.value = "";
    for (const words of row.querySelectorAll(".unseen")) words.textContent = ` of author ${number}`;
    const up = row.querySelector("button");
    Object.assign(up, { value: `up:${number - 1}`, disabled: false });
    up.setAttribute("aria-label", `Move author ${number} up`);
    list.append(row);
    row.querySelector("input").focus();
  });

  document.getElementById("dc.rights")?.addEventListener("input", ({ target }) => {
    const link = document.getElementById("dc.rights.uri");
    const known = [...target.list.options];
    const chosen = known.find((option) => option.value === target.value);
    const typedByHand = link.value && !known.some((option) => option.dataset.link === link.value);
    if (chosen && !typedByHand) link.value = chosen.dataset.link;
  });

  const send = (method, url, body, onProgress) =>
    new Promise((resolve, reject) => {
      const request = new XMLHttpRequest();
      request.open(method, url);
      request.responseType = "document";
      request.setRequestHeader("Accept", "text/html");
      request.upload.onprogress = onProgress;
      request.onerror = () => reject(new Error("The connection was lost. Try again."));
      request.onload = () => {
        if (request.status === 200) return resolve(request);
        const said = request.response?.querySelector("#problem, main .lead")?.textContent;
        reject(new Error(said || `The server answered ${request.status}.`));
      };
      request.send(body);
    });

  // Asking first spares a long upload that would be refused, and picks up a newer session's token.
  const currentToken = async (form) => {
    const page = (await send("GET", form.dataset.page)).response;
    const token = page.querySelector("form[data-upload] [name=csrf]");
    if (!token) throw new Error("Your session has ended. Sign in in another tab, then try again.");
    return token.value;
  };

  const uploadOne = async (form, file, line) => {
    if (file.size > form.dataset.mostMb * 2 ** 20) {
      throw new Error(`It is larger than the limit of ${form.dataset.mostMb} MB.`);
    }
    const bar = line.appendChild(document.createElement("progress"));
    bar.setAttribute("aria-label", file.name);
    const body = new FormData(form);
    body.set("csrf", await currentToken(form));
    body.set("file", file);
    await send("POST", form.action, body, ({ loaded, total }) => (bar.value = loaded / total));
  };

  for (const form of document.querySelectorAll("form[data-upload]")) {
    // Files that were chosen but not sent would be left behind by "Continue".
    form.elements.file.addEventListener("change", () => unsaved.add(form));
    form.addEventListener("submit", async (event) => {
      event.preventDefault();
      const [button, list] = [form.querySelector("button"), form.querySelector(".progress")];
      const failed = new DataTransfer();
      button.disabled = true;
      unsaved.add(form);
      list.replaceChildren();
      for (const file of [...form.elements.file.files]) {
        const line = list.appendChild(document.createElement("li"));
        line.textContent = file.name;
        try {
          await uploadOne(form, file, line);
          line.textContent = `${file.name}: uploaded.`;
        } catch (error) {
          failed.items.add(file);
          line.textContent = `${file.name}: ${error.message}`;
          line.className = "error";
        }
      }
      unsaved.delete(form);
      button.disabled = false;
      if (failed.files.length) form.elements.file.files = failed.files;
      else location.assign(`${form.dataset.page}?done=uploaded`);
    });
  }
}
