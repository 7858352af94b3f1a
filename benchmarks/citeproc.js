// What citeproc-js prints. Reads {style, locales, items} and writes one text for each item.
"use strict";

const fs = require("fs");
const CSL = require(process.argv[2]);

const job = JSON.parse(fs.readFileSync(0, "utf8"));
const system = {
  retrieveLocale: (name) => fs.readFileSync(job.locales[name], "utf8"),
  retrieveItem: (id) => ({ ...job.items[id], id }),
};
CSL.debug = () => {};
const engine = new CSL.Engine(system, fs.readFileSync(job.style, "utf8"));
engine.setOutputFormat("text");

const texts = job.items.map((_, position) => {
  engine.updateItems([]);
  engine.updateItems([String(position)]);
  return engine.makeBibliography()[1].join("");
});
process.stdout.write(JSON.stringify(texts));
